"""Following a message's advice gives the twin's network, or a message that leads there in turn.

Each case makes a random network, saves it with one mistake, and saves its plain twin. The user
follows the first advice in each message, and knows nothing else.
"""

import re

import numpy as np
import pytest

from cellfree_net.service.intake.translate import problem_of
from cellfree_net.solver import InputError
from tests.service.files.reading import advised, draft

UMI = {"path_loss_model": "umi", "carrier_frequency_hz": 3.5e9}
MOST_STEPS = 3
NUM_UES, NUM_BSS = 9, 4
# The warnings that doubt how the input was read.
DOUBTS = {
    "implausible_unit",
    "impossible_level",
    "equal_levels",
    "unit_differs_from_heading",
    "coordinates_look_like_degrees",
    "distant_lists",
    "unused_column",
    "ues_from_rntis",
    "several_carriers",
    "colocated_base_stations",
}


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def named(prefix, rows):
    return [(f"{prefix}{at}", *row) for at, row in enumerate(rows)]


def losses(rng):
    return rng.uniform(60, 90) + rng.uniform(0, 60, (NUM_UES, NUM_BSS)).round(1)


def levels(values):
    return {"file": table("ue,a,b,c,d", named("u", values))}


def lists(ues, bss, ue_header, bs_header):
    return {
        "ues": table(f"id,{ue_header}", named("u", ues)),
        "base_stations": table(f"id,{bs_header}", named("b", bss)),
    }


def degrees(rng):
    """East of 90 degrees, so that no longitude passes for a latitude."""
    centre = rng.uniform((-60, 95), (60, 175))
    return np.split((centre + rng.uniform(0, 0.004, (NUM_UES + NUM_BSS, 2))).round(6), [NUM_UES])


def metres(rng):
    return np.split(rng.uniform(100, 900, (NUM_UES + NUM_BSS, 2)).round(1), [NUM_UES])


def wrong_unit(given, right, of_loss):
    def case(rng):
        files = levels(of_loss(losses(rng)))
        return files, {"unit": given}, files, {"unit": right}

    return pytest.param(case, id=f"{right} as {given}")


def metres_under_lat_and_lon(rng):
    ues, bss = metres(rng)
    return lists(ues, bss, "lon,lat", "x,y"), UMI, lists(ues, bss, "x,y", "x,y"), UMI


def longitude_first(rng):
    ues, bss = degrees(rng)
    twin = lists(ues, bss, "lat,lon", "lat,lon")
    return lists(ues[:, ::-1], bss[:, ::-1], "lat,lon", "lat,lon"), UMI, twin, UMI


def longitude_first_in_chosen_columns(rng):
    ues, bss = degrees(rng)
    twin = lists(ues, bss, "lat,lon", "lat,lon")
    files = twin | {"ues": table("", named("u", ues[:, ::-1]))}
    return files, UMI | {"ues_columns": "id=1,lat=2,lon=3"}, twin, UMI


def degrees_under_x_and_y(rng):
    ues, bss = degrees(rng)
    twin = lists(ues, bss, "lat,lon", "lat,lon")
    return lists(ues[:, ::-1], bss[:, ::-1], "x,y", "x,y"), UMI, twin, UMI


def azimuth_under_an_unknown_heading(rng):
    ues, masts = metres(rng)
    bss = [
        (*mast, n, start + 120 * n)
        for mast in masts
        for start in [rng.integers(120)]
        for n in range(3)
    ]
    return (
        lists(ues, bss, "x,y", "x,y,n,Richtung"),
        UMI,
        lists(ues, bss, "x,y", "x,y,n,azimuth"),
        UMI,
    )


def rntis_that_each_cell_counts(rng):
    cells = rng.integers(NUM_BSS, size=NUM_UES)
    rntis = [np.count_nonzero(cells[: at + 1] == cell) for at, cell in enumerate(cells)]
    rows = list(zip(rntis, cells, losses(rng)[:, 0], strict=True))
    twin = [(f"{cell}-{rnti}", cell, loss) for rnti, cell, loss in rows]
    files = {"file": table("RNTI,Cell ID,Path loss", rows)}
    return files, {}, {"file": table("UE,Cell ID,Path loss", twin)}, {}


def matrix_beside_the_serving_level(rng):
    values = -losses(rng)
    rows = named("u", np.column_stack([values.max(axis=1), values]))
    options = {"unit": "rsrp_dbm", "reference_power_dbm": 15}
    files = {"file": table("ue,rsrp,a,b,c,d", rows)}
    return files, options, levels(values), options


def two_gscns(rng):
    rows = [(f"u{ue}", bs, 7811, loss) for (ue, bs), loss in np.ndenumerate(losses(rng))]
    other = [(ue, bs, 7900, loss + 9) for ue, bs, _, loss in rows[:5]]
    header = "ue,pci,GSCN,path loss"
    return {"file": table(header, rows + other)}, {}, {"file": table(header, rows)}, {}


def read(files, options):
    """The network, if there is one, and the messages that doubt it."""
    try:
        drafted = draft(files, max_ues=NUM_UES, **options)
        network = problem_of(drafted.request, drafted.notices).network
    except InputError as refusal:
        return None, [refusal.message]
    return network, [each.message for each in network.warnings if each.code in DOUBTS]


def advice_in(message):
    """An option with its value, or a unit, which the solver names without its flag."""
    if unit := re.search(r"the unit (?:is )?([a-z]+_[a-z_]+)", message):
        return {"unit": unit[1]}
    return advised(message) if re.search(r"--[a-z-]+=", message) else {}


def is_twin(network, twin):
    if network is None or (network.ue_ids, network.bs_ids) != (twin.ue_ids, twin.bs_ids):
        return False
    return np.allclose(network.snr.toarray(), twin.snr.toarray(), rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    "case",
    [
        *(
            wrong_unit(given, "path_loss_db", lambda loss: loss)
            for given in ("snr_db", "snr_linear", "gain_db", "gain_linear")
        ),
        *(
            wrong_unit(given, "gain_linear", lambda loss: 10 ** (-loss / 10))
            for given in ("path_loss_db", "gain_db", "snr_db")
        ),
        wrong_unit("path_loss_db", "gain_db", lambda loss: -loss),
        wrong_unit("gain_linear", "gain_db", lambda loss: -loss),
        wrong_unit("snr_db", "snr_linear", lambda loss: 10 ** ((loss - loss.min()) / 10)),
        metres_under_lat_and_lon,
        longitude_first,
        longitude_first_in_chosen_columns,
        degrees_under_x_and_y,
        azimuth_under_an_unknown_heading,
        rntis_that_each_cell_counts,
        matrix_beside_the_serving_level,
        two_gscns,
    ],
)
def test_advice_leads_to_the_twin(case):
    for seed in range(5):
        files, options, twins_files, twins_options = case(np.random.default_rng(seed))
        twin, doubts = read(twins_files, twins_options)
        assert not doubts
        network, doubts = read(files, options)
        for _ in range(MOST_STEPS):
            if not is_twin(network, twin):
                assert doubts, f"misread in silence, with {options} and the seed {seed}"
                for message in reversed(doubts):
                    options = options | advice_in(message)
                network, doubts = read(files, options)
        assert is_twin(network, twin), (seed, options, doubts)
