"""The part of its slots with data in which a UE is served, exactly.

If X other UEs of its subnetwork have data, a UE is served with the probability
min(1, layers / (1 + X)). X is a sum of independent Bernoulli variables, so its distribution is the
inverse Fourier transform of the product of their characteristic functions, 1 - a + a exp(-i w).
"""

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ...model.network import Network

# UEs whose activities are equal to so many decimals share one characteristic function.
_DECIMALS = 3
_LEAST_ACTIVITY = 1e-12


def airtimes(network: Network, plan: Assignment) -> Floats:
    """Each UE's, for a plan with layers."""
    assert network.activity is not None
    assert plan.layers is not None
    airtime = np.ones(network.num_ues)
    for (ues, _), layers in zip(plan.members(), plan.layers.tolist(), strict=True):
        if len(ues) > layers:
            airtime[ues] = in_subnetwork(network.activity[ues], layers)
    return airtime


def in_subnetwork(activity: Floats, layers: int) -> Floats:
    if (activity == activity[0]).all():
        return np.full(len(activity), of_equals(len(activity), float(activity[0]), layers))
    _, group, counts = np.unique(activity.round(_DECIMALS), return_inverse=True, return_counts=True)
    return _by_group(np.bincount(group, activity) / counts, counts, layers)[group]


def of_equals(count: Ints | int, activity: float, layers: int) -> Floats:
    """For `count` UEs of one activity a: E min(D, layers) / (count a), where D is binomial."""
    from scipy.special import bdtr, bdtrc  # Slow to import, and only a scheduler needs them.

    count, activity = np.maximum(count, layers), max(activity, _LEAST_ACTIVITY)
    with_room = bdtr(layers - 1, count - 1, activity)
    return np.minimum(with_room + layers * bdtrc(layers, count, activity) / (count * activity), 1.0)


def _by_group(activity: Floats, counts: Ints, layers: int) -> Floats:
    size = int(counts.sum()) | 1  # With an odd size, no characteristic function is 0.
    phases = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    logs = np.log(1 - activity[:, None] * (1 - phases))
    rivals = np.fft.irfft(np.exp(counts @ logs - logs), size)
    return np.minimum(rivals @ np.minimum(1, layers / np.arange(1, size + 1)), 1.0)
