"""The UEs' throughputs as a smooth function of their powers: the rate model, on snapshots."""

import numpy as np
from scipy.sparse import csr_array

from ...model.arrays import Floats
from ...model.assignment import Assignment
from ...model.network import Network
from ...model.result import RATE_OFFSET_BPS_HZ
from ..power.rate_model import RateModel, Slopes
from .snapshots import Snapshots


class ThroughputModel:
    """The snapshots stand side by side as one network, with no links between them."""

    def __init__(self, network: Network, plan: Assignment, drawn: Snapshots, threads: int) -> None:
        """`network` is the plan's `operating_network`."""
        self._ue, self._share = drawn.ue, drawn.airtime / np.diff(drawn.start)
        self._first = drawn.start[:-1]
        rows, num_bs = network.snr[self._ue], drawn.size * network.num_bs
        offsets = np.repeat(drawn.snapshot * network.num_bs, np.diff(rows.indptr))
        columns = (rows.indices + offsets).astype(rows.indices.dtype)
        copies = network._with(
            snr=csr_array((rows.data, columns, rows.indptr), (len(self._ue), num_bs)),
            floor=np.tile(drawn.floor, drawn.size),
            ue_ids=range(len(self._ue)),
            bs_ids=range(num_bs),
            bs_antenna_counts=np.tile(network.antennas, drawn.size),
        )
        firsts = np.arange(drawn.size) * (plan.bs.max() + 1)
        ue, bs = plan.ue[self._ue] + firsts[drawn.snapshot], (firsts[:, None] + plan.bs).ravel()
        of_copies = Assignment(ue, bs, drawn.pilot, self._of_copies(plan.power_backoff_db))
        self._model = RateModel(copies, of_copies, threads)
        self._rates: Floats | None = None

    def at(self, backoff_db: Floats | None, weights: Floats) -> Slopes:
        """The model's objective is a sum of ln(rate) over the copies. It gets the slopes of
        ln(throughput) by weights that rest on the last call's rates."""
        backoff_db = self._of_copies(backoff_db)
        if self._rates is None:
            self._rates = self._model.at(backoff_db, np.ones(len(self._ue))).rates_bps_hz
        worth = weights * self._share / (self._throughputs() + RATE_OFFSET_BPS_HZ)
        slopes = self._model.at(backoff_db, worth[self._ue] * (self._rates + RATE_OFFSET_BPS_HZ))
        self._rates = slopes.rates_bps_hz
        total, own = (np.add.reduceat(each, self._first) for each in (slopes.total, slopes.own))
        return Slopes(self._throughputs(), total, own)

    def _throughputs(self) -> Floats:
        assert self._rates is not None
        return self._share * np.add.reduceat(self._rates, self._first)

    def _of_copies(self, by_ue: Floats | None) -> Floats | None:
        return None if by_ue is None else by_ue[self._ue]
