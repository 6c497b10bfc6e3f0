"""A move of the refinement, and the scratch arrays in which it is tried."""

from typing import NamedTuple

from ....kernels.compilation import subkernel
from ....model.arrays import Ints
from ...moves.previous import NO_SITE
from ...moves.working_plan import WorkingPlan


class Move(NamedTuple):
    """`ue` goes from subnetwork a to b, and `partner` from b to a; either may be NO_SITE.

    Of the first `num_bss` in `Scratch.bss`, the first `bss_to_b` go to b and the others to a.
    `gain_a` and `gain_b` are first-order estimates of the change in capacity, in nats.
    """

    is_allowed: bool
    a: int
    b: int
    ue: int
    partner: int
    bss_to_b: int
    num_bss: int
    gain_a: float
    gain_b: float


class Scratch(NamedTuple):
    """`rows[m]` is subnetwork m's row in the receivers, and the spare rows follow.

    `bss` lists the BSs of the current move. `work` has one cell, which counts vector operations.
    """

    rows: Ints
    bss: Ints
    work: Ints


@subkernel
def ue_counts_after(plan: WorkingPlan, move: Move) -> tuple[int, int]:
    """The numbers of UEs in a and b after the move."""
    flow = int(move.ue != NO_SITE and move.partner == NO_SITE)
    return plan.num_ues[move.a] - flow, plan.num_ues[move.b] + flow
