"""Complex channels from array files, through the command and the upload form."""

import json

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

from cellfree_net.service.cli import main
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.solver import InputError, network_from_channels
from testbed.jobs import WAIT, matrix_request, problem_of
from tests.service.files.reading import draft, mat, npy, npz, saved
from tests.solver.test_channels import correlated
from tests.solver.twins import solved, uplink_of

CHANNELS = 2e-6 * correlated(24)
FIELDS = {"unit": "channel", "axes": "sample,ue,bs,antenna", "max_ues": 3}


def mat73(array):
    """MATLAB stores the axes reversed, and a complex number as a pair."""
    pairs = np.rec.fromarrays([array.T.real, array.T.imag], names="real,imag")

    def write(stream):
        with h5py.File(stream, "w", userblock_size=512) as file:
            file["H"] = pairs
            file["H"].attrs["MATLAB_class"] = np.bytes_("double")

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + saved(write)[128:]


def upload(client, content, headers=WAIT, **fields):
    files = {"file": ("h", content)}
    return client.post("/v1/jobs/upload", files=files, data=FIELDS | fields, headers=headers)


@pytest.mark.parametrize(
    "content",
    [
        npy(CHANNELS),
        npy(np.asfortranarray(CHANNELS).astype(">c16")),
        npz(h=CHANNELS, gain=np.ones((9, 6)), ue_positions=np.ones(9, complex)),
        mat(H=CHANNELS, K=9, L=6),
        mat73(CHANNELS),
    ],
    ids=["npy", "npy by columns", "npz", "mat", "mat 7.3"],
)
def test_every_array_format_gives_the_same_samples(content):
    read = draft({"file": content}, **FIELDS)
    assert np.array_equal(read.request.network.matrix.channels.values, CHANNELS)
    assert read.notices == ()


@pytest.mark.parametrize(
    ("content", "fields", "words"),
    [
        (npy(CHANNELS), {"axes": None}, "Name the axes"),
        (npy(CHANNELS), {"axes": "ue,bs"}, "2 axes are named"),
        (npy(CHANNELS), {"unit": "gain_linear", "axes": None}, "--unit=channel"),
        (npy(CHANNELS), {"rows": "bs"}, "does not apply to channels"),
        (npy(abs(CHANNELS)), {}, "not complex"),
        (npz(a=CHANNELS, b=CHANNELS), {}, "--variable"),
        ("1,2\n3,4\n", {}, "Channels come in .npy"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_files_that_cannot_be_channels_are_refused(content, fields, words):
    with pytest.raises((FileError, InputError), match=words):
        draft({"file": content}, **FIELDS | fields)


def test_the_form_and_the_command_give_what_the_library_gives(client, tmp_path):
    expected = uplink_of(solved(network_from_channels(CHANNELS), 3)).tolist()
    job = upload(client, npy(CHANNELS)).json()
    assert [ue["uplink_bps_hz"] for ue in job["result"]["ues"]] == pytest.approx(expected)
    assert client.get(f"/v1/jobs/{job['id']}/plot.svg").is_success

    np.save(tmp_path / "h.npy", CHANNELS)
    (tmp_path / "plan.json").write_text(json.dumps(job))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in FIELDS.items()]
    command = ["solve", f"{tmp_path}/h.npy", f"--assignment={tmp_path}/plan.json", "--json", *flags]
    scored = json.loads(CliRunner().invoke(main, command).stdout)
    assert scored["algorithm"] == "evaluation"
    assert [ue["uplink_bps_hz"] for ue in scored["ues"]] == pytest.approx(expected)


def test_an_idempotency_key_tells_samples_apart(client):
    headers = WAIT | {"Idempotency-Key": "channels"}
    first, again = (upload(client, npy(CHANNELS), headers).json()["id"] for _ in range(2))
    assert first == again
    assert upload(client, npy(CHANNELS.conj()), headers).is_client_error


def test_json_and_the_downlink_are_refused_by_name(client):
    in_json = problem_of(client.post("/v1/jobs", json=matrix_request([[1]], "channel")), 422)
    assert "Upload a .npy" in in_json["detail"]
    downlink = problem_of(upload(client, npy(CHANNELS), bs_tx_power_dbm=30), 422)
    assert downlink["errors"][0]["field"].endswith("bs_tx_power_dbm")
