"""What a real modem makes of an SINR: less than Shannon's rate, and no more than its highest."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats

HIGHEST_NR_RATE_BPS_HZ = 7.41
"""256QAM at code rate 948/1024, the last row of 3GPP TS 38.214, table 5.1.3.1-2."""
HIGHEST_NR_DOWNLINK_RATE_BPS_HZ = 9.26
"""1024QAM at the same code rate, from table 5.1.3.1-4. The uplink does not have it."""


class Modem(NamedTuple):
    """In each fading state, the rate is min(ln(1 + SINR / gap), max_nats). Kernels take it too.

    The defaults give Shannon's rate.
    """

    gap: float = 1.0
    max_nats: float = math.inf

    @classmethod
    def of(cls, sinr_gap_db: float, max_rate_bps_hz: float | None) -> "Modem":
        max_nats = math.inf if max_rate_bps_hz is None else max_rate_bps_hz * math.log(2)
        return cls(10 ** (float(sinr_gap_db) / 10), max_nats)

    def nats(self, sinr: Floats) -> Floats:
        """The rate at each of these linear SINRs."""
        return np.minimum(np.log1p(sinr / self.gap), self.max_nats)


SHANNON = Modem()
