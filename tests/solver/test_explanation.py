"""`explain`, on networks whose limit is plain, and against SINRs from drawn channels."""

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    InputError,
    Problem,
    Radio,
    explain,
    network_from_matrix,
    solve,
)
from tests.solver import rate_twin

NAN = np.nan


def network_of(snr_db, **radio):
    return network_from_matrix(np.array(snr_db, dtype=float), unit="snr_db", radio=Radio(**radio))


def explained(network, ue, bs, name="ue-0", **columns):
    problem = Problem(network, None, assignment=Assignment(ue, bs, **columns))
    return explain(problem, solve(problem), name)


def test_a_weak_ue_that_nobody_disturbs_is_limited_by_noise():
    why = explained(network_of([[-10, NAN], [-25, 20]]), [0, 1], [0, 1])

    assert why.limited_by == "noise"
    assert "about -10 dB, and would be -10 dB" in why.message


def test_links_and_interferers_are_the_networks_own_levels():
    why = explained(network_of([[20, 26], [30, 40], [3, 35]]), [0, 1, 1], [0, 1])

    assert why.limited_by == "interference"
    assert [(each.base_station, each.subnetwork) for each in why.links] == [
        ("bs-1", 1),
        ("bs-0", 0),
    ]
    assert [each.snr_db for each in why.links] == pytest.approx([26, 20])
    assert [(each.ue, each.subnetwork) for each in why.interferers] == [("ue-1", 1), ("ue-2", 1)]
    assert [each.relative_power_db for each in why.interferers] == pytest.approx([10, -17])
    assert "'ue-1' most" in why.message
    assert "'bs-1', is in subnetwork 1" in why.message


@pytest.mark.parametrize(("pilots", "limit"), [([0, 0], "pilots"), ([0, 1], "noise")])
def test_many_antennas_suppress_an_interferer_unless_it_has_the_same_pilot(pilots, limit):
    network = network_of([[10, NAN], [8, 20]], bs_antennas=32, pilot_length=8)

    why = explained(network, [0, 1], [0, 1], pilots=pilots)

    assert (why.limited_by, why.interferers[0].same_pilot) == (limit, limit == "pilots")


def test_a_strong_ue_is_limited_by_the_modem_or_by_its_turn():
    network = network_of([[40]] * 4, bs_antennas=8, max_rate_bps_hz=7.41).with_scheduler()

    in_turns, at_once = (explained(network, [0] * 4, [0], layers=[count]) for count in (1, 4))

    assert (in_turns.limited_by, in_turns.interferers) == ("airtime", [])
    assert "25% of the slots" in in_turns.message
    assert at_once.limited_by == "modem"
    assert [each.sending_share for each in at_once.interferers] == [1, 1, 1]


@pytest.mark.parametrize(("activity", "limit"), [(1.0, "interference"), (0.02, "noise")])
def test_an_interferer_counts_as_often_as_it_sends(activity, limit):
    network = network_of([[5, NAN], [25, 30]]).with_scheduler(ue_activity={"ue-1": activity})

    why = explained(network, [0, 1], [0, 1])

    assert why.limited_by == limit
    assert why.interferers[0].sending_share == pytest.approx(activity, abs=0.03)


def test_powers_and_sleep_are_those_of_the_plan():
    network = network_of([[30, 10], [NAN, 20]])
    columns = {"power_backoff_db": [6, 0], "sleeping_base_stations": [True, False]}

    why = explained(network, [0, 0], [0, 0], **columns)

    assert [(each.snr_db, each.asleep) for each in why.links] == [
        (pytest.approx(24), True),
        (pytest.approx(4), False),
    ]
    assert why.interferers[0].relative_power_db == pytest.approx(16)
    assert why.message.endswith("'bs-0', sleeps. It sends 6 dB below its highest power.")


def test_an_unheard_ue_is_told_so():
    why = explained(network_of([[NAN, 10], [10, NAN]]), [0, 1], [0, 1])

    assert (why.limited_by, why.uplink_bps_hz, why.interferers) == ("noise", 0, [])
    assert why.message.startswith("No awake BS of its subnetwork hears it.")


def test_an_unknown_ue_and_another_networks_result_are_refused():
    problem, other = (
        Problem(network_of([[10]] * count), None, assignment=Assignment([0] * count, [0]))
        for count in (1, 2)
    )
    with pytest.raises(InputError, match="no UE 'ue-7'"):
        explain(problem, solve(problem), "ue-7")
    with pytest.raises(InputError, match="another network"):
        explain(other, solve(problem), "ue-0")


def drawn_shares(network, plan, ue):
    """The parts of 1 / SINR, from drawn ones: alone, with pilots of their own, and as planned."""

    def sinr(snr, pilots):
        rng, bss = np.random.default_rng(1), plan.bs == plan.ue[ue]
        variance = np.repeat(snr[:, bss], network.bs_antennas, axis=1)
        if pilots is None:  # More pilots than there are, each as long as before.
            parts = [
                rate_twin.estimates(rng, row[None], np.zeros(1, int), tau, 100) for row in variance
            ]
            estimate, error = (np.concatenate([each[at] for each in parts], -2) for at in (1, 2))
        else:
            _, estimate, error = rate_twin.estimates(rng, variance, pilots, tau, 100)
        noise = 1 + error.sum(axis=0)
        v = rate_twin.combiners(estimate, noise, [ue])[..., 0]
        powers = abs(np.einsum("dka,da->dk", estimate.conj(), v)) ** 2
        drawn = powers[:, ue] / (np.delete(powers, ue, 1).sum(axis=1) + abs(v) ** 2 @ noise)
        return np.expm1(np.log1p(drawn).mean())

    snr, tau = network.snr.toarray(), network.pilot_length
    alone = sinr(snr * (np.arange(len(snr)) == ue)[:, None], None)
    with_own_pilots, actual = sinr(snr, None), sinr(snr, plan.pilots)
    return {
        "noise": actual / alone,
        "interference": actual / with_own_pilots - actual / alone,
        "pilots": 1 - actual / with_own_pilots,
    }


def test_the_limit_is_that_of_drawn_channels():
    rng, found = np.random.default_rng(0), set()
    for _ in range(12):
        levels = rng.normal(rng.uniform(-20, 10), 8, (8, 6))
        network = network_of(levels, bs_antennas=int(rng.choice([1, 4])), pilot_length=6)
        plan = Assignment(np.arange(8) % 2, np.arange(6) % 2, pilots=np.arange(8) % 5)
        problem = Problem(network, None, assignment=plan)
        result = solve(problem)
        for ue in (0, 3, 7):
            shares = drawn_shares(network, plan, ue)
            found.add(limit := explain(problem, result, f"ue-{ue}").limited_by)
            assert shares[limit] > max(shares.values()) - 0.25, shares
    assert found == {"noise", "interference", "pilots"}
