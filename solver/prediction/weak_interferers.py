"""Folds the many weak interferers of a subnetwork into its noise, so that they need no draws."""

import numpy as np

from ..kernels.compilation import allocating_subkernel, subkernel
from ..model.arrays import Floats, Ints

WEAK_SINR = 0.05
"""An interferer with a lower SINR at the subnetwork's receiver counts through its mean power."""


@allocating_subkernel
def unsuppressed_power(amplitude: Floats, weight: Floats) -> Floats:
    """At each BS: the sum of the UEs' powers, each over one plus its SINR, sum(weight power)."""
    power = np.zeros(len(weight))
    for ue in range(len(amplitude)):
        share = 1 / (1 + _weighted_inner(amplitude, ue, amplitude, ue, weight))
        for bs in range(len(weight)):
            power[bs] += share * amplitude[ue, bs] ** 2
    return power


@allocating_subkernel
def coherent_parts(
    weak: Floats, bounds: Ints, own: Floats, own_group: Ints, weight: Floats
) -> tuple[Floats, Ints]:
    """Extract the part of `weak` that is not like noise, as a few equivalent interferers.

    `weak` and `own` hold amplitudes of estimates, UEs by BSs. Rows `bounds[g]` to `bounds[g + 1]`
    of `weak` share a pilot, and so their fading: only their matrix W' W matters, and any rotation
    of the rows keeps it. Rotations gather into one row all that adds up coherently with a served
    UE of that group, and then whatever else adds up to more than a weak interferer.

    Returns those rows and their groups. `weak` keeps the remainder.
    """
    num_bs, groups = len(weight), len(bounds) - 1
    most = min(len(weak), groups * num_bs) + len(own) + 1
    parts, part_group, count = np.zeros((most, num_bs)), np.zeros(most, np.int64), 0
    direction, overlap = np.zeros((1, num_bs)), np.empty(len(weak))
    for group in range(groups):
        rows = weak[bounds[group] : bounds[group + 1]]
        for ue in range(len(own)):
            if (
                own_group[ue] == group
                and _project(rows, own, ue, weight, overlap, parts[count]) > 0
            ):
                _subtract(rows, overlap, parts[count])
                part_group[count] = group
                count += 1
        for _ in range(min(len(rows), num_bs)):
            _point_at_strongest_bs(rows, weight, direction)
            if _project(rows, direction, 0, weight, overlap, parts[count]) < WEAK_SINR:
                break
            _subtract(rows, overlap, parts[count])
            part_group[count] = group
            count += 1
    return parts[:count], part_group[:count]


@subkernel
def _weighted_inner(a: Floats, row_a: int, b: Floats, row_b: int, weight: Floats) -> float:
    product = 0.0
    for bs in range(len(weight)):
        product += a[row_a, bs] * b[row_b, bs] * weight[bs]
    return product


@subkernel
def _point_at_strongest_bs(rows: Floats, weight: Floats, direction: Floats) -> None:
    strongest, top = 0, -1.0
    for bs in range(len(weight)):
        power = 0.0
        for row in range(len(rows)):
            power += rows[row, bs] ** 2 * weight[bs]
        if power > top:
            strongest, top = bs, power
    for bs in range(len(weight)):
        direction[0, bs] = bs == strongest


@subkernel
def _project(
    rows: Floats, directions: Floats, index: int, weight: Floats, overlap: Floats, part: Floats
) -> float:
    """Combine `rows` into the `part` that points most along a direction, and return its SINR.

    `overlap` gets the combination's coefficients, which have unit norm.
    """
    norm, sinr = 0.0, 0.0
    for row in range(len(rows)):
        overlap[row] = _weighted_inner(rows, row, directions, index, weight)
        norm += overlap[row] ** 2
    if norm < 1e-200:
        return 0.0
    for row in range(len(rows)):
        overlap[row] /= np.sqrt(norm)
    for bs in range(len(weight)):
        amplitude = 0.0
        for row in range(len(rows)):
            amplitude += overlap[row] * rows[row, bs]
        part[bs] = amplitude
        sinr += amplitude**2 * weight[bs]
    return sinr


@subkernel
def _subtract(rows: Floats, overlap: Floats, part: Floats) -> None:
    for row in range(len(rows)):
        for bs in range(len(part)):
            rows[row, bs] -= overlap[row] * part[bs]
