import numpy as np
import pytest
import scipy.sparse

from cellfree_net.service.intake.files.source import FileError, FileTooLargeError
from cellfree_net.service.settings import Limits
from tests.service.files.reading import draft, mat, matrix, npy, warnings

VALUES = [[-70.5, -81, -99], [-88, -65.25, -90]]
ROWS = ["-70.5,-81,-99", "-88,-65.25,-90"]


def table(header, ids):
    rows = [f"{name},{row}" for name, row in zip(ids, ROWS, strict=True)] if ids else ROWS
    return "\n".join([header, *rows] if header else rows)


@pytest.mark.parametrize(
    ("header", "ue_ids", "bs_ids"),
    [
        ("a,b,c", None, "a b c"),
        (None, "u v", None),
        (",a,b,c", "u v", "a b c"),
        ("Point,a,b,c", "u v", "a b c"),
        ("a,b,c", "u v", "a b c"),  # R leaves out the corner.
        (",0,1,2", "0 1", "0 1 2"),  # pandas
        ("0,1,2", None, "0 1 2"),
        ("UE,301,17,205", "7 4", "301 17 205"),
        (",301,17,205", "u v", "301 17 205"),
        ("UE\\BS,1A,2B,17", "u v", "1A 2B 17"),
        ("Point,a,b,c", "1 2", "a b c"),
        (None, "310260001 310260007", None),
        (",1_1,1_2,1_3", "2_1 2_2", "1_1 1_2 1_3"),
        ("# a,b,c", None, "a b c"),  # numpy.savetxt
    ],
)
def test_headers_and_ids_are_detected(header, ue_ids, bs_ids):
    ue_ids, bs_ids = ue_ids and ue_ids.split(), bs_ids and bs_ids.split()
    assert matrix(table(header, ue_ids)) == (VALUES, ue_ids, bs_ids)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (" -7.05e+01  -8.1e+01\n -8.8e+01  -65\n", [[-70.5, -81], [-88, -65]]),
        ("-70\n-80\n", [[-70], [-80]]),
        ("-70,-80,-90\n", [[-70, -80, -90]]),
        ("95,102,118\n110,87,99\n121,104,93\n", [[95, 102, 118], [110, 87, 99], [121, 104, 93]]),
        ("a,b\n-70 dB,NaN\nN/A,-inf\n-,-80\n", [[-70, None], [None, None], [None, -80]]),
        ("ue,a,b\n,dB,dB\nu,-70,-80\n", [[-70, -80]]),
        (",,\n,ue,a,b\n,u,-70,-80\n,v,-71,-81\n", [[-70, -80], [-71, -81]]),
        ("ue-1,,\nue-2,-70,\nue-3,,-80\n", [[None, None], [-70, None], [None, -80]]),
    ],
)
def test_other_shapes(text, values):
    assert matrix(text)[0] == values


@pytest.mark.parametrize("marker", ["", "NaN", "100", "+100", "-101"])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_nearly_empty_matrix_with_unheard_base_stations_as_rows(marker, labelled):
    rng = np.random.default_rng(3)
    levels = rng.integers(-100, -40, (60, 40)).astype(float)
    levels[rng.random(levels.shape) < 0.97] = levels[0, 0] = np.nan
    levels[[0, 17, 59]] = np.nan
    rows = [[marker if np.isnan(v) else f"{v:.0f}" for v in row] for row in levels]
    if labelled:
        rows = [[f"WAP{i:03}", *row] for i, row in enumerate(rows)]
        rows.insert(0, ["", *(f"p{j}" for j in range(40))])
    text = "\n".join(map(",".join, rows))
    number = float(marker) if marker not in ("", "NaN") else None
    markers = None if number is None else [number]

    values, ue_ids, bs_ids = matrix(text, rows="bs", missing_value=markers)

    np.testing.assert_array_equal(np.array(values, dtype=float), levels)
    assert not labelled or (ue_ids[0], bs_ids[59]) == ("p0", "WAP059")
    assert "suspected_missing_value" not in warnings(text, rows="bs", missing_value=markers)
    if number:
        assert f"--missing-value={number:g}" in warnings(text, rows="bs")["suspected_missing_value"]


@pytest.mark.parametrize("marker", [100, -101, 0])
def test_a_marker_is_suspected_in_a_small_matrix_too(marker):
    text = f"-70.5,{marker},-80\n{marker},-65.25,-90\n"
    assert "row 1, column 2" in warnings(text)["suspected_missing_value"]


@pytest.mark.parametrize("seed", range(20))
def test_whole_decibels_are_neither_ids_nor_markers(seed):
    rng = np.random.default_rng(seed)
    losses = rng.normal(105, 12, rng.integers(2, 15, 2)).round().astype(int).tolist()
    text = "\n".join(",".join(map(str, row)) for row in losses)
    assert matrix(text, unit="path_loss_db") == (losses, None, None)
    assert not warnings(text, unit="path_loss_db")


