"""Workspaces, stacks and positions in NumPy, MATLAB and HDF5 files."""

import io
import zlib

import h5py
import numpy as np
import pytest

from cellfree_net.service.intake.files.source import FileError, FileTooLargeError
from cellfree_net.service.settings import Limits
from tests.service.files.reading import draft, mat, matrix, npy, npz, refusal, site_lists, warnings

GAINS = -60.0 - np.arange(6 * 4 * 5).reshape(6, 4, 5)  # BSs, UEs, setups
UES, APS = np.arange(4) + 10j, np.arange(6) * 1j + 20


def hdf5(fill, is_matlab=True):
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512 if is_matlab else None) as file:
        fill(file)
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" if is_matlab else b""
    return header + stream.getvalue()[len(header) :]


def mat73(**variables):
    """As MATLAB lays it out: axes reversed, and complex numbers as pairs."""

    def fill(file):
        for name, value in variables.items():
            array = np.atleast_2d(value).T
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            file.create_dataset(name, data=array, compression="gzip")
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["title"] = np.ones((3, 3), np.uint16)
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")

    return hdf5(fill)


def workspace(save):
    clutter = {f"SE_{n}": np.ones((4, 5)) for n in range(30)}
    clutter |= {"D": np.ones((6, 4, 5)), "R": np.ones((2, 2, 6, 4), complex)}
    positions = {"UEpositions": UES, "APpositions": APS, "APpositionsWrapped": np.ones((6, 9)) * 1j}
    return save(**clutter, **positions, L=6, K=4, nbrOfSetups=5, gainOverNoisedB=GAINS)


@pytest.mark.parametrize("save", [mat, mat73, npz])
def test_a_whole_workspace(save):
    data = workspace(save)
    assert matrix(data, setup=2)[0] == GAINS[:, :, 2].tolist()
    assert not warnings(data, setup=2, rows="bs", snr_db=20)
    found = warnings(data, setup=2)
    assert "L = 6 and K = 4, so they look like BSs. Set --rows=bs" in found["rows_contradicted"]
    assert "--snr-db" in found["gain_over_noise"]
    with pytest.raises(FileError, match=r"stack of 5 setup.*--setup, from 0 to 4"):
        matrix(data)

    ues, stations, _ = site_lists(data)
    assert ues == [{"x": n, "y": 10} for n in range(4)]
    assert stations == [{"x": 20, "y": n} for n in range(6)]


def test_a_refusal_lists_the_likeliest_variables_first():
    data = mat(**{f"v{n}": np.ones((2, 2)) for n in range(90)}, beta=GAINS, beta_db=GAINS)
    with pytest.raises(FileError, match=r"--variable. The file holds 'beta' \(6x4x5\), 'beta_db'"):
        matrix(data)


def test_a_stack_of_gains_is_not_passed_over_for_the_only_matrix():
    with pytest.raises(FileError, match="--variable"):
        matrix(mat(beta=GAINS, pilotIndex=np.ones((4, 5))))


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("SE", {"H": np.ones((4, 3, 6), complex)}),
        ("out", {"H": np.ones((4, 3, 6), complex)}),
        ("out", {"setup": {"beta": GAINS}}),
        ("SE_MMSE", {"K": 6, "L": 4}),
    ],
)
def test_the_only_matrix_is_not_taken_where_it_may_be_a_result(name, others):
    data = mat(**{name: GAINS[:, :, 0]}, **others)
    assert f"The file holds '{name}' (6x4)" in refusal({"file": data}, unit="gain_db")
    assert matrix(data, variable=name)[0] == GAINS[:, :, 0].tolist()


@pytest.mark.parametrize(("name", "sizes"), [("beta", {}), ("G", {"K": 6, "L": 4})])
def test_a_name_or_the_files_sizes_confirm_the_only_matrix(name, sizes):
    data = mat(**{name: GAINS[:, :, 0]}, H=np.ones((4, 3, 6), complex), options={"a": 1}, **sizes)
    assert matrix(data)[0] == GAINS[:, :, 0].tolist()


def test_a_radio_map_for_each_transmitter_is_read_once_saved_as_advised():
    assert "a.reshape(len(a), -1).T" in refusal({"file": npy(GAINS)}, unit="gain_db")
    values = matrix(npy(GAINS.reshape(len(GAINS), -1).T))[0]
    assert (len(values), values[7]) == (20, GAINS[:, 1, 2].tolist())


@pytest.mark.parametrize(
    ("data", "options", "values", "is_assumed"),
    [
        (npy(GAINS), {"setup": 1}, GAINS[1], True),
        (npz(beta=GAINS, rate=np.ones(6)), {"setup": 1}, GAINS[1], True),
        (mat(beta=GAINS), {"setup": 1}, GAINS[:, :, 1], True),
        (npy(GAINS), {"setup": 1, "setup_axis": 1}, GAINS[:, 1], False),
        (npz(beta=GAINS, num_aps=6, num_ues=4), {"setup": 1}, GAINS[:, :, 1], False),
        (npy(GAINS[:, :, :1]), {}, GAINS[:, :, 0], False),
        (hdf5(lambda file: file.update({"run/g": GAINS[0]}), False), {}, GAINS[0], False),
    ],
    ids=range(7),
)
def test_the_axis_of_the_setups(data, options, values, is_assumed):
    assert matrix(data, **options)[0] == values.tolist()
    assert ("assumed_setup_axis" in warnings(data, **options)) == is_assumed


def test_a_sparse_matrix_in_version_7_3():
    def fill(file):
        group = file.create_group("g")
        group.update(
            {"data": [-70.0, -80.0], "ir": np.uint64([0, 1]), "jc": np.uint64([0, 1, 1, 2])}
        )
        group.attrs.update({"MATLAB_class": np.bytes_("double"), "MATLAB_sparse": 2})

    assert matrix(hdf5(fill))[0] == [[-70, None, None], [None, None, -80]]


