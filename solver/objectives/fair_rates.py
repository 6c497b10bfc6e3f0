"""Proportional fairness between single UEs: the sum of weight times ln(uplink rate + 0.001)."""

from ..model.result import RATE_OFFSET_BPS_HZ
from .utility import Elementwise, RateUtility, StrayPrices


def formula_with(log: Elementwise) -> Elementwise:
    return lambda rate_bps_hz: log(rate_bps_hz + RATE_OFFSET_BPS_HZ)


UTILITY = RateUtility(
    formula_with=formula_with,
    # Where gains are flat, subnetworks that cancel all interference lift even the geometric mean.
    concentrates=True,
    # High, since a stray loses several nats of ln(rate).
    stray_prices=StrayPrices(annealing=3.0, chain=20.0),
)
