"""What a controller sends in each round, from a city whose UEs move, join and leave."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

Json = dict[str, Any]

MAX_UES = PILOTS = 10
REPORTS = 8
# In each round: how far a UE goes, the part that leaves, and the part that may be handed over.
_STEP_M, _CHURN, _HANDOVER_SHARE = 10.0, 0.01, 0.1
_BS_SPACING_M, _BS_HEIGHT_M = 150.0, 10.0
_REFERENCE_POWER_DBM, _REPORT_ERROR_DB = 15.0, 1.0


class MovingCity:
    """Each UE goes straight, bounces off the edges, and reports its strongest cells in whole dB."""

    def __init__(
        self,
        num_ues: int,
        num_bs: int,
        seed: int,
        *,
        steps_m: Sequence[float] = (_STEP_M,),
        churn: float = _CHURN,
        error_db: float = _REPORT_ERROR_DB,
    ) -> None:
        """The UEs take turns at having each of the `steps_m`."""
        self._step_m, self._churn, self._error_db = np.resize(steps_m, num_ues), churn, error_db
        self._rng, self._side_m = np.random.default_rng(seed), _BS_SPACING_M * np.sqrt(num_bs)
        self._cells = KDTree(self._side_m * self._rng.random((num_bs, 2)))
        self._bs_ids = np.array([f"cell-{bs}" for bs in range(num_bs)], dtype=object)
        self._ue_ids = np.empty(num_ues, dtype=object)
        self._positions, self._steps = np.zeros((2, num_ues, 2))
        self._joined = 0
        self._replace(np.arange(num_ues))

    def step(self) -> None:
        self._positions += self._steps
        self._replace(np.flatnonzero(self._rng.random(len(self._ue_ids)) < self._churn))

    def request(self, *, as_columns: bool = True, **solver: object) -> Json:
        """A fresh plan's request. Each call measures anew, with other errors."""
        distance_m, bs = self._cells.query(self._places(), 12)
        rsrp_dbm = _REFERENCE_POWER_DBM - _loss_db(distance_m)
        rsrp_dbm += self._rng.normal(0, self._error_db, bs.shape)
        strongest = np.argsort(-rsrp_dbm, axis=1)[:, :REPORTS]
        ue = np.repeat(np.arange(len(bs)), REPORTS)
        bs, rsrp_dbm = (np.take_along_axis(each, strongest, 1).ravel() for each in (bs, rsrp_dbm))
        values = np.round(rsrp_dbm).astype(int).tolist()
        measurements = {
            "unit": "rsrp_dbm",
            "reference_power_dbm": _REFERENCE_POWER_DBM,
            "ue_ids": self._ue_ids.tolist(),
            "bs_ids": self._bs_ids.tolist(),
        }
        if as_columns:
            measurements["columns"] = {"ue": ue.tolist(), "bs": bs.tolist(), "value": values}
        else:
            rows = zip(self._ue_ids[ue], self._bs_ids[bs], values, strict=True)
            measurements["links"] = [{"ue": u, "bs": b, "value": v} for u, b, v in rows]
        return {
            "network": {
                "measurements": measurements,
                "unreported_links": "estimated",
                "radio": {"pilot_length": PILOTS},
            },
            "constraints": {"max_ues": MAX_UES},
            "solver": {"objective": "fair_rates", **solver},
        }

    def previous(self, job_id: str) -> Json:
        return {"job_id": job_id, "max_handovers": int(_HANDOVER_SHARE * len(self._ue_ids))}

    def true_losses_db(self) -> np.ndarray:
        """UEs by BSs."""
        return _loss_db(cdist(self._places(), self._cells.data))

    def _places(self) -> np.ndarray:
        return self._side_m - abs(self._side_m - self._positions % (2 * self._side_m))

    def _replace(self, ues: np.ndarray) -> None:
        angles = 2 * np.pi * self._rng.random(len(ues))
        self._positions[ues] = self._side_m * self._rng.random((len(ues), 2))
        self._steps[ues] = self._step_m[ues, None] * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        self._ue_ids[ues] = [f"ue-{self._joined + number}" for number in range(len(ues))]
        self._joined += len(ues)


def _loss_db(distance_m: np.ndarray) -> np.ndarray:
    return 30.5 + 36.7 * np.log10(np.hypot(distance_m, _BS_HEIGHT_M))
