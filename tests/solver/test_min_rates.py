"""Minimum rates: met where a plan can meet them, and named where not."""

from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import InputError, Previous
from testbed.networks import Case
from tests.solver import rate_twin
from tests.solver.test_channels import correlated
from tests.solver.test_channels import network as sampled
from tests.solver.twins import geometric_mean, solved, uplink_of, warned

NETWORK = replace(Case("uniform", 24, 24, 6).network(0), pilot_length=6)
FAVOURED = NETWORK.ue_ids[::8]


def plan(network=NETWORK, power_control=True, **options):
    return solved(network, 6, objective="fair_rates", power_control=power_control, **options)


def witnessed(network=NETWORK, share=0.9, favoured=FAVOURED, **options):
    """A plan that favours some UEs, and minimums that it shows can be met."""
    witness = plan(network, ue_weights=dict.fromkeys(favoured, 8), seed=1, **options)
    return witness, {ue.id: share * ue.uplink_bps_hz for ue in witness.ues if ue.id in favoured}


@pytest.fixture(scope="module")
def unaided():
    return plan()


def short_of(result, minimums):
    return [ue.id for ue in result.ues if ue.uplink_bps_hz < minimums.get(ue.id, 0)]


@pytest.mark.parametrize("pilot_length", [None, 6])
def test_minimums_are_met_by_the_twin_at_less_cost_than_by_the_witness(pilot_length):
    network = replace(NETWORK, pilot_length=pilot_length)
    witness, minimums = witnessed(network)
    result = plan(network, ue_min_rates_bps_hz=minimums)
    assert short_of(plan(network), minimums)
    assert short_of(result, minimums) == warned(result, "min_rate_missed") == []
    assert geometric_mean(result) >= geometric_mean(witness)
    found = result.assignment()
    snr = network.snr.toarray() * 10 ** (-found.power_backoff_db[:, None] / 10)
    true = rate_twin.rates(network, found, 3_000, snr)[0]
    assert (true[::8] > 0.985 * np.array(list(minimums.values()))).all()


def test_at_fixed_powers_the_subnetworks_meet_them():
    """Other subnetworks can help those UEs most whose own receives the least of their signal."""
    unaided, snr = plan(power_control=False), NETWORK.snr.toarray()
    is_own = unaided.assignment().ue[:, None] == unaided.assignment().bs
    favoured = [NETWORK.ue_ids[ue] for ue in np.argsort((snr * is_own).sum(1) / snr.sum(1))[:3]]
    _, minimums = witnessed(share=0.97, favoured=favoured, power_control=False)
    assert short_of(unaided, minimums)
    result = plan(power_control=False, ue_min_rates_bps_hz=minimums)
    assert short_of(result, minimums) == []
    assert result.ues[0].power_backoff_db is None


def test_a_minimum_that_is_met_anyway_changes_nothing(unaided):
    low = 0.5 * uplink_of(unaided).min()
    assert plan(min_rate_bps_hz=low).ues == [replace(ue, min_rate_bps_hz=low) for ue in unaided.ues]


@pytest.mark.parametrize("part_of_bound", [0.9, 5])
def test_one_hopeless_ue_is_named_and_costs_the_others_little(unaided, part_of_bound):
    witness, minimums = witnessed()
    ue = next(ue for ue in np.argsort(uplink_of(unaided)) if ue % 8)
    hopeless = {f"ue-{ue}": part_of_bound * np.log2(1 + NETWORK.snr[[ue]].sum())}
    result = plan(ue_min_rates_bps_hz=minimums | hopeless)
    assert warned(result, "min_rate_missed") == list(hopeless)
    assert geometric_mean(result) > 0.98 * geometric_mean(witness)


def test_where_not_all_can_be_met_more_are_and_nobody_starves(unaided):
    before = uplink_of(unaided)
    least = np.percentile(before, 60)
    result = plan(min_rate_bps_hz=least, ue_min_rates_bps_hz={"ue-0": 0})
    missed = short_of(result, dict.fromkeys(NETWORK.ue_ids[1:], least))
    assert warned(result, "min_rate_missed") == missed
    assert 0 < len(missed) < 0.8 * np.count_nonzero(before < least)
    assert (uplink_of(result) > 0.25 * np.minimum(before, least)).all()
    assert geometric_mean(result) > 0.8 * geometric_mean(unaided)


def test_a_replan_meets_new_minimums_and_the_next_keeps_them(unaided):
    minimums = {ue.id: 1.15 * ue.uplink_bps_hz for ue in unaided.ues if ue.id in FAVOURED}
    result = unaided
    for _ in range(2):
        result = plan(previous=Previous(result.assignment(), 3), ue_min_rates_bps_hz=minimums)
        assert short_of(result, minimums) == []
        assert len(result.handovers) <= 3


def test_with_channel_samples_they_are_met_on_the_samples():
    network = sampled(correlated(64), pilot_length=3)
    least = 1.1 * uplink_of(plan(network)).min()
    assert uplink_of(plan(network, min_rate_bps_hz=least)).min() >= least


@pytest.mark.parametrize(
    "options",
    [
        {"min_rate_bps_hz": -1},
        {"ue_min_rates_bps_hz": {"ue-0": np.nan}},
        {"ue_min_rates_bps_hz": {"nobody": 1}},
    ],
)
def test_a_bad_minimum_is_refused_by_name(options):
    with pytest.raises(InputError, match=rf"^solver.{min(options)}:"):
        plan(**options)
