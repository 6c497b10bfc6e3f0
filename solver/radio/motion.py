"""Tells UEs that move from those whose reports only scatter.

Two running means of each link's reports, a quick and a slow one, lag behind a drifting level by
different amounts. For a UE that stands still their difference is noise of a known variance, so its
mean square over the UE's links, in units of that variance, is a reduced chi-squared.
"""

import numpy as np

from ..model.arrays import Bools, Floats, Ints

_WEIGHTS = np.array([0.3, 0.08])
_QUICK, _SLOW = _WEIGHTS
# Of their difference, over that of one report.
_VARIANCE = (_WEIGHTS / (2 - _WEIGHTS)).sum() - 2 * _QUICK * _SLOW / (1 - (1 - _WEIGHTS).prod())
# A UE moves if the mean square is so many standard deviations above 1: by chance, 1 in 1,000 is.
_SIGNIFICANCE = 4.5
# The weight rises with that excess. From this on, the lag would cost more than any error.
_FAST_EXCESS = 4.0
# With reports as exact as this, the filter is not there for their error, and its weight stays.
_LEAST_ERROR_DB = 0.3


def running_means_db(means_db: Floats, report_db: Floats, counts: Ints) -> Floats:
    """Links by the two means, after each link's `counts`-th report. They begin as plain means."""
    return means_db + np.maximum(_WEIGHTS, 1 / counts[:, None]) * (report_db[:, None] - means_db)


def motion_of(means_db: Floats, ues: Ints, num_ues: int, error_db: float) -> tuple[Bools, Floats]:
    """Which UEs move, and for each the least weight that its reports should have."""
    if error_db < _LEAST_ERROR_DB:
        return np.zeros(num_ues, dtype=bool), np.zeros(num_ues)
    differences_db = means_db[:, 0] - means_db[:, 1]  # 0 for a link's first few reports.
    counts = np.maximum(np.bincount(ues, differences_db != 0, num_ues), 1)
    excess = np.bincount(ues, differences_db**2, num_ues) / (counts * _VARIANCE * error_db**2) - 1
    is_moving = excess > _SIGNIFICANCE * np.sqrt(2 / counts)
    return is_moving, is_moving * np.minimum(excess / _FAST_EXCESS, 1)
