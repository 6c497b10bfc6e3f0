"""The weights that make the search meet minimum rates.

A UE's weight is multiplied by a boost, which rises while its rate is short of its aim and falls
back to 1 while it is above. That is dual ascent: at its end, the boosts less 1 are the Lagrange
multipliers of the minimum rates, which are then met at the least cost to the objective. With
s = ln(the SINR of the aim) - ln(the SINR of the rate), each step of the powers is followed by

    ln(boost) += 0.08 sign(s) sqrt(min(|s|, 1.5)),    within 1 <= boost <= 200.
"""

import math

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.problem import Problem
from ...prediction.closed_forms import rates_alone
from ...prediction.comparison import MIN_RATE_WORTH

_MOST_BOOST = 200.0
# Aims lie this far above the minimum: two standard errors of the prediction once the estimate has
# been compared with it, and the estimate's own typical error before.
_MARGIN, _BLIND_MARGIN = 1.012, 1.06
_SCHEDULED_MARGIN = 1.04
# A shortfall is in ln(SINR), to which powers respond alike at any rate. Each step changes ln(boost)
# by this times its root, up to a limit. Faster, and boosts and powers would oscillate.
_GAIN, _MOST_SHORTFALL = 0.08, 1.5
# At fixed powers only the subnetworks respond, and by jumps. So ln(boost) rises and falls by these.
_RISE, _FALL = 0.9, 0.25
# Of the UEs that fall short at their highest boost, this part is given up at a time.
_GIVEN_UP_SHARE = 0.15
# A rate that needs no raising still has to hold against the others' boosts, as if it needed this.
_LEAST_FACTOR = 1.4
# Where not all minimums can be met, every other UE is to keep this part of its rate without them.
_KEPT_SHARE = 0.5
# These keep logarithms and exponentials finite.
_NO_RATE, _MOST_NATS = 1e-30, 100


class Priorities:
    def __init__(self, problem: Problem) -> None:
        self._problem, count = problem, problem.network.num_ues
        self._is_active, self._minimums = False, problem.min_rates_bps_hz
        self.is_pursued: Bools = problem.min_rates_bps_hz > 0
        if self.is_pursued.any():
            self.is_pursued &= problem.min_rates_bps_hz < rates_alone(problem.network)
        self._log_boost, self._log_most = np.zeros(count), np.full(count, np.log(_MOST_BOOST))
        self._correction = np.full(count, 1 / _BLIND_MARGIN)
        self._unaided_bps_hz: Floats = np.zeros(count)
        self.is_selective = False
        """Whether costly minimums are being given up."""

    @property
    def weights(self) -> Floats:
        return self._problem.relative_weights * np.exp(self._log_boost)

    def begin(self, unaided_bps_hz: Floats) -> None:
        """From now on, boosts adapt. The rates are those of a plan without any."""
        self._is_active, self._unaided_bps_hz = True, unaided_bps_hz

    def aim_at(self, minimums_bps_hz: Floats) -> None:
        """Pursue these from now on, in place of the request's. All of them are within reach."""
        self._minimums, self.is_pursued = minimums_bps_hz, minimums_bps_hz > 0
        self._is_active, self.is_selective, self._log_most[:] = True, False, np.log(_MOST_BOOST)

    def calibrate(self, estimated: Floats, predicted: Floats) -> None:
        """Learn how the search's estimates differ from the prediction of the same plan."""
        margin = _MARGIN if self._problem.network.activity is None else _SCHEDULED_MARGIN
        ratio = predicted / np.maximum(estimated, _NO_RATE)
        self._correction = np.where(estimated > 0, ratio, 1) / margin

    def are_met_by(self, rates_bps_hz: Floats) -> bool:
        """The minimums that are still pursued."""
        return bool((rates_bps_hz >= self._minimums * self.is_pursued).all())

    def fall_short(self, estimated: Floats) -> Bools:
        return self.is_pursued & (self._correction * estimated < self._minimums)

    def adapt(self, estimated: Floats) -> None:
        """One step of the boosts, after one of the powers or, without power control, a search."""
        if not self._is_active:
            return
        shortfall = self._shortfall(estimated)
        if self.is_selective:
            self.give_up_worst(estimated, _GIVEN_UP_SHARE)
        if self._problem.options.power_control:
            step = _GAIN * np.sign(shortfall) * np.sqrt(np.minimum(abs(shortfall), _MOST_SHORTFALL))
        else:
            step = np.where(shortfall > 0, _RISE, -_FALL)
        self._log_boost = np.clip(self._log_boost + step, 0, self._log_most)

    def give_up_worst(self, estimated: Floats, share: float) -> bool:
        """Stop pursuing this part of the UEs that fall short at their highest boost, if any do."""
        stuck = np.flatnonzero(self.fall_short(estimated) & (self._log_boost >= self._log_most))
        order = np.argsort(-self._shortfall(estimated)[stuck])
        worst = stuck[order[: math.ceil(share * len(stuck))]]
        self.is_pursued[worst], self._log_boost[worst] = False, 0.0
        self._log_most[worst] = np.log(_MOST_BOOST)
        return bool(len(worst))

    def have_spare_rate(self, estimated: Floats) -> Bools:
        """Which UEs are above their aim, and may give way."""
        return self._shortfall(estimated) < 0

    def start_again(self, selectively: bool) -> None:
        """If `selectively`, boosts now stop where a minimum would cost more than it is worth.

        Raising a rate by a factor f under a final boost b costs the others about (b - 1) ln(f) / 2.
        """
        self._log_boost[:], self.is_selective = 0.0, selectively
        if selectively:
            factor = self._minimums / np.maximum(self._unaided_bps_hz, _NO_RATE)
            most = 1 + 2 * MIN_RATE_WORTH / np.log(np.maximum(factor, _LEAST_FACTOR))
            self._log_most = np.log(np.where(self.is_pursued, most, _MOST_BOOST))

    def _shortfall(self, estimated: Floats) -> Floats:
        kept = _KEPT_SHARE * self._unaided_bps_hz * self.is_selective
        aims = np.where(self.is_pursued, self._minimums, kept)
        below = self._log_sinr(aims) - self._log_sinr(self._correction * estimated)
        return np.where(aims > 0, below, -np.inf)

    def _log_sinr(self, rates_bps_hz: Floats) -> Floats:
        """Of the steady SINR that would give each rate."""
        nats = np.log(2) * rates_bps_hz / self._problem.network.data_share
        return np.log(np.expm1(np.clip(nats, _NO_RATE, _MOST_NATS)))
