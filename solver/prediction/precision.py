"""The Monte Carlo stopping rule: target errors, the limit on work, and running statistics."""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Floats
from ..model.network import Network
from .draws.fading import BLOCK, LINEAR_REGIME_SNR

# Target standard errors. Three times a rate's is within the promised 2% or 0.02 bit/s/Hz.
_CAPACITY_RELATIVE_ERROR = 0.002
_RATE_RELATIVE_ERROR = 0.006
_RATE_ERROR_BPS_HZ = 0.006

# In the units of `Sampler.cost`, for all subnetworks together: a second or two, and more in
# proportion for a network so large that this would leave too little for each.
_WORK_BUDGET = 1.2e10
_WORK_PER_UE = 3e5
_MAX_DRAWS = 200_000
# The first round has enough blocks to estimate their variance, if the budget allows.
FIRST_BLOCKS = 8
_FEWEST_DRAWS = 4
# Drawing a little more than the estimated need mostly saves another round.
_DRAW_MARGIN = 1.1
# That estimate is rough at first, so one round multiplies the draws by at most this.
_MOST_GROWTH = 4

# The rows of `stats`.
_COUNT, _MEAN, _SQUARES = 0, 1, 2


def rate_tolerance(rates_bps_hz: Floats) -> Floats:
    return np.maximum(_RATE_RELATIVE_ERROR * rates_bps_hz, _RATE_ERROR_BPS_HZ)


def work_budget(network: Network) -> float:
    return max(_WORK_BUDGET, _WORK_PER_UE * network.num_ues)


@kernel
def draw_multiple(draws: int, step: int) -> int:
    """Draws are made in whole blocks, or in `step`s if there are fewer than a block."""
    return BLOCK if draws >= BLOCK else step


@kernel
def draws_wanted(done: int, error_ratio: float, affordable: float, step: int) -> int:
    """The total number of draws to aim for, after `done` with errors of `error_ratio` tolerances.

    It is `done` once the errors are small enough, or no more draws are `affordable`.
    """
    most = int(min(max(affordable, _FEWEST_DRAWS), _MAX_DRAWS))
    wanted = done if done else FIRST_BLOCKS * BLOCK
    if error_ratio > 1:
        wanted = math.ceil(done * min(_DRAW_MARGIN * error_ratio**2, _MOST_GROWTH) / BLOCK) * BLOCK
    step = draw_multiple(most, step)
    return max(done, step, min(wanted, most // step * step))


class StoppingRule(NamedTuple):
    """Draw until the capacity's error is within `tolerance_factor` times its target.

    If `rates_matter`, go on until the rates' errors meet theirs. Stop once `work` is spent.
    """

    with_capacity: bool
    tolerance_factor: float
    rates_matter: bool
    work: float


@kernel
def next_round(
    stats: Floats, done: int, rule: StoppingRule, cost: float, step: int
) -> tuple[int, bool]:
    """How many draws to have in all, and whether the new ones are for the capacity too."""
    affordable, last, estimates = rule.work / cost, stats.shape[1] - 1, means_and_errors(stats)
    if done == 0:
        return draws_wanted(0, 0.0, affordable, step), rule.with_capacity
    if estimates[0, last] > 0 and stats[_COUNT, last] == stats[_COUNT, 0]:
        error_ratio = estimates[1, last] / (
            rule.tolerance_factor * _CAPACITY_RELATIVE_ERROR * estimates[0, last]
        )
        wanted = draws_wanted(done, error_ratio, affordable, step)
        if wanted > done:
            return wanted, True
    error_ratio = 0.0
    for ue in range(last if rule.rates_matter else 0):
        tolerance = max(_RATE_RELATIVE_ERROR * estimates[0, ue], _RATE_ERROR_BPS_HZ)
        error_ratio = max(error_ratio, estimates[1, ue] / tolerance)
    return draws_wanted(done, error_ratio, affordable, step), False


@kernel
def new_stats(num_ues: int) -> Floats:
    """Empty running statistics, with a column for each served UE's rate and one for capacity."""
    return np.zeros((3, num_ues + 1))


@kernel
def draws_per_sample(draws: int) -> int:
    """How many draws are averaged into one sample: a block, or 1 on a very small budget.

    Single draws overstate the error, since they ignore the gain from stratifying.
    """
    return BLOCK if draws >= FIRST_BLOCKS * BLOCK else 1


@kernel
def add_samples(stats: Floats, nats: Floats, with_capacity: bool, gap: float) -> None:
    """Update `stats` by Welford's method. `nats` has a column for each sample.

    `gap` is the modem's, which the rates include and the capacity does not.
    """
    last = len(nats) - 1
    for sample in range(nats.shape[1]):
        rates = 0.0
        for figure in range(last + int(with_capacity)):
            value = nats[figure, sample]
            # At very low SNR a difference of determinants cancels, and capacity is the sum of the
            # rates without their gap.
            value = rates if figure == last and rates < LINEAR_REGIME_SNR else value
            rates += gap * value
            count = stats[_COUNT, figure] = stats[_COUNT, figure] + 1
            step = value / math.log(2) - stats[_MEAN, figure]
            stats[_MEAN, figure] += step / count
            stats[_SQUARES, figure] += step * step * (count - 1) / count


@kernel
def means_and_errors(stats: Floats) -> Floats:
    """A row of means, and one of their standard errors, in bit/s/Hz."""
    estimates = np.empty((2, stats.shape[1]))
    for figure in range(stats.shape[1]):
        pairs = max(stats[_COUNT, figure] * (stats[_COUNT, figure] - 1), 1.0)
        estimates[0, figure] = stats[_MEAN, figure]
        estimates[1, figure] = math.sqrt(stats[_SQUARES, figure] / pairs)
    return estimates
