"""Values that stand for "no link": declared ones, infinities, and those that only look so."""

import numpy as np
from numpy.typing import NDArray

from cellfree_net.solver import Unit

_USUAL_MARKERS = (0, 100, -100, -101, -105, -110, -120, -140, -150, -156, -200, 200, 255, 300, -300)
_BEYOND_ANY_LEVEL_DB = 500
_WIDE_GAP_DB = 30


def infinite_as_missing(values: NDArray[np.float64], unit: Unit) -> None:
    """An infinite loss, like the logarithm of a zero gain, is no link. Changes `values`."""
    if unit != "gain_linear":
        values[values == (np.inf if unit == "path_loss_db" else -np.inf)] = np.nan


def suspected_marker(values: NDArray[np.float64], unit: Unit) -> tuple[float, int] | None:
    """A value that is probably a marker and not a measurement, and how often it occurs."""
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(levels) < 2:
        return None
    for at in dict.fromkeys((int(counts.argmax()), 0, len(levels) - 1)):
        level, count = float(levels[at]), int(counts[at])
        if unit == "gain_linear":  # Zero already means no link.
            if level < 0:
                return level, count
            continue
        others = np.delete(levels, at)
        rival = int(np.delete(counts, at).max())
        is_extreme = at in (0, len(levels) - 1)
        is_usual = level in _USUAL_MARKERS or abs(level) >= _BEYOND_ANY_LEVEL_DB
        dominates = count >= 4 * rival and count >= 0.1 * counts.sum()
        stands_apart = np.abs(others - level).min() >= _WIDE_GAP_DB
        repeats = count > rival and (count > 2 * rival or counts.sum() < 50)
        if (dominates and (is_usual or is_extreme)) or (
            is_usual and is_extreme and (stands_apart or repeats)
        ):
            return level, count
    return None
