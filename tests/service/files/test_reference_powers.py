"""Each cell's own reference power, from reports and from a list of cells."""

import numpy as np
import pytest

from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.translate import to_problem
from tests.service.files.reading import draft

REPORTS = "ue,pci,rsrp\na,11,-80\na,12,-92\nb,11,-84\n"
WITH_POWERS = "ue,pci,rsrp,{}\na,11,-80,18\na,12,-92,-6 dBm\nb,11,-84,{}\n"
CELLS = "Cell Name,PCI,RS Power,DU\nmacro,11,18,west\nsmall,12,-6,east\nfar,13,15,east\n"
LOSSES_DB = [98, 86, 102]


def read(files, **options):
    """The path losses, the request, and the codes of the reader's warnings."""
    found = draft(files, **options)
    gain = to_problem(found.request).network.gain
    return (
        list(np.round(-10 * np.log10(gain.data), 6)),
        found.request,
        [n.code for n in found.notices],
    )


@pytest.mark.parametrize("heading", ["RS Power", "ss-PBCH-BlockPower", "reference_power_dbm"])
@pytest.mark.parametrize("last", ["18", "", "2147483647"])
@pytest.mark.parametrize("usual", [None, 15])
def test_reports_give_each_cells_power(heading, last, usual):
    files = {"file": WITH_POWERS.format(heading, last)}
    assert read(files, reference_power_dbm=usual)[::2] == (LOSSES_DB, [])


def test_an_option_overrides_the_column():
    files = {"file": WITH_POWERS.format("RS Power", 18)}
    assert read(files, bs_reference_power_dbm=["12=0"])[0] == [98, 92, 102]


def test_a_power_that_changes_is_warned_of():
    found = read({"file": WITH_POWERS.format("RS Power", 15)})
    assert found[::2] == ([95, 86, 99], ["reference_power_varies"])


def test_a_column_of_text_can_be_left_out_as_advised():
    files = {"file": WITH_POWERS.format("RS Power", "high")}
    with pytest.raises(FileError, match=r"row 4, column 4: 'high' .* --ignore-columns=4"):
        read(files)
    assert read(files, ignore_columns="4", reference_power_dbm=0)[0] == [80, 92, 84]


def test_path_losses_need_no_reference_power():
    assert read({"file": "ue,bs,path loss,RS Power\na,b,90,18\n"})[0] == [90]


def test_a_serving_cells_power_holds_where_it_is_a_neighbour():
    rows = "ue,pci,rsrp,rs_power,pci_1,rsrp_1\na,11,-80,18,12,-92\nb,12,-70,-6,11,-84\n"
    assert read({"file": rows})[0] == [98, 86, 102, 64]


@pytest.mark.parametrize("levels", [REPORTS, "ue,11,12\na,-80,-92\nb,-84,\n"])
def test_a_list_of_cells_is_matched_by_the_column_that_has_their_ids(levels):
    files = {"file": levels, "base_stations": CELLS}
    losses_db, request, warnings = read(files, unit="rsrp_dbm", use_pools=True)
    assert (losses_db, warnings) == (LOSSES_DB, [])
    assert [pool.base_stations for pool in request.constraints.pools] == [["11"], ["12"]]


def test_a_cell_that_the_list_lacks_gets_the_usual_power():
    files = {"file": REPORTS, "base_stations": "PCI,Ref Power\n12.0,-6\n"}
    assert read(files, reference_power_dbm=18)[::2] == (LOSSES_DB, ["unlisted_base_stations"])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("Name,RS Power\nmacro,18\n", "names no BS of the levels"),
        ("PCI,RS Power\n11,18\n11,15\n", "also in row 2"),
        ("PCI,x,y\n11,0,0\n12,5,5\n", "reference_power_dbm=COLUMN"),
    ],
)
def test_a_list_that_cannot_be_used_is_refused(cells, words):
    with pytest.raises(FileError, match=words):
        read({"file": REPORTS, "base_stations": cells}, reference_power_dbm=15)
