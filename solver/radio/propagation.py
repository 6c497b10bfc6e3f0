"""Computes the SNRs of any links of a layout, and warns of those outside the model's range."""

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, Notice, quoted
from . import tr38901
from .layout import Layout
from .path_loss import PathLoss
from .units import MAX_SNR, from_db

# A link matters to a BS from this SNR up, and to a UE from this part of all its links up.
_MATTERS = 0.01
# The distance of `far_power`, which only needs to lie beyond every breakpoint of the models.
_FAR_M = 5_000.0
# Keeps the weakest UEs from vanishing in a running sum of the far powers.
_FAR_POWER_RANGE_DB = 80.0


class Propagation:
    def __init__(self, layout: Layout, path_loss: PathLoss, tx_snr_db: Floats) -> None:
        self._layout, self._path_loss, self._tx_snr_db = layout, path_loss, tx_snr_db
        self._is_clamped = np.zeros(len(tx_snr_db), dtype=bool)
        self._out_of_range: list[tuple[Ints, Floats]] = []
        """The UEs and the SNRs of such links."""

    def snr(self, bss: Ints, ues: Ints, num_exact: int | None = None) -> Floats:
        """Linear, BSs by UEs. UEs after the first `num_exact` only stand for far ones."""
        layout = self._layout
        ground, distance = layout.distances(bss, ues)
        outside = self._outside_range(ground[:, :num_exact], distance[:, :num_exact])
        if distance.min() < layout.min_distance:
            self._is_clamped[ues[(distance < layout.min_distance).any(axis=0)]] = True
            distance = np.maximum(distance, layout.min_distance)
        snr_db = self._tx_snr_db[ues] + layout.antenna_gains_dbi(bss, ues, ground)
        snr_db = snr_db - self._path_loss.loss_db(distance, *layout.heights(bss, ues))
        if snr_db.max() > 10 * np.log10(MAX_SNR):
            message = "with these distances, SNRs exceed 600 dB"
            raise InputError("network.coordinates.path_loss", message)
        snr = from_db(snr_db)
        if outside is not None:
            self._out_of_range.append((ues[outside[1]], snr[outside]))
        return snr

    def far_power(self) -> Floats:
        """Each UE's power as a far BS gets it, over the highest."""
        layout, far = self._layout, np.full(len(self._tx_snr_db), _FAR_M)
        loss_db = self._path_loss.loss_db(far, layout.ue_heights, layout.bs_heights[:1])
        level_db = self._tx_snr_db - loss_db
        return from_db(np.maximum(level_db - level_db.max(), -_FAR_POWER_RANGE_DB))

    def warnings(self, ue_ids: tuple[str, ...], listed: csr_array) -> list[Notice]:
        found = []
        if faults := self._range_faults(listed):
            model = self._path_loss.model
            message = f"The model {model} is used beyond its range: {'; '.join(faults)}."
            found.append(Notice("outside_model_range", message))
        if ids := tuple(ue_ids[ue] for ue in np.flatnonzero(self._is_clamped)):
            message = (
                f"{len(ids)} UE(s), first {quoted(ids[0])}, stand on top of a BS. Their distance "
                f"was raised to {self._layout.min_distance:.3g}; give heights (z) instead."
            )
            found.append(Notice("distance_clamped", message, ids))
        return found

    def _outside_range(self, ground: Floats, distance: Floats) -> tuple[Ints, ...] | None:
        if (scenario := self._path_loss.scenario) is None:
            return None
        (low, high), judged = scenario.distance_range_m, ground if scenario.outdoor else distance
        return np.unravel_index(np.flatnonzero((judged < low) | (judged > high)), judged.shape)

    def _range_faults(self, listed: csr_array) -> list[str]:
        if (scenario := self._path_loss.scenario) is None:
            return []
        layout, faults = self._layout, []
        least = _MATTERS * np.minimum(listed.sum(axis=1), 1)
        if count := sum(np.count_nonzero(snr >= least[ues]) for ues, snr in self._out_of_range):
            low, high = scenario.distance_range_m
            faults.append(f"{count} link(s) are outside {low:g} to {high:g} m")
        low, high = scenario.ue_height_range_m
        if count := np.count_nonzero((layout.ue_heights < low) | (layout.ue_heights > high)):
            faults.append(f"{count} UE height(s) are outside {low:g} to {high:g} m")
        if scenario.outdoor and (count := np.count_nonzero(layout.bs_heights <= 1)):
            faults.append(f"{count} BS height(s) are 1 m or less")
        low, high = tr38901.FREQUENCY_RANGE_HZ
        if not low <= (self._path_loss.carrier_frequency_hz or 0) <= high:
            faults.append(f"the carrier is outside {low / 1e9:g} to {high / 1e9:g} GHz")
        return faults
