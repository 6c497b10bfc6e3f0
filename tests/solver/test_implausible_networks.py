"""Networks that cannot be right as a whole are warned of, and their twins are not."""

import numpy as np
import pytest

from cellfree_net.solver import (
    Constraints,
    InputError,
    Options,
    PathLoss,
    Problem,
    Radio,
    Sites,
    network_from_channels,
    network_from_links,
    network_from_matrix,
    network_from_sites,
    solve,
)

RNG = np.random.default_rng(0)
LOSS_DB = RNG.uniform(95, 125, (12, 4))
METRES = RNG.uniform(0, 400, (16, 2))
DEGREES = (47.2, 8.5) + METRES / 1e5
FADING = RNG.normal(size=(64, 12, 4, 2, 2)) @ [1, 1j] / np.sqrt(2)
UMI = PathLoss(model="umi", carrier_frequency_hz=3.5e9)


def messages(holder):
    return {warning.code: warning.message for warning in holder.warnings}


def of_sites(ues, bss):
    return messages(network_from_sites(ues, bss, max_ues=4, path_loss=UMI))


def of_result(**radio):
    network = network_from_matrix(LOSS_DB, unit="path_loss_db", radio=Radio(**radio))
    options = Options(objective="fair_rates", effort="fast")
    return messages(solve(Problem(network, Constraints(max_ues=12), options)))


def test_swapped_coordinates_are_tried_before_they_are_blamed():
    ues, bss = DEGREES[:12], Sites(DEGREES[12:], geographic=True)
    assert "distant_lists" not in of_sites(Sites(ues, geographic=True), bss)
    swapped = of_sites(Sites(ues[:, ::-1], geographic=True), bss)["distant_lists"]
    assert "latitude and longitude are swapped" in swapped
    assert "swapped" not in of_sites(Sites(ues * (1, -1), geographic=True), bss)["distant_lists"]


@pytest.mark.parametrize(
    ("of_ues", "of_bss"),
    [
        ({"heights": 1.5}, {"heights": 25}),
        ({"ids": [f"UE {n}" for n in range(12)]}, {}),
        ({}, {"ids": [f"gNB-{n}" for n in range(4)]}),
    ],
)
def test_swapped_lists(of_ues, of_bss):
    ues, bss = Sites(METRES[:12], **of_ues), Sites(METRES[12:], **of_bss)
    assert "swapped_lists" in of_sites(bss, ues)
    assert "swapped_lists" not in of_sites(ues, bss)


def test_drones_above_the_masts_are_no_swapped_list():
    assert "swapped_lists" not in of_sites(Sites(METRES[:12], 100), Sites(METRES[12:], 25))


@pytest.mark.parametrize(
    ("azimuths", "are_radians"),
    [(np.radians([30, 150, 270, 360]), True), ([30.5, 150, 270, 0], False), ([0, 0, 5, 5], False)],
)
def test_azimuths_in_radians(azimuths, are_radians):
    found = of_sites(METRES[:12], Sites(METRES[12:], azimuths_deg=azimuths))
    assert ("azimuths_look_like_radians" in found) == are_radians


@pytest.mark.parametrize("radio", [None, Radio(snr_db=10)])
def test_channels_without_path_loss(radio):
    normalised = FADING / np.sqrt((abs(FADING) ** 2).mean((0, 3), keepdims=True))
    for channels in (FADING, normalised):
        found = messages(network_from_channels(channels, radio=radio))
        assert list(found) == ["equal_levels"]
        assert "snr_db" not in found["equal_levels"]
    assert not network_from_channels(FADING * 10 ** (-LOSS_DB[:, :, None] / 20)).warnings


def test_a_refusal_of_normalised_channels_does_not_advise_snr_db():
    with pytest.raises(InputError, match="No option restores them"):
        network_from_channels(FADING, radio=Radio(tx_power_dbm=33))


def test_levels_that_are_all_equal():
    clipped = network_from_matrix(
        np.full((4, 3), 113), unit="rsrp_index_nr", reference_power_dbm=15
    )
    assert "equal_levels" in messages(clipped)
    still = network_from_links([0] * 9, [0] * 9, [9] * 9, unit="snr_db", ue_ids=["u"], bs_ids=["b"])
    assert "equal_levels" not in messages(still)


@pytest.mark.parametrize(
    ("radio", "cause"),
    [({"tx_power_dbm": -44}, "tx_power_dbm"), ({"p0_dbm": -100, "alpha": 0.8}, "p0_dbm")],
)
def test_links_below_the_noise_get_no_advice_of_power_control(radio, cause):
    found = of_result(**radio)
    assert cause in found["below_noise"]
    assert "starved_ue" in found
    assert not any("power_control" in message for message in found.values())


def test_weak_links_that_can_be_received_are_not_below_the_noise():
    assert not {"below_noise", "implausible_bandwidth"} & of_result(p0_dbm=-80, alpha=0.8).keys()


def test_a_bandwidth_in_megahertz():
    assert "set bandwidth_hz to 20e6" in of_result(bandwidth_hz=20)["implausible_bandwidth"]
