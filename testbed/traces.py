"""A network on which UEs move, join and leave, and a BS fails."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cellfree_net.solver import Network, Previous, Result
from testbed.networks import Case, uniform

# In each step: the part of the side that a UE moves, and the part of the UEs that leave and join.
_SPEED, _CHURN = 0.01, 0.01


def trace(case: Case, steps: int, seed: int, speed: float = _SPEED) -> Iterator[Network]:
    """The network at the start and after each step. UEs go straight, and bounce off the edges."""
    rng = np.random.default_rng(seed)
    bss, bs_ids = rng.random((case.num_bs, 2)), [f"bs-{bs}" for bs in range(case.num_bs)]
    ues, numbers, count = np.empty((0, 3)), np.empty(0, dtype=int), 0
    for step in range(steps + 1):
        angle = 2 * np.pi * ues[:, 2]
        ues[:, :2] += speed * np.column_stack([np.cos(angle), np.sin(angle)])
        stays = rng.random(len(ues)) > _CHURN
        joining = rng.poisson(_CHURN * case.num_ues) if step else case.num_ues
        ues = np.vstack([ues[stays], rng.random((joining, 3))])
        numbers, count = np.r_[numbers[stays], count + np.arange(joining)], count + joining
        if step == max(1, steps // 3):
            bss, bs_ids = bss[1:], bs_ids[1:]
        network = uniform(1 - np.abs(1 - ues[:, :2] % 2), bss, case.max_ues)
        yield replace(network, ue_ids=tuple(f"ue-{n}" for n in numbers), bs_ids=tuple(bs_ids))


def in_force(network: Network, plan: Result, cap: float | None) -> Previous:
    ues = {name: part.index for part in plan.subnetworks for name in part.ues}
    bss = {name: part.index for part in plan.subnetworks for name in part.base_stations}
    powers = {ue.id: ue.power_backoff_db for ue in plan.ues if ue.power_backoff_db is not None}
    handovers = None if cap is None else int(cap * network.num_ues)
    layers = {part.index: part.layers for part in plan.subnetworks if part.layers}
    return Previous.from_ids(
        network, ues, bss, handovers, power_backoff_db=powers or None, layers=layers or None
    )
