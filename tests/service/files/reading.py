"""Reads files from strings, as the command and the upload route do."""

from cellfree_net.service.intake.files.request import read_request
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.settings import Limits


def draft(files, limits=None, **options):
    sources = {
        option: Source(
            "data", data.encode() if isinstance(data, str) else data, limits or Limits(), option
        )
        for option, data in files.items()
    }
    return read_request(sources, {"max_ues": 2, **options})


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
