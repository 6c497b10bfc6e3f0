"""Networks from samples of complex channels, as ray tracers and sounding signals give them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Bools, Complexes, Floats
from ..model.errors import InputError, Notice, quoted
from ..model.network import Network
from ..model.network_checks import MAX_BS_ANTENNAS
from ..model.values import Ids, checked_ids
from .levels import network_from_matrix
from .link_budget import Radio, has_downlink, radio_or_default

AXES = ("sample", "ue", "bs", "antenna")
MAX_CHANNEL_VALUES = 16_000_000
"""As single-precision numbers, they fill the default limit on a request's body."""

# Beyond this, an array's gain takes the SINR past the precision of the prediction.
_MAX_SNR_DB = 120.0
# Fewer samples leave a typical rate uncertain by 5% or more.
_ADVISED_SAMPLES = 16
# A covariance from twice as many samples as antennas costs a combiner 3 dB (Reed, Mallett and
# Brennan's rule).
_ADVISED_SAMPLES_PER_ANTENNA = 2
# Rayleigh fading spreads levels by 5.6 dB. Path losses add to that, along UEs and BSs only.
_MOST_FADING_SPREAD_DB = 8.0
# That spread is judged from so many entries of each axis at most, and of a few at least.
_MOST_JUDGED, _FEWEST_JUDGED = 24, 3


def network_from_channels(
    channels: ArrayLike,
    *,
    axes: str | Sequence[str] = AXES,
    radio: Radio | None = None,
    ue_ids: Ids | None = None,
    bs_ids: Ids | None = None,
) -> Network:
    """From complex amplitude gains h, with the path loss and without the UEs' powers.

    Plans rest on each link's mean |h|², and the uplink is predicted on the samples themselves.
    `axes` names the array's axes in order, as in "bs,antenna,ue,sample,sample". A link that is 0 or
    NaN throughout is no link. A BS in `radio.bs_antenna_counts` has only the first antennas.
    """
    radio = radio_or_default(radio)
    try:
        given = np.asarray(channels)
    except ValueError:
        raise InputError("channels", "the nested lists must all have the same length.") from None
    if given.dtype.kind != "c":
        raise InputError(
            "channels",
            "the values are not complex, so they have no phases. Join real and imaginary parts as "
            "re + 1j * im, or give a matrix of mean powers in the unit gain_linear.",
        )
    names, shape = _names(axes), channel_shape(given.shape, axes)
    order = sorted(range(given.ndim), key=lambda axis: AXES.index(names[axis]))
    samples: Complexes = given.transpose(order).astype(np.complex128, order="C").reshape(shape)
    ues = checked_ids("network.matrix.ue_ids", ue_ids, shape[1], "ue")
    bss = checked_ids("network.matrix.bs_ids", bs_ids, shape[2], "bs")
    radio = _for_antennas(radio, shape[3], bss)
    antennas = radio.antennas(bss)
    samples[:, :, np.arange(shape[3]) >= antennas[:, None]] = 0
    _clear_missing_links(samples, np.arange(shape[3]) < antennas[:, None], ues, bss)
    samples, warnings = _without_empty_samples(samples)
    with np.errstate(over="ignore"):
        gain = (abs(samples) ** 2).sum((0, 3)) / (len(samples) * antennas)
    network = network_from_matrix(
        gain, unit="gain_linear", radio=radio, ue_ids=ues, bs_ids=bss, unreported_links="absent"
    )
    _check_snr(network)
    warnings += [*_axis_warnings(samples), *_count_warnings(len(samples), network)]
    warnings += network.warnings
    samples /= np.sqrt(np.where(gain > 0, gain, 1))[:, :, None]
    fading = samples.astype(np.complex64).view(np.float32)
    return replace(network, fading_samples=fading, warnings=tuple(warnings))


def channel_shape(shape: Sequence[int], axes: str | Sequence[str]) -> tuple[int, int, int, int]:
    """The numbers of samples, UEs, BSs and antennas in an array, if it can be taken."""
    names, sizes = _names(axes), "x".join(map(str, shape[:8]))
    if len(names) != len(shape):
        raise InputError(
            "axes",
            f"{len(names)} axes are named, but the array ({sizes}) has {len(shape)}. "
            "Name each, in order; one of length 1 can be called sample.",
        )
    if min(shape) < 1:
        raise InputError("channels", f"the array ({sizes}) is empty.")
    if math.prod(shape) > MAX_CHANNEL_VALUES:
        raise InputError(
            "channels",
            f"the array ({sizes}) has more than the limit of {MAX_CHANNEL_VALUES:,} values. Keep "
            "about 64 samples, far apart in time and frequency, or give a matrix of mean gains.",
        )
    samples, ues, bss, antennas = (
        math.prod(size for size, name in zip(shape, names, strict=True) if name == axis)
        for axis in AXES
    )
    if antennas > MAX_BS_ANTENNAS:
        raise InputError(
            "axes",
            f"they give the array ({sizes}) {antennas:,} antennas at each BS, and the limit is "
            f"{MAX_BS_ANTENNAS}. Are they in the array's order?",
        )
    return samples, ues, bss, antennas


