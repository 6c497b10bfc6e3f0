"""What a move may do. The annealings ask here, and know nothing else about constraints."""

from ...kernels.compilation import subkernel
from .partition import NOBODY, Partition, added_handovers


@subkernel
def has_room(state: Partition, subnetwork: int) -> bool:
    """Whether it can take a UE without giving one up."""
    return bool(state.num_ues[subnetwork] < state.bounds.max_ues[subnetwork])


@subkernel
def ues_may_move(state: Partition, ue: int, partner: int, a: int, b: int) -> bool:
    """Whether `ue` may go from a to b, and `partner`, if any, from b to a."""
    if partner == NOBODY and not has_room(state, b):
        return False
    return handovers_fit(state, added_handovers(state, ue, partner, a, b))


@subkernel
def handovers_fit(state: Partition, added: int) -> bool:
    return bool(added <= state.handovers_left[0])


@subkernel
def bss_may_move(state: Partition, a: int, b: int, flow: int) -> bool:
    """Whether `flow` more BSs may go from a to b than from b to a."""
    return _holds_bss(state, a, state.num_bs[a] - flow) and _holds_bss(
        state, b, state.num_bs[b] + flow
    )


@subkernel
def _holds_bss(state: Partition, subnetwork: int, count: int) -> bool:
    return bool(state.bounds.min_bs[subnetwork] <= count <= state.bounds.max_bs[subnetwork])
