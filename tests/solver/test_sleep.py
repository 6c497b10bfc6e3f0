"""BSs that sleep: what is predicted for them, how many may, and which a cap leaves awake."""

from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Options,
    Pool,
    Previous,
    Problem,
    Radio,
    draw_plan,
    dump_problem,
    load_problem,
    network_from_channels,
    network_from_matrix,
    solve,
)
from cellfree_net.solver.search.sleep.reception import Reception
from testbed import slot_simulator
from testbed.networks import Case, reported_db, with_radio

FAST = Options(objective="fair_rates", effort="fast")
MODEM = {"pilot_length": 6, "sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41}


def city(num_ues, num_bs, activity=None, seed=0, **radio):
    network = with_radio(Case("city", num_ues, num_bs, 6).network(seed), **MODEM | radio)
    return network if activity is None else network.with_scheduler(activity)


def only(network, bss):
    """The network as if it had no other BSs."""
    bss = np.flatnonzero(bss) if np.asarray(bss).dtype == bool else list(bss)
    ids = tuple(network.bs_ids[bs] for bs in bss)
    return replace(network, snr=network.snr[:, bss], floor=network.floor[bss], bs_ids=ids)


def sleeping(network, minimum, limits=None, **options):
    own = replace(FAST, sleep=True, min_rate_bps_hz=minimum, **options)
    return solve(Problem(network, limits or Constraints(6), own))


def unheard(network, result):
    plan, heard = result.assignment(), network.reported.snr.toarray() > 0
    serves = (plan.ue[:, None] == plan.bs) & ~plan.sleeping_base_stations
    return np.count_nonzero(heard.any(axis=1) & ~(heard & serves).any(axis=1))


@pytest.mark.parametrize("kind", ["always on", "scheduler", "samples"])
def test_a_sleeping_bs_is_as_good_as_absent(kind):
    awake = np.array([True, False, True, True, False, True, False, False])
    plan = Assignment(np.arange(10) % 2, np.array([0, 0, 0, 1, 1, 1, 2, 2]))
    network = city(10, 8, 0.5 if kind == "scheduler" else None, bs_antennas=2, bs_tx_power_dbm=30)
    plan = replace(plan, pilots=np.arange(10) % 6) if kind == "always on" else plan
    fewer = only(network, awake)
    if kind == "samples":
        h = 1e-5 * np.random.default_rng(0).normal(size=(20, 10, 8, 2, 2)) @ [1, 1j]
        axes = "sample", "ue", "bs", "antenna"
        network, fewer = (network_from_channels(each, axes=axes) for each in (h, h[:, :, awake]))

    result = solve(Problem(network, None, assignment=replace(plan, sleeping_base_stations=~awake)))
    twin = solve(Problem(fewer, None, assignment=replace(plan, bs=plan.bs[awake])))

    for direction, rates in twin.rates_by_direction().items():
        error = 0.03 if direction == "uplink" else 0.12  # The downlink takes fewer draws.
        assert result.rates_by_direction()[direction] == pytest.approx(rates, rel=error, abs=1e-3)
    for name in ("sum_bps_hz", "diagonal_bps_hz", "lower_bound_bps_hz"):
        assert getattr(result.capacity, name) == pytest.approx(getattr(twin.capacity, name), 0.01)
    assert result.sum_cut == pytest.approx(twin.sum_cut)
    assert result.sleeping_base_stations == ["bs-1", "bs-4", "bs-6", "bs-7"]
    assert [bs.asleep for bs in result.base_stations] == (~awake).tolist()
    assert not any(bs.downlink_load for bs in result.base_stations if bs.asleep)
    assert not {ue.serving_base_station for ue in result.ues} & {*result.sleeping_base_stations}
    assert {each.code for each in result.warnings} == {each.code for each in twin.warnings}


@pytest.mark.parametrize("activity", [None, 0.1])
def test_the_estimate_follows_the_prediction_as_bss_sleep(activity):
    network = city(12 if activity is None else 60, 24, activity, bs_antennas=2)
    plan = solve(Problem(network, Constraints(6), FAST)).assignment()
    for step in (3, 2):
        plan = replace(plan, sleeping_base_stations=np.arange(24) % step == 0)
        predicted = solve(Problem(network, None, assignment=plan)).uplink_bps_hz
        estimated = Reception(network, plan).first().rates_bps_hz
        assert np.median(abs(estimated / predicted - 1)) < 0.1


def test_the_slot_simulator_finds_the_minimums_kept_and_no_bs_to_spare():
    network = city(40, 16, 0.1, seed=1, bs_antennas=4)
    plan = sleeping(network, 0.8, effort="balanced").assignment()

    def worst(plan):
        return slot_simulator.throughput(network, plan, 3_000)[0].min()

    assert plan.sleeping_base_stations.sum() >= 8
    assert worst(plan) > 0.8
    for bs in np.flatnonzero(~plan.sleeping_base_stations):
        one_more = plan.sleeping_base_stations | (np.arange(16) == bs)
        assert worst(replace(plan, sleeping_base_stations=one_more)) < 0.8 * 1.15


@pytest.mark.parametrize("seed", range(3))
def test_no_smaller_set_of_bss_keeps_the_minimum(seed):
    network = city(4, 7, seed=seed, bs_antennas=2)
    minimum = 0.5 * solve(Problem(network, Constraints(6), FAST)).uplink_bps_hz.min()
    result = sleeping(network, minimum)

    assert result.uplink_bps_hz.min() >= minimum
    for bss in combinations(range(7), 6 - len(result.sleeping_base_stations)):
        rates = solve(Problem(only(network, bss), Constraints(6), FAST)).uplink_bps_hz
        assert rates.min() < 1.02 * minimum


@pytest.mark.parametrize(
    ("num_ues", "max_ues", "activity"), [(6, 6, None), (6, 3, None), (16, 3, 0.3)]
)
def test_a_cap_gets_the_bss_that_brute_force_finds(num_ues, max_ues, activity):
    network = city(num_ues, 6, activity, bs_antennas=2)
    best = max(
        solve(
            Problem(only(network, bss), Constraints(max_ues), FAST)
        ).rates.uplink.geometric_mean_bps_hz
        for bss in combinations(range(6), 3)
    )
    limits = Constraints(max_ues, max_awake_base_stations=3)
    result = solve(Problem(network, limits, Options(objective="fair_rates")))
    assert len(result.sleeping_base_stations) == 3
    assert result.rates.uplink.geometric_mean_bps_hz > 0.975 * best


@pytest.mark.extended
def test_ues_near_their_minimum_do_not_keep_all_awake():
    """Several miss it or just meet it, by less than the error of the prediction."""
    network = city(40, 16, 0.1, seed=1, bs_antennas=4)
    plan = sleeping(network, 1.5).assignment()
    before, after = (
        slot_simulator.throughput(network, each, 6_000)[0]
        for each in (replace(plan, sleeping_base_stations=None), plan)
    )
    assert plan.sleeping_base_stations.sum() >= 4
    assert (after > 0.96 * np.where(before >= 1.5, 1.5, 0.9 * before)).all()


def test_a_ue_that_misses_anyway_keeps_nine_tenths():
    network, own = city(30, 16, 0.1, bs_antennas=4), {"ue_min_rates_bps_hz": {"ue-3": 50}}
    before = solve(Problem(network, Constraints(6), replace(FAST, min_rate_bps_hz=0.1, **own)))
    result = sleeping(network, 0.1, **own)
    assert len(result.sleeping_base_stations) >= 6
    assert result.uplink_bps_hz[3] >= result.ues[3].kept_rate_bps_hz
    assert result.ues[3].kept_rate_bps_hz == pytest.approx(0.9 * before.uplink_bps_hz[3])
    assert [each.ids for each in result.warnings if each.code == "min_rate_missed"] == [("ue-3",)]


def test_an_estimated_link_keeps_no_ue_connected():
    gain_db = 10 * np.log10(Case("city", 40, 20, 6).network(0).gain.toarray())
    levels = {"unit": "gain_db", "radio": Radio(**MODEM), "unreported_links": "estimated"}
    network = network_from_matrix(reported_db(gain_db, 2, -200), **levels).with_scheduler(0.05)
    result = sleeping(network, 1e-6)
    assert network.is_estimated.any()
    assert len(result.sleeping_base_stations) >= 5
    assert unheard(network, result) == 0


def reporting(heard, num_bs):
    levels = np.full((len(heard), num_bs), np.nan)
    for ue, bss in enumerate(heard):
        levels[ue, bss] = 10.0
    return network_from_matrix(levels, unit="snr_db")


def test_the_smallest_feasible_cap_is_that_of_brute_force():
    # The greedy cover starts with BS 2, which hears most, and then needs both others.
    traps = [[[0, 2], [0, 2], [0], [1, 2], [1, 2], [1]]]
    rng = np.random.default_rng(0)
    for heard in traps + [[rng.choice(7, 2).tolist() for _ in range(9)] for _ in range(8)]:
        network = reporting(heard, 7)
        fewest = min(
            size
            for size in range(1, 8)
            for bss in combinations(range(7), size)
            if all({*each} & {*bss} for each in heard)
        )
        with pytest.raises(InputError, match=f"feasible max_awake_base_stations is {fewest}$"):
            Problem(network, Constraints(9, max_awake_base_stations=fewest - 1), FAST)
        result = solve(Problem(network, Constraints(9, max_awake_base_stations=fewest), FAST))
        assert unheard(network, result) == 0


@pytest.mark.parametrize(
    ("limits", "options", "field", "text"),
    [
        ({}, {"sleep": True}, "solver.sleep", "min_rate_bps"),
        ({}, {"sleep": True, "objective": None}, "solver.sleep", "fair_rates"),
        (
            {"max_awake_base_stations": 3},
            {"objective": None},
            "constraints.max_awake",
            "fair_rates",
        ),
        (
            {"max_awake_base_stations": 3},
            {"algorithm": "brute_force", "effort": None},
            "constraints.max_awake",
            "cannot honour",
        ),
        ({"max_awake_base_stations": 1}, {}, "constraints.max_awake", "is 2"),
        ({"always_awake": ["bs-9"]}, {}, "constraints.always_awake", "no BS 'bs-9'"),
        (
            {"always_awake": ["bs-0", "bs-1", "bs-2"], "max_awake_base_stations": 2},
            {},
            "constraints.max_awake",
            "by always_awake; the smallest feasible max_awake_base_stations is 3",
        ),
        (
            {"pools": [Pool("a", ["bs-0", "bs-1"], 1), Pool("b", ["bs-2", "bs-3"], None, 0)]},
            {},
            "constraints.pools[1].max_awake",
            "in pool 'b'",
        ),
    ],
)
def test_refusals_name_the_field(limits, options, field, text):
    with pytest.raises(InputError, match=text) as refusal:
        Problem(city(6, 4), Constraints(3, **limits), replace(FAST, **options))
    assert refusal.value.field.startswith(field)


def test_an_evaluation_lists_the_broken_limits():
    pools = [Pool("a", ["bs-0", "bs-1"], max_awake_base_stations=1), Pool("b", ["bs-2", "bs-3"])]
    limits = Constraints(6, pools=pools, max_awake_base_stations=2, always_awake=["bs-3"])
    plan = Assignment([0] * 3 + [1] * 3, [0, 0, 1, 1], sleeping_base_stations=[False] * 3 + [True])
    found = solve(Problem(city(6, 4), limits, assignment=plan)).violations
    expected = [("always_awake", 1), ("max_awake_base_stations", 1), ("pools", 0)]
    assert [(each.constraint, each.subnetwork) for each in found] == expected
    with pytest.raises(InputError, match="True or False for each BS"):
        replace(plan, sleeping_base_stations=["bs-3"])


def test_a_plan_with_every_bs_asleep_can_be_scored():
    plan = Assignment([0] * 6, [0] * 4, sleeping_base_stations=[True] * 4)
    for activity in (None, 0.5):
        result = solve(Problem(city(6, 4, activity, bs_tx_power_dbm=30), None, assignment=plan))
        assert result.rates.uplink.sum_bps_hz == result.rates.downlink.sum_bps_hz == 0
        assert "unheard_ue" in [each.code for each in result.warnings]


def test_both_pictures_show_who_sleeps():
    located = Case("city", 12, 9, 6).network(0)
    for network in (located, with_radio(located)):
        problem = Problem(network, Constraints(6, max_awake_base_stations=5), FAST)
        svg = draw_plan(problem, solve(problem)).svg
        assert "data-asleep" in svg
        assert 'data-key="4 asleep"' in svg


def random_problem(seed):
    rng = np.random.default_rng(seed)

    def maybe(value, chance=0.4):
        return value if rng.random() < chance else None

    num_ues, num_bs, max_ues = map(int, rng.integers([1, 2, 2], [24, 14, 7]))
    gain_db = 10 * np.log10(Case("city", num_ues, num_bs, 4).network(seed).gain.toarray())
    network = network_from_matrix(
        reported_db(gain_db, maybe(3) or num_bs, maybe(-118, 0.2) or -200),
        unit="gain_db",
        radio=Radio(
            pilot_length=maybe(max_ues, 0.6), bs_antennas=2, bs_tx_power_dbm=maybe(30, 0.2)
        ),
        unreported_links=maybe("estimated"),
    )
    network = network.with_scheduler(0.3) if maybe(True, 0.5) else network
    halves = network.bs_ids[: num_bs // 2], network.bs_ids[num_bs // 2 :]
    pools = [
        Pool(f"du-{n}", ids, maybe(2), maybe(int(rng.integers(5)))) for n, ids in enumerate(halves)
    ]
    sleeps = bool(maybe(True, 0.6))
    limits = Constraints(
        max_ues,
        min_base_stations=maybe(2, 0.2),
        max_base_stations=maybe(4, 0.2),
        pools=maybe(pools),
        max_awake_base_stations=maybe(int(rng.integers(1, num_bs + 1)), 0.3 if sleeps else 1),
        always_awake=maybe([network.bs_ids[0]]),
    )
    options = replace(
        FAST,
        sleep=sleeps,
        min_rate_bps_hz=maybe(rng.choice([0.01, 0.3, 2.0]), 1 if sleeps else 0.3),
        power_control=bool(maybe(True)),
        deadline_s=maybe(rng.choice([1e-9, 0.05]), 0.3),
    )
    return Problem(network, limits, options), rng


def assert_within_limits(problem, result):
    limits, awake = problem.limits, {bs.id for bs in result.base_stations if not bs.asleep}
    assert {*result.sleeping_base_stations} == {*problem.network.bs_ids} - awake
    assert len(awake) <= (limits.max_awake_base_stations or len(awake))
    assert awake >= {*(limits.always_awake or ())}
    for pool in limits.pools or ():
        cap = pool.max_awake_base_stations
        assert cap is None or len(awake & {*pool.base_stations}) <= cap


def assert_random_problems_keep_their_limits(seeds):
    solved = 0
    for seed in seeds:
        try:
            problem, rng = random_problem(seed)
        except InputError:
            continue
        result, solved = solve(load_problem(dump_problem(problem))), solved + 1
        assert_within_limits(problem, result)
        network, options = problem.network, problem.options
        is_free = problem.limits.max_awake_base_stations is None and problem.limits.pools is None
        if is_free and options.deadline_s is None:
            before = solve(replace(problem, options=replace(options, sleep=False)))
            old, minimum = before.uplink_bps_hz, options.min_rate_bps_hz
            errors = np.array([ue.uplink_std_error_bps_hz for ue in result.ues])
            least = np.minimum(np.where(old >= minimum, minimum, 0.9 * old), old - 3.6 * errors)
            assert (result.uplink_bps_hz >= least).all(), seed
            was_unheard = "unheard_ue" in {each.code for each in before.warnings}
            assert unheard(network, result) == 0 or was_unheard, seed

        moved = replace(network, snr=network.snr * rng.choice([0.1, 1, 10]))
        locks = {"locked_ues": network.ue_ids[:1], "locked_base_stations": network.bs_ids[-1:]}
        previous = Previous(result.assignment(), 2, max_moved_base_stations=seed % 3, **locks)
        again = solve(replace(problem, network=moved, previous=previous))
        assert_within_limits(problem, again)
        assert len(again.moved_base_stations) <= seed % 3
        assert len(again.handovers) <= 2
    assert solved > len(seeds) / 3


def test_random_problems_keep_their_limits():
    assert_random_problems_keep_their_limits(range(14))


@pytest.mark.extended
def test_many_random_problems_keep_their_limits():
    assert_random_problems_keep_their_limits(range(14, 200))


@pytest.mark.parametrize("readings", [200, 600])
def test_a_deadline_leaves_time_for_sleep(readings, monkeypatch):
    """It passes after so many readings of a simulated clock. The result's own rates are then
    too rough to judge a single UE."""
    ticks = count(0, 0.5 / readings)
    monkeypatch.setattr("cellfree_net.solver.runtime.clock.now", lambda: next(ticks))
    network = city(40, 16, 0.1, seed=1, bs_antennas=4)
    plan = sleeping(network, 0.5, effort="balanced", deadline_s=0.5).assignment()
    assert plan.sleeping_base_stations.sum() >= 6
    assert slot_simulator.throughput(network, plan, 3_000)[0].min() > 0.5
