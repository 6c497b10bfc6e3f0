"""Invented sheets in planners' styles, each beside a plain twin that holds the same network."""

from pathlib import Path

import pytest

from cellfree_net.service.intake.translate import to_problem
from tests.service.files.reading import draft

SHEETS = Path(__file__).parent / "sheets"
UMA = {"ues": "ues.csv", "path_loss_model": "uma", "carrier_frequency_hz": 1.8e9}
RSRP = {"unit": "rsrp_dbm", "reference_power_dbm": 15}
ONE_CARRIER = {"where": ["EARFCN=1300"]}


def gains(sheet, ues=None, **options):
    files = {"file": sheet} if ues is None else {"ues": SHEETS / ues, "base_stations": sheet}
    read = draft({name: path.read_bytes() for name, path in files.items()}, max_ues=6, **options)
    return to_problem(read.request).network.gain.toarray()


@pytest.mark.parametrize(
    ("sheet", "options", "twin", "twins_options"),
    [
        ("antenna-heading-with-extra-word/cells.csv", UMA, "right.csv", UMA),
        ("cell-id-repeats-beside-unique-name/inventory.csv", UMA, "right.csv", UMA),
        (
            "cell-id-repeats-beside-unique-name/inventory.csv",
            UMA | {"ues": "ue-track.csv", "at": "last"},
            "right.csv",
            UMA,
        ),
        ("cell-id-repeats-beside-unique-name/planning.csv", UMA, "right.csv", UMA),
        ("level-per-cell-beside-other-columns/log.csv", RSRP, "right.csv", RSRP),
        ("level-per-cell-beside-other-columns/with-rsrq.csv", RSRP, "right.csv", RSRP),
        ("negative-path-loss/trace.txt", {"unit": "gain_db"}, "right.txt", {}),
        ("neighbour-id-without-a-word/reports.csv", RSRP, "right.csv", RSRP),
        ("position-in-one-column/wkt.csv", UMA, "right.csv", UMA),
        ("report-without-cell/drive.csv", RSRP, "right.csv", RSRP),
        ("sector-gain-and-beamwidth/cells.csv", UMA, "right.csv", {"unit": "path_loss_db"}),
        ("several-carriers/cells.csv", UMA | ONE_CARRIER, "right.csv", UMA),
        ("several-carriers/reports.csv", RSRP | ONE_CARRIER, "right-reports.csv", RSRP),
    ],
)
def test_a_sheet_gives_the_gains_of_its_twin(sheet, options, twin, twins_options):
    expected = gains((SHEETS / sheet).with_name(twin), **twins_options)
    # One twin holds path losses that are rounded to 0.01 dB.
    assert gains(SHEETS / sheet, **options) == pytest.approx(expected, rel=0.002, abs=0)
