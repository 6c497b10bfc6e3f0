"""The prices of re-planning: what a handover, or the move of a BS, must gain."""

from dataclasses import dataclass

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.steadiness import PER_DB, explained_db
from .context import SearchContext
from .moves.previous import PreviousLabels, Prices

_UNCAPPED_PRICE = 0.03
"""In units of `Refiner.site_value`, as all prices are."""


@dataclass(frozen=True, kw_only=True)
class Pricing:
    """Under a cap the price starts high, so that the largest gains are taken first wherever they
    are. It falls from pass to pass until the cap is nearly used."""

    first_capped: float = 0.7
    target_use: float = 0.97
    """The price holds where this part of the cap is used. A full cap would block every new move."""
    response: float = 1.5
    """The price changes with this power of the use."""
    steepest_fall: float = 0.35
    last_pass_factor: float = 0.5
    """The last pass is cheaper still, since what it leaves of the cap is wasted."""

    def first(self, context: SearchContext) -> Prices:
        """Where BSs outnumber UEs, a BS's move costs that much less."""
        network = context.problem.network
        handover, bs_move = (
            self.first_capped if previous.are_capped else _UNCAPPED_PRICE
            for previous in (context.previous_ues, context.previous_bss)
        )
        return _at_least(context, handover, bs_move * min(1.0, network.num_ues / network.num_bs))

    def next(
        self, context: SearchContext, prices: Prices, plan: Assignment, is_last: bool
    ) -> Prices:
        return _at_least(
            context,
            prices.handover * self._factor(context.previous_ues, plan.ue, is_last),
            prices.bs_move * self._factor(context.previous_bss, plan.bs, is_last),
        )

    def _factor(self, previous: PreviousLabels, labels: Ints, is_last: bool) -> float:
        if not previous.are_capped:
            return 1.0
        use = min(previous.num_moved(labels) / previous.max_moved, 1) if previous.max_moved else 1
        factor = max((use / self.target_use) ** self.response, self.steepest_fall)
        return factor * self.last_pass_factor if is_last else factor


def least_prices(context: SearchContext) -> Prices:
    """Without a cap."""
    return _at_least(context, _UNCAPPED_PRICE, 0.0)


def _at_least(context: SearchContext, handover: float, bs_move: float) -> Prices:
    """However much of a cap is unused, no change is made that the levels' error can explain."""
    error_db = float(explained_db(context.problem.network).mean())
    return Prices(
        max(handover, PER_DB.handover * error_db), max(bs_move, PER_DB.bs_move * error_db)
    )
