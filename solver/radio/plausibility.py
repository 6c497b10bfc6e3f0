"""Levels that no radio measures: a wrong unit, an outlier, or a lost path loss."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, Notice
from .units import MAX_ABS_DB, SCALES, Unit, linear_gain

# The paper's gains lie above 0 dB, since its distances are below 1.
_NORMALISED_GAIN_DB = 40.0
# Nothing in decibels has a median between 0 and this; watts and linear gains have.
_TINY = 1e-3
# Free space takes 22 dB over the first wavelength.
_LEAST_MEASURED_LOSS_DB = 20.0
# The default link budget gives 114 dB with no path loss at all.
_GREATEST_SNR_DB = 120.0
# Below this, a median that is positive is no path loss.
_LEAST_MEDIAN_LOSS_DB = 30.0
# Path losses have their median in this range. SNRs in dB lie lower, and ratios spread wider.
_USUAL_MEDIAN_LOSS_DB = (75.0, 200.0)
# Shadowing alone spreads levels by 3 dB or more. A few links may still be alike by chance.
_LEAST_SPREAD_DB, _FEWEST_JUDGED = 1.0, 8
_MOST_JUDGED = 10_000
# Path losses are within these units' ranges, so `unit_doubt` lets them pass.
_ADMIT_LOSSES = ("snr_db", "snr_linear", "gain_linear")
# Levels fall from one column to the next so many times in a row once in a million.
_FEWEST_FALLS = 20
# A few UEs at one end of a row of BSs have their levels in that order too.
_FEWEST_RANKED_ROWS = 8
_NAMED_LINKS = 3
_IF_LOSSES = "If a larger value is a weaker link, and only then, the unit is path_loss_db."
_IN_DECIBELS = {"gain": "gain_db", "rsrp": "rsrp_dbm", "snr": "snr_db"}


def check_levels(field: str, levels: Floats, unit: Unit, describe: Callable[[int], str]) -> None:
    """Refuse the first level that the unit cannot express. `describe` gives it with its link."""
    scale = SCALES[unit]
    if (absurd := scale.excludes(levels)).any():
        advice = unit_doubt(levels[np.isfinite(levels)], unit) or "Mark a missing link as missing."
        raise InputError(
            field,
            f"{describe(int(absurd.argmax()))} is out of range: "
            f"{unit} runs from {scale.low:g} to {scale.high:g}. {advice}",
        )


def unit_doubt(levels: Floats, unit: Unit, normalised: bool = False) -> str | None:
    """Why finite levels do not fit the unit, and what would. `normalised` ones come with P/N0.

    A path loss runs the other way from every other unit, so it is never suggested outright.
    """
    if levels.size == 0:
        return None
    advice = _other_unit(levels, unit, _NORMALISED_GAIN_DB if normalised else 0.0)
    return advice and _unusual(levels, unit, advice)


def _unusual(levels: Floats, unit: Unit, advice: str) -> str:
    return f"The median value is {np.median(levels):.4g}, unusual for {unit}. {advice}"


def _other_unit(levels: Floats, unit: Unit, margin_db: float) -> str | None:
    scale, median = SCALES[unit], float(np.median(levels))
    if scale.low == 0 and median < 0:
        return f"For decibels, use the unit {_IN_DECIBELS[scale.quantity]}."
    if unit == "rsrp_w" and median >= 1:
        return _for_positive_rsrp(levels, median)
    if scale.is_linear:
        return None
    if median >= 0 and (levels > 0).any() and np.median(levels[levels > 0]) < _TINY:
        linear = "rsrp_w" if scale.quantity == "rsrp" else "gain_linear, or rsrp_w"
        return f"The values look linear. Is the unit {linear} (watts, not milliwatts)?"
    if unit == "rsrp_dbm" and median > 0:
        return _for_positive_rsrp(levels, median)
    if unit == "gain_db" and median > margin_db:
        return _for_positive(median)
    if unit == "path_loss_db" and median < -margin_db:
        return "Is the unit gain_db or rsrp_dbm?"
    if unit == "snr_db" and median < -60 and levels.max() < -20:
        return "Is the unit rsrp_dbm or gain_db?"
    if unit == "snr_db" and levels.min() >= 0 and np.quantile(levels, 0.75) > _GREATEST_SNR_DB:
        as_ratios = "If the values are ratios, the unit is snr_linear."
        return _IF_LOSSES if _look_like_losses(levels) else as_ratios
    return None


def _look_like_losses(levels: Floats) -> bool:
    low, high = _USUAL_MEDIAN_LOSS_DB
    is_none_small = levels.min() >= _LEAST_MEDIAN_LOSS_DB
    return bool(is_none_small and low <= np.median(levels) <= np.quantile(levels, 0.9) <= high)


def level_doubt(levels: Floats, unit: Unit, normalised: bool, num_pairs: int) -> Notice | None:
    """The warning of levels that cannot be right as a whole, between so many pairs of UE and BS."""
    if doubt := unit_doubt(levels, unit, normalised):
        return Notice("implausible_unit", doubt)
    levels = levels[:: 1 + len(levels) // _MOST_JUDGED]
    gain = linear_gain(levels, unit, np.zeros(1))
    levels_db = 10 * np.log10(gain[gain > 0])
    if min(len(levels_db), num_pairs) < _FEWEST_JUDGED:
        return None
    if unit in _ADMIT_LOSSES and _look_like_losses(levels):
        return Notice("implausible_unit", _unusual(levels, unit, _IF_LOSSES))
    if levels_db.std() >= _LEAST_SPREAD_DB:
        return None
    message = (
        "All links are about equally strong (their standard deviation is "
        f"{levels_db.std():.1f} dB), so the plan is arbitrary. If the levels were clipped, or the "
        "channels normalised for each link as by Sionna's normalize=True, their path losses are "
        "lost. No option restores them: export them again without that."
    )
    return Notice("equal_levels", message)


def ranked_column_warnings(snr: csr_array) -> Iterator[Notice]:
    """For a matrix in which each row starts with its strongest level, and ends with its gaps."""
    counts = np.diff(snr.indptr)
    ranks = np.arange(snr.nnz) - np.repeat(snr.indptr[:-1], counts)
    if snr.shape[1] <= 2 or (snr.indices != ranks).any():
        return
    steps = np.diff(snr.data)[ranks[1:] > 0]
    always_falls = (steps <= 0).all() and np.count_nonzero(steps) >= _FEWEST_FALLS
    if always_falls and np.count_nonzero(counts > 1) >= _FEWEST_RANKED_ROWS:
        message = (
            "Every UE's levels fall from the first BS to the last, so the columns look like ranks "
            "and not like BSs. If they are the paths from one BS, as in DeepMIMO's power files, "
            "sum each row in linear power, and give one such column for each BS. If they are each "
            "UE's strongest cells, give them as measurements, with the cells' ids."
        )
        yield Notice("ranked_columns", message)


def _for_positive_rsrp(levels: Floats, median: float) -> str:
    top = np.quantile(levels, 0.9, method="lower")  # Not the largest, which may be a marker.
    if top > SCALES["rsrp_index_nr"].high or (levels % 1).any():
        return _for_positive(median)
    lte = " or rsrp_index_lte" if top <= SCALES["rsrp_index_lte"].high else ""
    return f"The values look like 3GPP report indices. Is the unit rsrp_index_nr{lte}?"


def _for_positive(median: float) -> str:
    if median > MAX_ABS_DB:
        return "Check that the column holds levels."
    if median < _LEAST_MEDIAN_LOSS_DB:
        return "Is the unit snr_db, or a linear one?"
    return _IF_LOSSES


def impossible_links(gain: Floats, unit: Unit, normalised: bool) -> Ints:
    """The indices of the links that are too strong to be real, from what `linear_gain` gives."""
    quantity = SCALES[unit].quantity
    if quantity in ("loss", "gain") and normalised:
        return np.empty(0, np.int64)
    bound_db = {"rsrp": -_LEAST_MEASURED_LOSS_DB, "snr": _GREATEST_SNR_DB}.get(quantity, 0.0)
    return np.flatnonzero(gain >= 10 ** (bound_db / 10))


def impossible_level(
    links: Ints, describe: Callable[[int], str], unit: Unit, ue_ids: Sequence[str]
) -> Notice:
    """The warning of those links. `describe` gives a link's value and its two ends."""
    quantity = SCALES[unit].quantity
    reason = {
        "rsrp": f"within {_LEAST_MEASURED_LOSS_DB:g} dB of reference_power_dbm, or above it",
        "snr": f"an SNR of {_GREATEST_SNR_DB:g} dB or more",
    }.get(quantity, "a gain of 0 dB or more")
    message = (
        f"{len(links):,} link(s) are stronger than a radio link can be ({reason}), and inflate the "
        f"rates: {', '.join(describe(link) for link in links[:_NAMED_LINKS])}"
        f"{', ...' if len(links) > _NAMED_LINKS else '.'} Correct them, or mark them as missing."
    )
    if quantity in ("loss", "gain"):
        message += (
            " If all gains are relative to one level, such as the noise, give snr_db with them."
        )
    return Notice("impossible_level", message, tuple(ue_ids))
