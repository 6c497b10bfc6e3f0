"""The auction of handovers and the rough pilots, which a re-plan uses when time is short."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from cellfree_net.solver import Constraints, Options, Previous, Problem, solve
from cellfree_net.solver.model.assignment import UNASSIGNED
from cellfree_net.solver.prediction.pilots.contamination import pair_losses
from cellfree_net.solver.search.association.auction import LEAST_RAISE, Valuations, auction
from testbed.networks import Case
from testbed.traces import in_force, trace
from tests.solver.operators import broken, plan_of
from tests.solver.twins import evaluated, geometric_mean, solved

LIMITS = Constraints(8)
FORBIDDEN = -1e6


@pytest.mark.parametrize("seed", range(20))
def test_the_auction_is_within_its_step_of_the_best_assignment(seed):
    rng = np.random.default_rng(seed)
    max_ues = rng.integers(1, 5, rng.integers(2, 9))
    places = np.repeat(np.arange(len(max_ues)), max_ues)
    present = rng.permutation(places)[: len(places) - seed % 2]
    ues = np.arange(len(present))
    is_allowed = rng.random((len(ues), len(max_ues))) < 0.4
    is_allowed[ues, present] = True
    values = np.where(is_allowed, rng.normal(size=is_allowed.shape), FORBIDDEN)
    starts = np.r_[0, np.cumsum(is_allowed.sum(axis=1))]
    listed = Valuations(starts, np.nonzero(is_allowed)[1].copy(), values[is_allowed])

    assert auction(listed, max_ues, labels := np.empty_like(ues))

    best = values[:, places][linear_sum_assignment(values[:, places], maximize=True)].sum()
    assert (np.bincount(labels, minlength=len(max_ues)) <= max_ues).all()
    assert values[ues, labels].sum() >= best - LEAST_RAISE * len(ues)


def test_an_auction_without_room_ends():
    listed = Valuations(np.arange(3), np.zeros(2, np.int64), np.ones(2))
    assert not auction(listed, np.ones(1, np.int64), np.empty(2, np.int64))


def test_rough_losses_are_the_careful_ones_where_all_pairs_are_kept():
    network = replace(Case("city", 24, 20, 8).network(0), pilot_length=8)
    plan = solved(network, 8, objective="fair_rates", effort="fast").assignment()
    careful, rough = (pair_losses(network, plan, np.ones(24), 1, each) for each in (False, True))
    assert careful.nnz
    assert rough.toarray() == pytest.approx(careful.toarray(), rel=1e-4, abs=1e-9)


@pytest.fixture(scope="module")
def networks():
    return [replace(each, pilot_length=8) for each in trace(Case("", 200, 100, 8), 6, 3)]


@pytest.fixture
def starved(monkeypatch):
    """Solves with a deadline that is all kept for the prediction, but has not yet passed."""

    def run(network, previous, **options):
        options = Options(objective="fair_rates", deadline_s=0.001, **options)
        with monkeypatch.context() as patch:
            patch.setattr("cellfree_net.solver.runtime.clock.now", lambda: 0.0)
            return solve(Problem(network, LIMITS, options, previous))

    return run


def with_pilots_and_powers(network, plan, share):
    """What `plan` leaves in force, with handovers for this share of the UEs."""
    ues = {ue.id: ue for ue in plan.ues}
    previous = in_force(network, plan, share)
    pilots = [ues[name].pilot if name in ues else -1 for name in network.ue_ids]
    backoffs = [(name in ues and ues[name].power_backoff_db) or 0.0 for name in network.ue_ids]
    before = replace(
        previous.assignment, pilots=np.array(pilots), power_backoff_db=np.array(backoffs)
    )
    return replace(previous, assignment=before)


@pytest.mark.parametrize("power_control", [False, True])
def test_rounds_without_time_to_search_stay_near_unhurried_ones(networks, starved, power_control):
    options = {"objective": "fair_rates", "effort": "fast", "power_control": power_control}
    hurried = unhurried = solved(networks[0], 8, **options)
    for network in networks[1:]:
        previous = with_pilots_and_powers(network, hurried, 0.2)
        hurried = starved(network, previous, power_control=power_control)
        assert broken(LIMITS, *plan_of(hurried)) == set()
        previous = with_pilots_and_powers(network, unhurried, 0.2)
        unhurried = solved(network, 8, previous=previous, **options)
    ours, best = (geometric_mean(evaluated(network, r.assignment())) for r in (hurried, unhurried))
    assert hurried.termination == "time_limit"
    assert ours > 0.85 * best


@pytest.mark.parametrize(("cap", "num_locked"), list(itertools.product([0, 3, None], [0, 100])))
def test_the_auction_keeps_the_cap_and_the_locks(networks, starved, cap, num_locked):
    network = networks[0]
    plan = solved(network, 8, objective="fair_rates", effort="fast").assignment()
    misplaced = plan.ue.copy()
    misplaced[::5] = np.roll(misplaced[::5], 1)
    before = replace(plan, ue=misplaced)
    locked = network.ue_ids[:num_locked]

    result = starved(network, Previous(before, cap, locked))

    assert broken(LIMITS, *plan_of(result)) == set()
    assert not set(locked) & set(result.handovers)
    assert cap is None or len(result.handovers) <= cap
    if cap is None:
        assert geometric_mean(result) > 1.1 * geometric_mean(evaluated(network, before))


def test_a_hurried_round_keeps_a_subnetwork_that_has_lost_its_ues(networks, starved):
    """It cannot open one, so a series would otherwise end up with the fewest subnetworks."""
    network = networks[0]
    plan = solved(network, 8, objective="fair_rates", effort="fast").assignment()
    emptied = np.bincount(plan.ue).argmin()
    before = replace(plan, ue=np.where(plan.ue == emptied, UNASSIGNED, plan.ue))

    result = starved(network, Previous(before))

    assert [each.index for each in result.subnetworks] == np.unique(plan.bs).tolist()
    assert result.subnetworks[emptied].ues
