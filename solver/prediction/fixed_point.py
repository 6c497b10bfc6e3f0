"""The deterministic equivalent of one MMSE receiver, from a cold start and in double precision.

For mean SNRs V (UEs by BSs) and N antennas, BS by BS: x = V (N t), and t = 1 / (1 + V' / (1 + x)).
x is each UE's SINR, and 1 / t the noise and unsuppressed power at each BS. The search has the same
fixed point in `refinement/capacity/equivalent.py`, where its source is given.
"""

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Floats, Ints

_MAX_ROUNDS = 30
# t falls towards its fixed point, and is taken as there once it falls by less than this factor.
_CONVERGED = 1.02


@kernel
def inverse_residual_power(snr: Floats, noise: Floats, is_active: Floats, antennas: Ints) -> Floats:
    """Solve for t, with `noise` in place of the 1; the result errs high.

    `is_active` is 1 for each UE that transmits, and 0 for the others.
    """
    num_ues, num_bs = snr.shape
    t, power = 1 / noise, np.empty(num_bs)
    weight = np.empty(num_bs)
    for round_ in range(_MAX_ROUNDS):
        for bs in range(num_bs):
            power[bs], weight[bs] = noise[bs], antennas[bs] * t[bs]
        for ue in range(num_ues):
            sinr = 0.0
            for bs in range(num_bs):
                sinr += snr[ue, bs] * weight[bs]
            unsuppressed = is_active[ue] / (1 + sinr)
            for bs in range(num_bs):
                power[bs] += snr[ue, bs] * unsuppressed
        converged = True
        for bs in range(num_bs):
            converged &= t[bs] * power[bs] < _CONVERGED
            t[bs] = 1 / power[bs]
        if converged and round_ > 0:
            break
    return t