POINTS = np.arange(12.0).reshape(4, 3)


@pytest.mark.parametrize(
    ("data", "options", "second"),
    [
        (npy(POINTS[:, :2]), {}, {"x": 3, "y": 4}),
        (npy(POINTS.astype(int)), {}, {"x": 3, "y": 4, "z": 5}),
        (mat(p=POINTS.T), {}, {"x": 3, "y": 4, "z": 5}),
        (npy(UES), {}, {"x": 1, "y": 10}),
        (npy(POINTS / 8), {}, {"x": 0.375, "y": 0.5, "z": 0.625}),
        (npy([POINTS * 0, POINTS]), {"setup": 1}, {"x": 3, "y": 4, "z": 5}),
        (mat(p=np.column_stack([UES * 0, UES])), {"setup": 1}, {"x": 1, "y": 10}),
        (npz(a=POINTS * 0, b=POINTS), {"ues_variable": "b"}, {"x": 3, "y": 4, "z": 5}),
        (
            npy(np.arange(20).reshape(5, 4)),
            {"ues_columns": "id=1,x=3,y=4"},
            {"id": "4", "x": 6, "y": 7},
        ),
    ],
    ids=range(9),
)
def test_positions(data, options, second):
    assert site_lists(data, npy(APS), **options)[0][1] == second


def with_external_values(file):
    file.create_dataset("g", (2, 2), "f8", external=[("values.bin", 0, 32)])


def with_a_false_chunk(file):
    dataset = file.create_dataset("g", (2, 2), "f8", chunks=(2, 2), compression="gzip")
    dataset.id.write_direct_chunk((0, 0), zlib.compress(bytes(100_000)))


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        ({"file": npy(GAINS)}, {"setup": 6}, "from 0 to 5"),
        ({"file": npy(GAINS[0])}, {"setup": 1}, "setup: It applies to a stack"),
        ({"file": npz(g=GAINS[0])}, {"variable": "h"}, "no numeric variable 'h'.*'g' "),
        ({"file": npz(g=GAINS[0])}, {"sheet": "1", "unit": "gain_db"}, "sheet: It does not apply"),
        ({"file": npz(g=np.array([[{}]]))}, {}, "plain numbers"),
        ({"file": npy(UES)}, {}, "looks like positions"),
        ({"file": hdf5(with_external_values)}, {}, "in other files"),
        ({"file": hdf5(with_a_false_chunk)}, {}, "damaged"),
        ({"file": mat73(g=GAINS[0])[:-900]}, {}, "cut short"),
        ({"ues": npy(GAINS[0]), "base_stations": npy(APS)}, {}, r"\(4x5\) is not a list of pos"),
        ({"ues": mat(APpositions=APS), "base_stations": npy(APS)}, {}, "--ues-variable"),
        ({"ues": npy(UES * np.nan), "base_stations": npy(APS)}, {}, "row 1.*x is missing"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(files, options, cause):
    with pytest.raises(FileError, match=cause):
        draft(files, **options)


@pytest.mark.parametrize(
    "files",
    [
        {"file": npz(g=np.zeros((300, 300)))},
        {"file": mat73(g=np.zeros((300, 300)))},
        {"file": hdf5(lambda file: file.create_dataset("g", (10**6, 10, 10), "f8"), False)},
        {"ues": npy(np.ones((11, 2))), "base_stations": npy(APS)},
    ],
    ids=["npz", "v7.3", "declared stack", "positions"],
)
def test_a_small_file_cannot_expand_past_the_limits(files):
    assert all(len(data) < 100_000 for data in files.values())
    limits = Limits(max_body_bytes=100_000, max_ues=10)
    with pytest.raises(FileTooLargeError):
        draft(files, limits, setup=0)


@pytest.fixture
def read_sizes(monkeypatch):
    """The number of values in each read of a dataset."""
    sizes, read = [], h5py.Dataset.__getitem__

    def counted(*arguments):
        sizes.append((values := read(*arguments)).size)
        return values

    monkeypatch.setattr(h5py.Dataset, "__getitem__", counted)
    return sizes


def chunked(shape, chunks, written=None, **options):
    def fill(file):
        dataset = file.create_dataset("g", shape, "f4", chunks=chunks, fillvalue=-99, **options)
        if written is not None:
            dataset[tuple(map(slice, written.shape))] = written

    return hdf5(fill, is_matlab=False)


def test_chunks_that_were_never_written_are_not_read(read_sizes):
    assert matrix(chunked((40, 50), (1, 1)))[0] == [[-99] * 50] * 40
    assert read_sizes == []


@pytest.mark.parametrize(
    ("shape", "chunks"), [((70, 50), (1, 1)), ((3, 2100), (1, 1)), ((131, 101), (2, 3))]
)
@pytest.mark.parametrize("compression", [None, "gzip"])
def test_small_chunks_are_read_a_thousand_at_a_time(read_sizes, shape, chunks, compression):
    expected = -np.random.default_rng(0).integers(60, 120, shape)
    expected[-1] = -99
    data = chunked(shape, chunks, expected[:-1], compression=compression)
    assert matrix(data)[0] == expected.tolist()
    assert max(read_sizes) <= 1000 * np.prod(chunks)


def test_millions_of_chunks_are_refused_unread(read_sizes):
    with pytest.raises(FileError, match=r"4,000,000 chunks.*larger chunks"):
        matrix(chunked((2000, 2000), (1, 1), np.ones((1, 1))))
    assert read_sizes == []
