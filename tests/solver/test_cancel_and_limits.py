"""A cancel counts until the result is made, and a time limit for all that the algorithm does."""

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    Options,
    Problem,
    Radio,
    network_from_channels,
    solve,
)
from cellfree_net.solver.prediction import on_samples
from testbed.networks import Case


class CancelledWhilePredicting(Control):
    @property
    def until_answer_s(self):
        self.cancelled |= self.scoring
        return super().until_answer_s


@pytest.mark.parametrize("given", [None, Assignment(np.arange(8) % 2, np.arange(6) % 2)])
def test_a_cancel_during_the_prediction_shows(given):
    network = Case("city", 8, 6, 4).network(0)
    problem = Problem(network, Constraints(4), assignment=given)
    assert solve(problem, CancelledWhilePredicting()).termination == "cancelled"


def channels(samples, **radio):
    h = np.random.default_rng(0).normal(size=(samples, 6, 4, 2, 2)) @ [1, 1j]
    radio = Radio(snr_db=0, pilot_length=3, **radio)
    return network_from_channels(h, axes=("sample", "ue", "bs", "antenna"), radio=radio)


def test_the_searchs_own_predictions_on_samples_end_with_its_time_limit(monkeypatch):
    """Each sample takes a second of a simulated clock."""
    seconds, mmse_sinr = [0.0], on_samples.mmse_sinr

    def slow(seen, ues):
        seconds[0] += len(seen) / 2
        return mmse_sinr(seen, ues)

    monkeypatch.setattr("cellfree_net.solver.runtime.clock.now", lambda: seconds[0])
    monkeypatch.setattr(on_samples, "mmse_sinr", slow)
    monkeypatch.setattr(on_samples, "_ROUND_WORK", 1)
    options = Options(objective="fair_rates", effort="fast", min_rate_bps_hz=0.9, time_limit_s=30)
    assert 25 < solve(Problem(channels(300), Constraints(3), options)).solve_time_s < 35


@pytest.mark.parametrize("samples", [1, 3])
def test_few_samples_do_not_leave_a_rate_to_the_pilots_noise(samples):
    plan = Assignment(np.arange(6) % 2, np.arange(4) % 2, np.arange(6) // 2)
    results = [
        solve(Problem(channels(samples), None, Options(seed=seed), assignment=plan))
        for seed in range(12)
    ]
    rates = np.array([each.uplink_bps_hz for each in results])
    errors = np.array([ue.uplink_std_error_bps_hz for ue in results[0].ues])
    assert (rates.std(axis=0) < 0.05 * rates.mean(axis=0)).all()
    assert (rates.std(axis=0) < 2 * errors).all()
