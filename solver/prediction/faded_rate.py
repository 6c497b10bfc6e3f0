"""A link's mean rate under fading and a modem, and its slopes, in closed form.

The search and the choice of pilots use it in place of drawing the fading. With y the mean of the
SINR over the modem's gap, v its variance, and s = v / (1 + y)^2, the mean rate in nats is

    m = ln(1 + y) - 0.577 s,

where 0.577, Euler's constant, is the exact loss of one strong Rayleigh link.

The modem's highest rate C holds in each fading state, so a UE with m = C still loses by it. The
rate is taken to vary about m with the variance (pi^2 / 6) s, which is again exact for one strong
Rayleigh link, and in a triangular distribution. With w its half-width, the root of 6 variances,

    E min(rate, C) = min(m, C) - w t^3 / 6,    t = max(0, 1 - |m - C| / w).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels import simd
from ..kernels.compilation import subkernel
from ..model.modem import Modem

_RAYLEIGH_LOSS_NATS, _RAYLEIGH_VARIANCE = np.euler_gamma, math.pi**2 / 6
# Keeps the width of a rate's distribution above 0.
_LEAST_VARIANCE = 1e-12

_Function = Callable[..., Any]


def formula_with(
    log1p: _Function, sqrt: _Function, minimum: _Function, maximum: _Function
) -> _Function:
    """The formula for the kind of number that these functions take."""

    def faded_rate(sinr: Any, variance: Any, modem: Modem) -> tuple[Any, Any, Any]:
        """The rate in nats, its slope in the mean SINR, and its fall with the SINR's variance."""
        per_sinr = (1 / modem.gap) / (1 + sinr * (1 / modem.gap))
        s = variance * per_sinr * per_sinr
        nats = log1p(sinr * (1 / modem.gap)) - _RAYLEIGH_LOSS_NATS * s
        # The part of the time below the cap, and the rate's fall with s.
        below, fall = 1 + 0 * s, _RAYLEIGH_LOSS_NATS + 0 * s
        if modem.max_nats < math.inf:
            width = sqrt(6 * (_RAYLEIGH_VARIANCE * s + _LEAST_VARIANCE))
            headroom = maximum(minimum((modem.max_nats - nats) / width, 1.0), -1.0)
            t = 1 - maximum(headroom, 0 - headroom)
            nats = minimum(nats, modem.max_nats) - width * t * t * t * (1 / 6)
            below = (1 + headroom * (1 + t)) * 0.5
            fall = fall * below + _RAYLEIGH_VARIANCE * t * t * (1.5 - t) / width
        return maximum(nats, 0.0), (below + 2 * s * fall) * per_sinr, fall * per_sinr * per_sinr

    return faded_rate


@subkernel
def _vector_log1p(lanes: simd.Vector) -> simd.Vector:
    return simd.log(1 + lanes)


faded_rate = subkernel(formula_with(math.log1p, math.sqrt, min, max))
faded_rates = subkernel(formula_with(_vector_log1p, simd.sqrt, simd.minimum, simd.maximum))
"""For a SIMD vector of links."""
