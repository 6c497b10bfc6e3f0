"""Powers that change after intake, against networks that are built with them."""

import numpy as np
import pytest

from cellfree_net.solver import (
    Constraints,
    Problem,
    Radio,
    Sites,
    dump_problem,
    load_problem,
    network_from_matrix,
    network_from_sites,
)


def radio_with(powers_dbm):
    by_id = {f"ue-{ue}": power for ue, power in enumerate(powers_dbm)}
    return Radio(ue_tx_power_dbm=by_id, bs_tx_power_dbm=30)


def test_a_stored_network_keeps_its_gains_when_powers_change():
    rng = np.random.default_rng(0)
    losses_db, powers_dbm = rng.uniform(70, 130, (5, 3)), rng.uniform(10, 23, 5)
    backoff_db = rng.uniform(0, 30, 5)
    full, expected = (
        network_from_matrix(losses_db, unit="path_loss_db", radio=radio_with(each))
        for each in (powers_dbm, powers_dbm - backoff_db)
    )
    found = load_problem(dump_problem(Problem(full, Constraints(5)))).network
    found = found.with_power_backoff(backoff_db)
    assert found.gain.toarray() == pytest.approx(10 ** (-losses_db / 10), abs=0, rel=1e-9)
    assert found.snr.toarray() == pytest.approx(expected.snr.toarray())
    assert found.downlink_gain == pytest.approx(expected.downlink_gain)
    assert 10 * np.log10(found.ue_tx_snr) + found.noise_dbm == pytest.approx(
        powers_dbm - backoff_db
    )


def test_levels_that_are_snrs_have_no_powers_but_can_back_off():
    network = network_from_matrix([[20.0], [10.0]], unit="snr_db")
    assert (network.ue_tx_snr, network.noise_dbm) == (None, None)
    assert network.with_power_backoff([10, 0]).snr.toarray() == pytest.approx(10)


def test_the_unlisted_links_follow_the_powers():
    rng = np.random.default_rng(0)
    ues, bss = rng.uniform(0, 3000, (3000, 2)), rng.uniform(0, 3000, (400, 2))
    backoff_db = rng.uniform(0, 20, len(ues))
    full, lowered = (
        network_from_sites(Sites(ues), Sites(bss), max_ues=10, radio=radio_with(23 - each))
        for each in (0 * backoff_db, backoff_db)
    )
    found = full.with_power_backoff(backoff_db)
    gain = np.linalg.norm(ues[:, None] - bss, axis=2) ** -4.0
    unlisted = lowered.ue_tx_snr @ (gain * (found.snr.toarray() == 0))
    assert full.floor.all()
    assert np.abs(10 * np.log10(found.floor / unlisted)).max() < 1.5