def _names(axes: str | Sequence[str]) -> list[str]:
    names = [name.strip().lower() for name in (axes.split(",") if isinstance(axes, str) else axes)]
    if unknown := [name for name in names if name not in AXES]:
        raise InputError(
            "axes",
            f"{quoted(unknown[0])} is not one of {', '.join(AXES)}. Put commas between them, and "
            "call times and subcarriers sample.",
        )
    if names.count("ue") != 1 or names.count("bs") != 1 or names.count("antenna") > 1:
        raise InputError(
            "axes",
            "name ue and bs once each, and antenna at most once: it is the BS's, and a UE has one. "
            "Only sample may be repeated.",
        )
    return names


def _for_antennas(radio: Radio, count: int, bs_ids: Sequence[str]) -> Radio:
    """The radio with the array's number of antennas, if it asks for nothing that they lack."""
    if has_downlink(radio):
        raise InputError(
            "network.radio.bs_tx_power_dbm",
            "the downlink is not predicted on channel samples. Leave it out, or give a matrix of "
            "their mean gains.",
        )
    found = f"the channels have {count} antenna(s) at each BS"
    if radio.bs_antennas not in (1, count):
        raise InputError("network.radio.bs_antennas", f"{found}. Leave it out, or check the axes.")
    if radio.antennas(bs_ids).max() > count:
        raise InputError("network.radio.bs_antenna_counts", f"{found}, so none can have more.")
    return replace(radio, bs_antennas=count)


def _clear_missing_links(
    samples: Complexes, exists: Bools, ue_ids: Sequence[str], bs_ids: Sequence[str]
) -> None:
    """Set links that are NaN throughout to 0, and refuse any other value that is not finite.

    `exists` (BSs by antennas) tells a BS's antennas from the padding after them.
    """
    samples[:, (np.isnan(samples) | ~exists).all((0, 3))] = 0
    if not (is_finite := np.isfinite(samples)).all():
        sample, ue, bs, antenna = map(int, np.unravel_index(is_finite.argmin(), samples.shape))
        raise InputError(
            "channels",
            f"the channel from UE {quoted(ue_ids[ue])} to BS {quoted(bs_ids[bs])} is not finite in "
            f"sample {sample}, at antenna {antenna} (both from 0). Leave that sample out, or make "
            "the whole link 0 or NaN if there is none.",
        )


def _without_empty_samples(samples: Complexes) -> tuple[Complexes, list[Notice]]:
    is_used = samples.any((1, 2, 3))
    if not is_used.any():
        raise InputError("channels", "every value is 0 or NaN, so there is no link.")
    if is_used.all():
        return samples, []
    message = (
        f"{np.count_nonzero(~is_used):,} of {len(samples):,} samples are 0 on every link, as "
        "unused subcarriers are, and were left out."
    )
    return samples[is_used], [Notice("empty_samples", message)]


def _check_snr(network: Network) -> None:
    if (snr_db := 10 * math.log10(network.snr.data.max(initial=1))) > _MAX_SNR_DB:
        advice = (
            "Channels must include the path loss. If all are relative to one level, such as the "
            "noise, give snr_db with them."
        )
        advice = next((w.message for w in network.warnings if w.code == "equal_levels"), advice)
        raise InputError(
            "channels",
            f"the strongest link has an SNR of {snr_db:.0f} dB, and the limit is {_MAX_SNR_DB:g}. "
            + advice,
        )


def _count_warnings(count: int, network: Network) -> Iterator[Notice]:
    reasons = []
    if count == 1:
        reasons.append("Rates are those of one fading state, and their standard errors are 0.")
    elif count < _ADVISED_SAMPLES:
        reasons.append("Rates and their standard errors are rough.")
    for_covariances = _ADVISED_SAMPLES_PER_ANTENNA * network.bs_antennas
    if network.pilot_length is not None and count < for_covariances:
        reasons.append(
            f"The covariances of {network.bs_antennas} antenna(s) need {for_covariances} or more, "
            "so the estimates from pilots look too good, and the rates too high."
        )
    if reasons:
        message = f"The channels have only {count} sample(s). {' '.join(reasons)}"
        yield Notice("few_samples", message)


def _axis_warnings(samples: Complexes) -> Iterator[Notice]:
    """Warn if levels differ more between samples or antennas than between UEs or BSs."""
    part = abs(samples[tuple(slice(None, None, -(-n // _MOST_JUDGED)) for n in samples.shape)])
    levels_db = 20 * np.ma.log10(part)  # This masks the zeros.
    spreads = {
        name: _spread_db(levels_db, axis)
        for axis, name in enumerate(AXES)
        if (levels_db.count(axis) >= _FEWEST_JUDGED).any()
    }
    fading, sites = ([name for name in pair if name in spreads] for pair in (AXES[::3], AXES[1:3]))
    if not fading or not sites:
        return
    widest, narrowest = max(fading, key=spreads.__getitem__), min(sites, key=spreads.__getitem__)
    if spreads[narrowest] < _MOST_FADING_SPREAD_DB < spreads[widest]:
        message = (
            f"Levels spread by {spreads[widest]:.0f} dB along the axis named {widest}, but by only "
            f"{spreads[narrowest]:.0f} dB along {narrowest}, where path losses should add to the "
            "fading. Are the axes named in the array's order?"
        )
        yield Notice("suspected_axes", message)


def _spread_db(levels_db: Floats, axis: int) -> float:
    return math.sqrt(np.ma.var(levels_db, axis, ddof=1).mean())
