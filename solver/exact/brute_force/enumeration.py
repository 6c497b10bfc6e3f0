"""Sets of sites as bit masks, and all the ways to divide sites into them."""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Ints
from ...model.bounds import Bounds
from ...model.problem import Problem


def splits(items: int, count: int, sizes: tuple[Ints, Ints], ordered: bool) -> Iterator[list[int]]:
    """All ways to put items into `count` sets; if not `ordered`, one of each relabelling.

    `sizes` are the fewest and the most items of a set, alike for all sets.
    """
    least, most = int(sizes[0][0]), int(sizes[1][0])

    def extend(item: int, masks: list[int]) -> Iterator[list[int]]:
        if sum(max(0, least - mask.bit_count()) for mask in masks) > items - item:
            return
        if item == items:
            yield masks
            return
        for index, mask in enumerate(masks):
            if mask.bit_count() < most:
                yield from extend(item + 1, [*masks[:index], mask | 1 << item, *masks[index + 1 :]])
            if mask == 0 and not ordered:
                break

    return extend(0, [0] * count)


def bs_splits(problem: Problem, count: int, ordered: bool) -> list[list[int]]:
    """The splits of the BSs that keep the limits and the pools."""
    num_bs, pool_map = problem.network.num_bs, problem.pool_map
    found = list(splits(num_bs, count, Bounds.of_problem(problem).bs_range, ordered))
    if not pool_map.is_divided:
        return found
    labels = members(np.array(found), num_bs).argmax(axis=1)
    return [masks for masks, bs in zip(found, labels, strict=True) if pool_map.admits(bs)]


def members(masks: Ints, size: int) -> Ints:
    return np.asarray(masks)[..., None] >> np.arange(size) & 1