@pytest.mark.parametrize(
    ("text", "cause", "options", "values"),
    [
        ("1,2\n95,88\n70,99", "row 1: 1, 2 may be ids", {"header": True}, [[95, 88], [70, 99]]),
        (
            "1,95\n2,70\n3,88",
            "row 1, column 1: .*--id-column",
            {"id_column": True},
            [[95], [70], [88]],
        ),
        ("Hall,,\nu,-1,-2\nv,-3,-4", "row 1: .*title", {"skip_rows": 1}, [[-1, -2], [-3, -4]]),
        ("cell,u,v\na,-1,-2", "rows are base stations", {"rows": "bs"}, [[-1, -2]]),
        (",UE 1,UE 2\nx,-1,-2", "--rows=bs", {"rows": "bs"}, [[-1, -2]]),
        (
            "-1,-999\n-2,-3",
            "row 1, column 2: .*-999 if",
            {"missing_value": [-999]},
            [[-1, None], [-2, -3]],
        ),
    ],
)
def test_doubt_is_an_error_that_an_option_settles(text, cause, options, values):
    with pytest.raises(FileError, match=cause):
        matrix(text)
    assert matrix(text, **options)[0] == values


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("-70,-8O,-90\n-71,-81,-91\n-72,-82,-92", "row 1, column 2: '-8O' is not a number"),
        ("-7O,-80,-90\n-71,-81,-91\n-72,-82,-92", "row 1, column 1: '-7O' is not a number"),
        ("u1,,-8O,\nu2,-71,,-91\nu3,,-82,-92", "row 1, column 3: '-8O' is not a number"),
        ("u1,-70,#REF!\nu2,-71,-91\nu3,-82,-92", "row 1, column 3: '#REF!'"),
        ("-70,-80\n-71,1_0\n-72,-82", "row 2, column 2: '1_0'"),
        ("-70,-80\n-71,inf", "row 2, column 2: inf cannot be"),
        ("-70,-80\n-71,-81\n-72\n-73,-83", "row 3: expected 2 cells, found 1"),
        ("-70\n-71,-81\n-72,-82", "row 1: expected 2 cells, found 1"),
        ("ue,a,b\nu,-1,-2\nu,-3,-4", "row 3, column 1: the id 'u' appears twice"),
        ("ue,a,a\nu,-1,-2", "row 1, column 3: the id 'a' appears twice"),
        ("ue,a,\nu,-1,-2", "row 1, column 3: this column has values but no heading"),
        ("ue,a,b\n", "no rows of data"),
        ("ue,a,b\n,-1,-2\nv,-3,-4", "row 2, column 1: the id is empty"),
        ("id,lat,lon\na,1,2", "this is a site list"),
    ],
)
def test_a_fault_names_its_place(text, cause):
    with pytest.raises(FileError, match=cause):
        matrix(text)


def test_an_empty_row_without_an_id_is_kept_or_skipped_with_a_warning():
    sparse, dense = "-70,\n,\n-71,-81\n", "-70,-80\n,\n-71,-81\n"
    assert matrix(sparse)[0] == [[-70, None], [None, None], [-71, -81]]
    assert matrix(dense)[0] == [[-70, -80], [-71, -81]]
    assert "row 2: 1 empty row(s) without an id were kept" in str(warnings(sparse))
    assert "row 2: 1 empty row(s) without an id were skipped" in str(warnings(dense))
    assert len(matrix(sparse, keep_empty=False)[0]) == 2
    assert len(matrix(dense, keep_empty=True)[0]) == 3


@pytest.mark.parametrize(
    "data",
    [
        npy(VALUES),
        npy(np.asfortranarray(VALUES, dtype=">f4")),
        mat(beta=VALUES, K=2, note="text", cells=np.array([1, "a"], object), mask=np.eye(2) > 0),
        mat(compress=False, b=np.array(VALUES, np.float32)),
    ],
    ids=["npy", "npy in Fortran order", "mat with other variables", "uncompressed mat"],
)
def test_binary_matrices(data):
    assert matrix(data) == (VALUES, None, None)


def test_what_a_sparse_matrix_leaves_out_is_no_link():
    assert matrix(mat(g=scipy.sparse.csc_array([[-70.0, 0], [0, -80]])))[0] == [
        [-70, None],
        [None, -80],
    ]


def test_one_of_several_matrices_must_be_chosen():
    data = mat(beta=VALUES, positions=np.ones((2, 2)))
    with pytest.raises(FileError, match=r"--variable.*'beta' \(2x3\), 'positions'"):
        matrix(data)
    assert matrix(data, variable="beta")[0] == VALUES


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (npy(np.array([[{}]]), allow_pickle=True), "plain numbers"),
        (npy(np.ones((2, 2), complex)), "complex"),
        (mat(h=np.ones((2, 2)) * 1j), "complex"),
        (npy(np.ones((2, 2, 2, 2))), r"shape \(2, 2, 2, 2\)"),
        (npy(VALUES)[:-8], "cut short"),
        (mat(beta=VALUES)[:-8], "cut short"),
        (
            mat(False, b=VALUES).replace(b"\t\0\0\0" + b"0\0\0\0", b"\xf0\0\0\0" + b"0\0\0\0"),
            "damaged",
        ),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "damaged"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_unusable_binary_files(data, cause):
    with pytest.raises(FileError, match=cause):
        matrix(data)


@pytest.mark.parametrize(
    "data",
    [
        npy(np.ones((2, 2))).replace(b"(2, 2), }" + b" " * 8, b"(90000, 20000), }"),
        mat(g=scipy.sparse.eye_array(20_000, 1000, format="csc")),
        mat(beta=VALUES, unused=np.zeros(200_000)),
    ],
    ids=["declared shape", "sparse", "compressed"],
)
def test_a_small_file_cannot_expand_past_the_limits(data):
    assert len(data) < 100_000
    with pytest.raises(FileTooLargeError):
        draft({"file": data}, Limits(max_body_bytes=100_000), unit="gain_db")
