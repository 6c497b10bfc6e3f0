"""Networks from complex channel samples, and the prediction on those samples."""

import time
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Problem,
    Radio,
    dump_problem,
    load_problem,
    network_from_channels,
    network_from_matrix,
    oldest_format,
    solve,
)
from testbed.networks import Case
from testbed.sampled_rates import sinr_on
from tests.solver.twins import codes, evaluated, solved, uplink_of

SNR = Case("city", 9, 6, 3).network(2).snr.toarray()
PLAN = Assignment(np.arange(9) % 3, np.arange(6) % 3, np.arange(9) // 3)
KNOWN = replace(PLAN, pilots=None)


def rayleigh(count, antennas=2):
    normal = np.random.default_rng(0).normal(0, np.sqrt(0.5), (count, *SNR.shape, antennas, 2))
    return normal @ [1, 1j] * np.sqrt(SNR)[:, :, None]


def correlated(count):
    """Each link arrives mostly from one direction."""
    steering = np.exp(1j * np.random.default_rng(1).uniform(0, 7, (*SNR.shape, 1)) * np.arange(4))
    return 0.95 * rayleigh(count, 1) * steering + 0.3 * rayleigh(count, 4)[::-1]


def network(channels, axes="sample,ue,bs,antenna", **radio):
    return network_from_channels(channels, axes=axes, radio=Radio(snr_db=0, **radio))


def test_known_channels_give_the_textbooks_rates_and_capacity():
    channels = correlated(40)
    result = evaluated(network(channels, sinr_gap_db=3, max_rate_bps_hz=2), KNOWN)
    rates = np.minimum(np.log2(1 + sinr_on(channels, KNOWN) / 10**0.3), 2)
    assert uplink_of(result) == pytest.approx(rates.mean(0), rel=1e-5)
    errors = [ue.uplink_std_error_bps_hz for ue in result.ues]
    assert errors == pytest.approx(rates.std(0, ddof=1) / np.sqrt(40), rel=1e-4, abs=1e-9)

    def bits(h):
        return np.linalg.slogdet(np.eye(8) + h.mT @ h.conj())[1].mean() / np.log(2)

    for (ues, bss), found in zip(KNOWN.members(), result.subnetworks, strict=True):
        h = channels[:, :, bss].reshape(40, 9, 8)
        assert found.capacity_bps_hz == pytest.approx(bits(h) - bits(np.delete(h, ues, 1)), 1e-5)


def test_estimates_use_each_links_covariance():
    channels = correlated(1_500)
    expected = 0.985 * np.log2(1 + sinr_on(channels, PLAN, 3)).mean(0)
    found = uplink_of(evaluated(network(channels, pilot_length=3), PLAN))
    assert found == pytest.approx(expected, rel=0.03, abs=0.01)


@pytest.mark.parametrize(("plan", "pilots"), [(KNOWN, None), (PLAN, 3)])
def test_rayleigh_samples_give_the_rates_of_their_mean_gains(plan, pilots):
    sampled = network(rayleigh(3_000), pilot_length=pilots)
    expected = uplink_of(evaluated(replace(sampled, fading_samples=None), plan))
    assert uplink_of(evaluated(sampled, plan)) == pytest.approx(expected, rel=0.05, abs=0.02)


def test_the_plan_is_that_of_the_mean_gains_and_is_stored_with_the_samples():
    channels, options = correlated(20), Options(objective="fair_rates")
    radio = Radio(snr_db=0, bs_antennas=4)
    means = network_from_matrix((abs(channels) ** 2).mean((0, 3)), unit="gain_linear", radio=radio)
    problem = Problem(network(channels), Constraints(3), options)
    result = solve(load_problem(dump_problem(problem)))
    assert result.ue_subnetwork == solved(means, 3, objective="fair_rates").ue_subnetwork
    assert result.ues == solve(problem).ues
    assert oldest_format(problem) == 4


def test_axes_come_in_any_order():
    channels = correlated(12)
    expected = network(channels).fading_samples
    shuffled = channels.reshape(3, 4, 9, 6, 4).transpose(4, 3, 0, 2, 1)
    assert np.array_equal(network(shuffled, "antenna,bs,sample,ue,sample").fading_samples, expected)
    assert network(channels[0, :, :, 0], "ue,bs").fading_samples.shape == (1, 9, 6, 2)


def test_links_antennas_and_samples_may_be_missing():
    channels = correlated(20)
    channels[:, 0, 1], channels[:, :, 2, 1:], channels[:2] = np.nan, np.nan, 0
    channels[:2, 0, 1] = np.nan
    found = network(channels, bs_antenna_counts={"bs-2": 1})
    assert (found.snr[0, 1], found.num_samples, found.num_antennas) == (0, 18, 21)
    result = evaluated(found, KNOWN)
    expected = np.log2(1 + sinr_on(np.nan_to_num(channels[2:]), KNOWN)).mean(0)
    assert uplink_of(result) == pytest.approx(expected, rel=1e-5)
    assert "empty_samples" in codes(result)


def with_one_nan():
    channels = rayleigh(4)
    channels[1, 2, 3, 0] = np.nan
    return channels


@pytest.mark.parametrize(
    ("channels", "fields", "words"),
    [
        (abs(rayleigh(4)), {}, "not complex"),
        (rayleigh(4), {"axes": "ue,bs,antenna"}, "3 axes are named"),
        (rayleigh(4), {"axes": "time,ue,bs,antenna"}, "'time' is not one of"),
        (rayleigh(4), {"axes": "sample,ue,ue,antenna"}, "ue and bs once each"),
        (with_one_nan(), {}, "'ue-2' to BS 'bs-3' is not finite in sample 1"),
        (0 * rayleigh(4), {}, "there is no link"),
        (1e9 * rayleigh(4), {}, "must include the path loss"),
        (np.broadcast_to(1j, (1_000, 100, 100, 4)), {}, "limit of 16,000,000"),
        (rayleigh(4), {"bs_antennas": 8}, "bs_antennas: the channels have 2"),
    ],
)
def test_bad_channels_are_refused_with_their_cause(channels, fields, words):
    with pytest.raises(InputError, match=words):
        network(channels, **fields)


def test_the_downlink_is_refused_by_name():
    with pytest.raises(InputError, match=r"^network.radio.bs_tx_power_dbm: the downlink"):
        network_from_channels(1e-6 * rayleigh(4), radio=Radio(bs_tx_power_dbm=30))


def test_few_samples_and_swapped_axes_are_warned_of():
    assert [each.code for each in network(rayleigh(3)).warnings] == ["few_samples"]
    assert network(rayleigh(30, 8)).warnings == ()
    swapped = network(rayleigh(30, 8), "ue,sample,antenna,bs").warnings
    assert "suspected_axes" in [each.code for each in swapped]


def test_a_late_job_predicts_on_fewer_samples_and_says_so():
    problem = Problem(network(correlated(400)), Constraints(3), Options(deadline_s=1))
    result = solve(problem, Control(accepted_at=time.monotonic() - 2))
    (warning,) = (each for each in result.warnings if each.code == "hurried_prediction")
    assert "only 8 of the 400 samples" in warning.message
