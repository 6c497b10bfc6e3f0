"""The links of a large network, against all of them computed one by one."""

import numpy as np
import pytest

from cellfree_net.solver import Assignment, PathLoss, Radio, Sites, network_from_sites
from cellfree_net.solver.prediction.dense_links import heard_by
from cellfree_net.solver.radio import coordinates

UMI = PathLoss("umi", carrier_frequency_hz=3.5e9)
NUM_UES, NUM_BS, SIDE_M = 4_000, 300, 3_000


def layout(kind):
    rng = np.random.default_rng(0)
    ues, bss = SIDE_M * rng.random((NUM_UES, 2)), SIDE_M * rng.random((NUM_BS, 2))
    if kind == "crowds":
        ues = ues[rng.integers(8, size=NUM_UES)] + rng.normal(0, 100, ues.shape)
    if kind == "geographic":
        return (Sites(each / 1e5 + [59, 179.99], geographic=True) for each in (ues, bss))
    if kind == "sectors":
        azimuths = rng.uniform(0, 360, NUM_BS)
        return Sites(ues, rng.uniform(1.5, 22, NUM_UES)), Sites(bss, azimuths_deg=azimuths)
    return Sites(ues), Sites(bss)


@pytest.mark.parametrize("kind", ["even", "crowds", "sectors", "geographic"])
def test_listed_links_are_exact_and_the_others_sum_up(kind, monkeypatch):
    ues, bss = layout(kind)
    powers = {f"ue-{ue}": 5.0 for ue in range(0, NUM_UES, 3)}
    given = Assignment(np.arange(NUM_UES) % NUM_BS, np.arange(NUM_BS))
    options = {"path_loss": UMI, "radio": Radio(ue_tx_power_dbm=powers, bs_tx_power_dbm=30)}
    network = network_from_sites(ues, bss, max_ues=14, assignment=given, **options)
    monkeypatch.setattr(coordinates, "ALL_LINKS_UP_TO", np.inf)
    full = network_from_sites(ues, bss, max_ues=14, **options).snr.toarray()
    listed = network.snr.toarray()
    assert np.allclose(listed, full * (listed > 0), rtol=1e-9, atol=0)
    assert np.count_nonzero(listed) < full.size / 5
    assert listed[np.arange(NUM_UES), given.ue].all()
    assert (listed.argmax(axis=0) == full.argmax(axis=0)).all()
    rest = full - listed
    assert network.floor.sum() == pytest.approx(rest.sum(), rel=0.01)
    assert network.ue_floor.sum() == pytest.approx(rest.sum(), rel=0.02)
    assert np.median(abs(network.floor / rest.sum(axis=0) - 1)) < 0.03


def test_a_ue_beside_a_crowd_keeps_its_nearest_bs():
    rng = np.random.default_rng(0)
    ues = np.vstack([rng.normal(0, 20, (5_999, 2)), [[2_000, 0]]])
    bss = np.vstack([rng.normal(0, 100, (199, 2)), [[700, 0]]])
    network = network_from_sites(Sites(ues), Sites(bss), max_ues=30, path_loss=UMI)
    assert network.floor.any()
    assert network.strongest_bss()[-1] == 199


@pytest.mark.parametrize(("second_bs_m", "is_warned"), [(100, False), (5_900, True)])
def test_the_range_warning_counts_only_links_that_matter(second_bs_m, is_warned):
    bss = Sites(np.array([[6_000.0, 0], [second_bs_m, 0]]))
    network = network_from_sites(Sites(np.zeros((1, 2))), bss, max_ues=1, path_loss=UMI)
    assert bool(network.warnings) == is_warned


def test_the_compiled_gather_is_the_plain_one():
    network = network_from_sites(*layout("even"), max_ues=10, path_loss=UMI)
    for bss in ([7], [299, 0, 150], []):
        (ues, snr), plain = heard_by(network.bs_links, np.array(bss, int)), network.heard_by(bss)
        assert (ues.tolist(), snr.tolist()) == (plain[0].tolist(), plain[1].tolist())
