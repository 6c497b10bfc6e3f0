"""Where a subnetwork comes apart most easily, by the spectral bisection of Dhillon (KDD 2001)."""

import numpy as np

from ...kernels.compilation import allocating_subkernel, kernel
from ...model.arrays import Bools, Floats, Ints

# Of the power method. A loose subnetwork, the only kind that matters, needs few. On matrices this
# small, LAPACK through NumPy takes four to six times as long.
_ROUNDS = 30
_TINY = 1e-300


@kernel
def weakest_split(share: Floats, ue: Ints, bs: Ints) -> Bools:
    """The smaller side of the BSs of the subnetwork with the highest second singular value.

    `share` is UEs by BSs. A BS with a negative label is left out.
    """
    best, loosest = np.zeros(len(bs), np.bool_), 0.0
    for number in range(bs.max() + 1):
        ues, bss = _members(ue, number), _members(bs, number)
        if min(len(ues), len(bss)) < 2:
            continue
        value, vector = _second_singular(share, ues, bss)
        positive = 0
        for entry in vector:
            positive += entry > 0
        if value > loosest and 0 < positive < len(bss):
            best.fill(False)
            loosest = value
            for index in range(len(bss)):
                best[bss[index]] = (vector[index] > 0) == (2 * positive <= len(bss))
    return best


@allocating_subkernel
def _members(labels: Ints, number: int) -> Ints:
    members, count = np.empty(len(labels), np.int64), 0
    for site in range(len(labels)):
        members[count] = site
        count += labels[site] == number
    return members[:count]


@allocating_subkernel
def _second_singular(share: Floats, ues: Ints, bss: Ints) -> tuple[float, Floats]:
    """The square of the second singular value, and its right vector, by the power method.

    The matrix is that of the amplitudes, over the roots of its row and column sums.
    """
    matrix = np.empty((len(ues), len(bss)))
    rows, columns, total = np.full(len(ues), _TINY), np.full(len(bss), _TINY), _TINY
    for k in range(len(ues)):
        for b in range(len(bss)):
            amplitude = matrix[k, b] = np.sqrt(share[ues[k], bss[b]])
            rows[k] += amplitude
            columns[b] += amplitude
            total += amplitude
    vector, image, value = np.empty(len(bss)), np.empty(len(ues)), 0.0
    for b in range(len(bss)):
        vector[b] = np.cos(1.0 + b * b)  # Any start without a pattern.
        for k in range(len(ues)):
            # The first singular vectors are these roots, and are taken out.
            roots = np.sqrt(rows[k]) * np.sqrt(columns[b])
            matrix[k, b] = matrix[k, b] / roots - roots / total
    for _ in range(_ROUNDS):
        for k in range(len(ues)):
            image[k] = 0.0
            for b in range(len(bss)):
                image[k] += matrix[k, b] * vector[b] / (value if value > 0 else 1.0)
        squares = 0.0
        for b in range(len(bss)):
            vector[b] = 0.0
            for k in range(len(ues)):
                vector[b] += matrix[k, b] * image[k]
            squares += vector[b] ** 2
        value = np.sqrt(squares)
    return value, vector
