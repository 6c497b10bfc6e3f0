"""The filter of a series' reports, against its formula."""

import numpy as np
import pytest

from cellfree_net.solver import InputError, Radio, ReportFilter, network_from_matrix

NO = np.nan


def filtered_db(reports, levels, ue_ids=None, bs_ids=None, unit="gain_db", **keywords):
    network = network_from_matrix(
        levels, unit=unit, ue_ids=ue_ids, bs_ids=bs_ids, report_filter=reports, **keywords
    )
    gain = network.gain.toarray()
    return 10 * np.log10(np.where(gain > 0, gain, np.nan))


def assert_levels(found, expected):
    assert found == pytest.approx(np.array(expected, float), nan_ok=True)


def test_each_level_is_the_weighted_mean_in_db_whatever_the_order_unit_and_power():
    rng, reports, expected = np.random.default_rng(0), ReportFilter(0.3), None
    ues, bss = np.array(list("abcde")), np.array(list("xyz"))
    for round_ in range(6):
        levels = rng.normal(-100, 3, (5, 3))
        expected = levels if expected is None else 0.7 * expected + 0.3 * levels
        order = np.ix_(rng.permutation(5), rng.permutation(3))
        unit, sign = (("gain_db", 1), ("path_loss_db", -1))[round_ % 2]
        ids, radio = (ues[order[0].ravel()], bss[order[1].ravel()]), Radio(tx_power_dbm=round_)
        reports = ReportFilter.load(reports.dump(), 0.3)
        found = filtered_db(reports, sign * levels[order], *ids, unit, radio=radio)
        assert_levels(found, expected[order])


def test_a_ue_that_joins_starts_from_its_report_and_one_that_left_is_forgotten():
    reports = ReportFilter(0.5)
    filtered_db(reports, [[-80], [-90]], ["a", "b"])
    assert_levels(filtered_db(reports, [[-70], [-84]], ["c", "a"]), [[-70], [-82]])
    assert_levels(filtered_db(reports, [[-100]], ["b"]), [[-100]])


def test_a_link_that_drops_out_by_chance_is_held_and_a_report_keeps_its_length():
    reports, other = ReportFilter(0.5), [-90, -90, -90]
    filtered_db(reports, [[-80, -100, NO], other])
    assert_levels(filtered_db(reports, [[-80, NO, -102], other])[0], [-80, -100, NO])
    assert_levels(filtered_db(reports, [[-80, -104, NO], other])[0][:2], [-80, -102])


def test_a_strong_link_that_vanishes_and_a_bs_that_nobody_reports_go_at_once():
    for other in ([-90, -90, -90], [NO, -90, -90]):
        reports = ReportFilter(0.1)
        filtered_db(reports, [[-80 if other[0] == -90 else -99, -100, NO], [-90] * 3])
        assert_levels(filtered_db(reports, [[NO, -100, -101], other])[0], [NO, -100, -101])


def test_a_silent_ue_keeps_its_links_for_five_rounds():
    reports = ReportFilter(0.5)
    filtered_db(reports, [[-80], [-90]])
    found = [filtered_db(reports, [[NO], [-90]])[0, 0] for _ in range(7)]
    assert_levels(found, [-80] * 5 + [NO] * 2)


def test_the_state_stays_bounded_while_ues_and_links_come_and_go():
    rng, reports, sizes = np.random.default_rng(0), ReportFilter(0.2), []
    for first in range(1_000, 1_060):
        levels = np.where(rng.random((30, 40)) < 0.1, rng.normal(-100, 2, (30, 40)), NO)
        filtered_db(reports, levels, range(first, first + 30))
        sizes.append(len(reports.dump()))
    assert max(sizes[30:]) < 1.2 * sizes[10]


@pytest.mark.parametrize(("weight", "error_db"), [(0.25, 2.5), (0.5, 1.0), (1, 2.0), (0.25, 0)])
def test_it_knows_the_error_that_is_left(weight, error_db):
    rng, reports = np.random.default_rng(0), ReportFilter(weight)
    true_db = rng.uniform(-120, -70, (200, 8))
    for _ in range(20):
        levels = true_db + rng.normal(0, error_db, true_db.shape)
        network = network_from_matrix(levels, unit="gain_db", report_filter=reports)
    left_db = np.std(10 * np.log10(network.gain.toarray()) - true_db)
    assert network.level_error_db == pytest.approx(left_db, rel=0.1, abs=1e-4)


def test_snrs_are_not_mixed_with_gains():
    reports = ReportFilter(0.5)
    filtered_db(reports, [[-80]])
    assert_levels(filtered_db(reports, [[20]], unit="snr_db"), [[20]])


@pytest.mark.parametrize("weight", [0, -0.5, 1.5, float("nan"), "half"])
def test_a_bad_weight_is_refused(weight):
    with pytest.raises(InputError, match="report_weight"):
        ReportFilter(weight)


def test_other_bytes_are_refused():
    with pytest.raises(InputError, match=r"ReportFilter\.dump"):
        ReportFilter.load(b"something else", 0.5)


def test_ues_that_move_are_told_from_those_that_stand_and_their_levels_do_not_lag():
    rng, reports = np.random.default_rng(0), ReportFilter(0.25)
    true_db, moves = rng.uniform(-110, -90, (200, 8)), np.arange(200) < 50
    drift_db = rng.normal(0, 1.5, true_db.shape) * moves[:, None]
    for _ in range(12):
        true_db = true_db + drift_db
        levels = true_db + rng.normal(0, 2.5, true_db.shape)
        network = network_from_matrix(levels, unit="gain_db", report_filter=reports)
    errors_db = 10 * np.log10(network.gain.toarray()) - true_db
    assert np.mean(network.is_moving == moves) > 0.98
    assert errors_db[moves].std() < 1.1 * 2.5 < 3 * drift_db[moves].std()
    assert errors_db[~moves].std() < 0.45 * 2.5
