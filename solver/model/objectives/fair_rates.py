"""Proportional fairness between single UEs: the sum of weight times ln(uplink rate + 0.001)."""

from ..result import RATE_OFFSET_BPS_HZ
from .of_rates import Elementwise, RateUtility


def formula_with(log: Elementwise) -> Elementwise:
    return lambda rate_bps_hz: log(rate_bps_hz + RATE_OFFSET_BPS_HZ)


UTILITY = RateUtility(
    formula_with=formula_with,
    # Where gains are flat, subnetworks that cancel all interference lift even the geometric mean.
    concentrates_bss="if_gains_are_flat",
    # High, since a distant UE loses several nats of ln(rate).
    distant_ue_price=3.0,
    max_chain_loss=20.0,
)
