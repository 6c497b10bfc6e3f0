"""MMSE channel estimation from orthogonal pilots.

Equations (4.4) to (4.9) of Demir, Björnson and Sanguinetti, "Foundations of User-Centric Cell-Free
Massive MIMO" (2021), for independent Rayleigh fading.
"""

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Floats, Ints


@kernel
def estimate_and_error_powers(
    snr: Floats, pilots: Ints, pilot_length: int, floor: Floats
) -> tuple[Floats, Floats]:
    """Split mean SNRs s (UEs by BSs) into those of the estimate and of its error.

    They are tau s^2 / psi and the rest, where psi = 1 + tau sum(s) over the UEs on the same pilot.
    The links in each BS's `floor` are taken as spread evenly over the pilots.
    """
    num_ues, num_bs = snr.shape
    estimate, error = np.empty_like(snr), np.empty_like(snr)
    # The others on a UE's pilot are summed directly, since all of them less a strong one cancels.
    earlier, later = np.zeros((pilot_length, num_bs)), np.zeros((pilot_length, num_bs))
    for ue in range(num_ues):
        for bs in range(num_bs):
            error[ue, bs] = earlier[pilots[ue], bs]
            earlier[pilots[ue], bs] += snr[ue, bs]
    for ue in range(num_ues - 1, -1, -1):
        for bs in range(num_bs):
            own = snr[ue, bs]
            rest = error[ue, bs] + later[pilots[ue], bs] + (1 + floor[bs]) / pilot_length
            share = own / (own + rest)
            estimate[ue, bs], error[ue, bs] = own * share, rest * share
            later[pilots[ue], bs] += own
    return estimate, error
