"""A problem as bytes: arrays and one JSON header in the safetensors format, never a pickle."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import safetensors.numpy
from scipy.sparse import csr_array

from .assignment import Assignment, Previous
from .constraints import Constraints
from .errors import Notice
from .network import Network
from .options import Options
from .problem import Problem

FORMAT_VERSION = 1


def dump_problem(problem: Problem) -> bytes:
    network, previous = problem.network, problem.previous
    header = {
        "format": FORMAT_VERSION,
        "ue_ids": network.ue_ids,
        "bs_ids": network.bs_ids,
        "bs_antennas": network.bs_antennas,
        "bandwidth_hz": network.bandwidth_hz,
        "geographic": network.geographic,
        "warnings": [asdict(warning) for warning in network.warnings],
        "constraints": asdict(problem.constraints) if problem.constraints else None,
        "options": asdict(problem.options),
        "max_handovers": previous.max_handovers if previous else None,
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header).encode(), dtype=np.uint8),
        "snr": network.snr.data,
        "indices": network.snr.indices,
        "indptr": network.snr.indptr,
        "floor": network.floor,
    }
    if network.ue_xy is not None:
        arrays |= {"ue_xy": network.ue_xy, "bs_xy": network.bs_xy}
    if previous is not None:
        arrays |= {"previous_ue": previous.assignment.ue, "previous_bs": previous.assignment.bs}
    if problem.assignment is not None:
        arrays |= {"given_ue": problem.assignment.ue, "given_bs": problem.assignment.bs}
    return safetensors.numpy.save({name: np.ascontiguousarray(a) for name, a in arrays.items()})


def load_problem(data: bytes) -> Problem:
    arrays = safetensors.numpy.load(data)
    header = json.loads(arrays["header"].tobytes())
    if header["format"] != FORMAT_VERSION:
        raise ValueError(
            f"the problem is stored in format {header['format']}; "
            f"this release reads format {FORMAT_VERSION}"
        )
    previous = given = None
    if "previous_ue" in arrays:
        before = Assignment(arrays["previous_ue"], arrays["previous_bs"])
        previous = Previous(before, header["max_handovers"])
    if "given_ue" in arrays:
        given = Assignment(arrays["given_ue"], arrays["given_bs"])
    constraints = Constraints(**header["constraints"]) if header["constraints"] else None
    options = Options(**header["options"])
    return Problem(_network(header, arrays), constraints, options, previous, given)


def _network(header: dict[str, Any], arrays: dict[str, Any]) -> Network:
    shape = len(header["ue_ids"]), len(header["bs_ids"])
    return Network(
        snr=csr_array((arrays["snr"], arrays["indices"], arrays["indptr"]), shape=shape),
        floor=arrays["floor"],
        ue_ids=tuple(header["ue_ids"]),
        bs_ids=tuple(header["bs_ids"]),
        bs_antennas=header["bs_antennas"],
        bandwidth_hz=header["bandwidth_hz"],
        ue_xy=arrays.get("ue_xy"),
        bs_xy=arrays.get("bs_xy"),
        geographic=header["geographic"],
        warnings=tuple(Notice(**warning) for warning in header["warnings"]),
    )
