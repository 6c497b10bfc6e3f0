"""The prices of re-planning: what a handover, or the move of a BS, must gain.

Under a cap the price starts high, so that the largest gains are taken first wherever they are. It
falls from pass to pass until the cap is nearly used.
"""

from ..model.arrays import Ints
from ..model.assignment import Assignment
from .context import SearchContext
from .moves.previous import PreviousLabels, Prices

# In units of `Refiner.site_value`: without a cap, and at first under one.
UNCAPPED_PRICE, _FIRST_CAPPED_PRICE = 0.03, 0.7
# Where there may be time for only one pass.
_HURRIED_PRICE = 0.15
# The price holds where this part of the cap is used. A full cap would block every new move.
_TARGET_USE = 0.97
# It changes with this power of the use, and falls by at most this factor at a time.
_RESPONSE, _STEEPEST_FALL = 1.5, 0.35
# The last pass is cheaper still, since what it leaves of the cap is wasted.
_LAST_PASS_FACTOR = 0.5


def first_prices(context: SearchContext, is_hurried: bool) -> Prices:
    """The prices of the first pass. Where BSs outnumber UEs, a BS's move costs that much less."""
    network = context.problem.network
    opening = _HURRIED_PRICE if is_hurried else _FIRST_CAPPED_PRICE
    handover, bs_move = (
        opening if previous.are_capped else UNCAPPED_PRICE
        for previous in (context.previous_ues, context.previous_bss)
    )
    return Prices(handover, bs_move * min(1.0, network.num_ues / network.num_bs))


def next_prices(
    context: SearchContext, prices: Prices, reached: Assignment, is_last: bool
) -> Prices:
    return Prices(
        prices.handover * _factor(context.previous_ues, reached.ue, is_last),
        prices.bs_move * _factor(context.previous_bss, reached.bs, is_last),
    )


def _factor(previous: PreviousLabels, labels: Ints, is_last: bool) -> float:
    if not previous.are_capped:
        return 1.0
    use = min(previous.num_moved(labels) / previous.max_moved, 1.0) if previous.max_moved else 1.0
    factor = max((use / _TARGET_USE) ** _RESPONSE, _STEEPEST_FALL)
    return factor * _LAST_PASS_FACTOR if is_last else factor
