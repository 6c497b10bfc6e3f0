"""Reads files from strings, as the command and the upload route do; and writes binary ones."""

import io
import re
import shlex
import zipfile

import numpy as np
import pytest
import scipy.io

from cellfree_net.service.intake.files.field_options import option_schemas
from cellfree_net.service.intake.files.request import read_request
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.service.settings import Limits


def draft(files, limits=None, **options):
    sources = {
        option: Source(
            "data", data.encode() if isinstance(data, str) else data, limits or Limits(), option
        )
        for option, data in files.items()
    }
    return read_request(sources, {"max_ues": 2, **options})


def refusal(files, **options):
    with pytest.raises(FileError) as refused:
        draft(files, **options)
    return refused.value.message


def advised(message, nth=0):
    """The first option that a message gives with a value, or a later one, as a shell reads it."""
    flag, text = re.findall(r"--([a-z-]+)=('[^']*'|\S+?)(?=[.,]?(?: |$))", message)[nth]
    name, (value,) = flag.replace("-", "_"), shlex.split(text)
    return {name: [value] if option_schemas()[name]["type"] == "array" else value}


def matrix(data, **options):
    """The values, UE ids and BS ids."""
    read = draft({"file": data}, **{"unit": "gain_db", **options}).request.network.matrix
    return read.values, read.ue_ids, read.bs_ids


def links(data, **options):
    read = draft({"file": data}, **{"unit": "gain_db", **options}).request.network.measurements
    return [(link["ue"], link["bs"], link["value"]) for link in read.links]


def sites(data, columns=None, **options):
    read = draft(
        {"ues": data, "base_stations": data},
        ues_columns=columns,
        base_stations_columns=columns,
        **options,
    )
    return [ue.model_dump(exclude_none=True) for ue in read.request.network.coordinates.ues]


def warnings(data, **options):
    read = draft({"file": data}, **{"unit": "gain_db", **options})
    return {notice.code: notice.message for notice in read.notices}


def site_lists(ues, base_stations=None, **options):
    """The UEs, the BSs and the warnings."""
    read = draft({"ues": ues, "base_stations": base_stations or ues}, **options)
    lists = read.request.network.coordinates.model_dump(exclude_none=True)
    return lists["ues"], lists["base_stations"], {each.code: each.message for each in read.notices}


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def npy(array, **options):
    return saved(lambda stream: np.save(stream, array, **options))


def npz(**arrays):
    return saved(lambda stream: np.savez_compressed(stream, **arrays))


def mat(compress=True, **variables):
    return saved(lambda stream: scipy.io.savemat(stream, variables, do_compression=compress))


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
