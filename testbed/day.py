"""A day in a city whose UEs stand still, while their traffic rises and falls."""

import numpy as np

from cellfree_net.solver import Bools, Network, Radio, ReportFilter, network_from_matrix
from testbed.networks import Case, reported_db

RADIO = Radio(bs_antennas=4, pilot_length=10, sinr_gap_db=2.5, max_rate_bps_hz=7.41)
_QUIETEST_HOUR, _LEAST_ACTIVITY, _MOST_ACTIVITY = 4.0, 0.02, 0.3
_REPORTS, _REPORT_WEIGHT = 8, 0.25


def activity_at(hour: float) -> float:
    """One cosine, from its lowest at 4 in the morning to its highest at 4 in the afternoon."""
    rise = (1 - np.cos(2 * np.pi * (hour - _QUIETEST_HOUR) / 24)) / 2
    return _LEAST_ACTIVITY + (_MOST_ACTIVITY - _LEAST_ACTIVITY) * rise


class Day:
    """Each UE reports its strongest awake BSs. With `remembers`, the controller adds its last
    report of each sleeping BS."""

    def __init__(self, case: Case, seed: int, error_db: float, remembers: bool) -> None:
        self._gain_db = 10 * np.log10(case.network(seed).gain.toarray())
        self._rng, self._error_db, self._remembers = (
            np.random.default_rng(seed),
            error_db,
            remembers,
        )
        self._last_db = np.full(self._gain_db.shape, np.nan)
        self._filter = ReportFilter(_REPORT_WEIGHT)

    def true(self, activity: float) -> Network:
        network = network_from_matrix(self._gain_db, unit="gain_db", radio=RADIO)
        return network.with_scheduler(activity)

    def reported(self, activity: float, awake: Bools) -> Network:
        measured_db = self._gain_db + self._rng.normal(0, self._error_db, self._gain_db.shape)
        levels_db = reported_db(np.where(awake, measured_db, -np.inf), _REPORTS)
        if self._remembers:
            levels_db = self._last_db = np.where(awake, levels_db, self._last_db)
        network = network_from_matrix(
            levels_db,
            unit="gain_db",
            radio=RADIO,
            unreported_links="estimated",
            report_filter=self._filter,
        )
        return network.with_scheduler(activity)
