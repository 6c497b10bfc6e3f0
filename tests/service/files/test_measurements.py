import pytest

from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.translate import to_problem
from tests.service.files.reading import advised, draft, links, refusal, warnings

LINKS = [("1", "7", -70), ("1", "9", -80), ("2", "7", -90)]
BODY = "1,7,-70\n1,9,-80\n2,7,-90\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("ue,bs,value\n" + BODY, {}),
        ("UE_ID,CELL-ID,Gain [dB]\n,,dB\n" + BODY, {}),
        ("IMSI,PCI,SS-RSRP\n" + BODY, {}),
        ("time,RSRP,PCI,Cell ID,UE\nt,-70,0,7,1\nt,-80,0,9,1\nt,-90,0,7,2\n", {}),
        ("ue,bs,snr,gain (dB)\n1,7,5,-70\n1,9,5,-80\n2,7,5,-90\n", {}),
        ("ue,bs,value\n1,7,-70\nue,bs,value\n1,9,-80\n2,7,-90\n", {}),
        ("ue,bs,value\n" + BODY + "2,9,100\n2,9,\n", {"missing_value": [100]}),
        ("Phone,Mast,L\n" + BODY, {"ue_column": "phone", "bs_column": "MAST", "value_column": "3"}),
        ("-70,7,1\n-80,9,1\n-90,7,2", {"ue_column": "3", "bs_column": "2", "value_column": "1"}),
        ("A,B,C\n" + BODY, {"ue_column": "1", "bs_column": "2", "value_column": "3"}),
        (BODY, {"kind": "measurements"}),
    ],
)
def test_columns_are_found(text, options):
    assert links(text, **options) == LINKS


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (BODY, {}, "--kind=measurements or --kind=matrix"),
        ("Phone,Mast,L\n" + BODY, {}, "--kind=measurements or --kind=matrix"),
        ("Mast,Phone,L\nb,u,-1\nb,v,-2", {}, "--ue-column. Row 1 holds 'Mast', 'Phone', 'L'"),
        ("ue,bs,quality\n" + BODY, {}, "--value-column"),
        ("ue,bs,rsrp,snr\n1,7,-70,5\n", {}, r"3 \('rsrp'\) and 4 \('snr'\) both fit"),
        ("ue,bs,value\n" + BODY, {"value_column": "power"}, "no column is headed 'power'"),
        ("ue,bs,value\n" + BODY, {"value_column": "4"}, "no column 4"),
        ("ue,bs,value\n" + BODY, {"value_column": "1"}, "both the UE and the value"),
        ("ue,bs,value\n1,,-70\n", {}, "row 2, column 2: the id is empty"),
        ("u,b,-7O\nu,c,-80\nv,b,-90", {}, "row 1, column 3: '-7O'"),
        ("u,b,#REF!\nu,c,-80\nv,b,-90", {}, "row 1, column 3: '#REF!'"),
        ("ue,bs,value\n" + BODY, {"rows": "bs"}, "does not apply to measurements"),
    ],
)
def test_doubtful_columns_are_refused(text, options, cause):
    with pytest.raises(FileError, match=cause):
        links(text, **options)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("RSRP (dBm)", "rsrp_dbm"), ("Path Loss [dB]", "path_loss_db"), ("gain_db", "gain_db")],
)
def test_a_heading_can_state_the_unit(heading, unit):
    text = f"ue,bs,{heading}\n{BODY.replace('-', '') if unit == 'path_loss_db' else BODY}"
    assert draft({"file": text}).request.network.measurements.unit == unit
    assert unit in warnings(text, unit="snr_db")["unit_differs_from_heading"]


@pytest.mark.parametrize("heading", ["value", "gain", "RSRP (mW)", "SNR (x10)"])
def test_otherwise_the_unit_is_required(heading):
    with pytest.raises(FileError, match="Say what the values are"):
        draft({"file": f"ue,bs,{heading}\n{BODY}"})


def test_what_is_left_out_or_may_be_mistyped_is_reported():
    found = warnings("ue,bs,value\nUE 1,a,-70\nue 1,a,-71\nidle,a,\n")
    assert "'idle'" in found["no_measurements"]
    assert "'UE 1' and 'ue 1'" in found["similar_ids"]


def test_a_path_loss_with_a_minus_is_refused_until_it_is_called_a_gain():
    trace = "CellId\tIMSI\tpathLoss(dB)\n1\t1\t-62.5\n1\t2\t-101.0\n2\t1\t-99.1\n2\t2\t-66.3\n"
    options = advised(refusal({"file": trace}))
    assert options == {"unit": "gain_db"}
    assert not warnings(trace, **options)
    read = to_problem(draft({"file": trace}, **options).request)
    right = to_problem(draft({"file": trace.replace("-", "")}).request)
    assert read.network.gain.data == pytest.approx(right.network.gain.data)


@pytest.mark.parametrize(
    ("heading", "values", "named"),
    [
        ("Gain (dB)", (80, 95, 110), "path_loss_db"),
        ("Path loss", (1e-8, 1e-9, 1e-11), "gain_linear"),
        ("SNR", (-80, -95, -110), "rsrp_dbm"),
        ("gain_linear", (-80, -95, -110), "gain_db"),
    ],
)
def test_a_unit_from_a_heading_is_not_kept_against_the_values(heading, values, named):
    text = f"ue,bs,{heading}\n" + "".join(f"u,b{n},{value}\n" for n, value in enumerate(values))
    assert named in refusal({"file": text})


def test_markers_do_not_count_against_the_unit_of_a_heading():
    text = "ue,bs,rsrp\nu,a,-70\nu,b,-80\n" + "".join(f"u,c{n},100\n" for n in range(5))
    assert "--missing-value=100" in warnings(text, unit=None)["suspected_missing_value"]
