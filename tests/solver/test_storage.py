import json
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest
import safetensors.numpy
from scipy.sparse import csr_array

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Network,
    NewerFormatError,
    Notice,
    Options,
    Pool,
    Previous,
    Problem,
    dump_problem,
    load_problem,
    oldest_format,
    solve,
)
from cellfree_net.solver.model import storage
from testbed.networks import Case

NETWORK = replace(
    Case("city", 4, 3, 2).network(0),
    ue_ids=("a\0", "ü/ 1", "\ud800", ""),
    bs_antennas=2,
    warnings=(Notice("code", "message", ("a", "b")),),
)
GIVEN = Assignment([0, 0, 5, 5], [0, 5, 5])
PILOTED = replace(
    NETWORK,
    pilot_length=2,
    coherence_length=50,
    downlink_gain=np.arange(1.0, 5),
    ue_floor=np.ones(4),
)
WITH_PILOTS = replace(GIVEN, pilots=[1, 0, 0, 1])
WEIGHTED = Options(objective="fair_rates", ue_weights={"": 3.0})
MIXED = replace(NETWORK, bs_antenna_counts=np.array([1, 4, 2]), bs_azimuth_deg=np.ones(3))
POOLED = Constraints(2, pools=[Pool("a", ["bs-0"]), Pool("b", ["bs-1", "bs-2"], 1)])
LOCKED = Previous(GIVEN, None, [""], ["bs-1"], 1, {"gone": 5}, {"failed": 0})


@pytest.mark.parametrize(
    "problem",
    [
        Problem(NETWORK, Constraints(2, 1, 2), Options("p4", time_limit_s=5, seed=2**63 - 1)),
        Problem(NETWORK, Constraints(2), Options(effort="fast"), Previous(GIVEN, 1)),
        Problem(NETWORK, None, assignment=GIVEN),
        Problem(PILOTED, None, assignment=WITH_PILOTS),
        Problem(PILOTED, Constraints(2, max_subnetworks=3), WEIGHTED, Previous(WITH_PILOTS)),
        Problem(MIXED, POOLED, previous=LOCKED),
    ],
)
def test_a_stored_problem_has_the_same_answer(problem):
    loaded = load_problem(dump_problem(problem))
    assert replace(solve(loaded), solve_time_s=0) == replace(solve(problem), solve_time_s=0)
    assert (loaded.options, loaded.constraints) == (problem.options, problem.constraints)
    assert (loaded.network.ue_xy == NETWORK.ue_xy).all()


@pytest.mark.parametrize(
    ("problem", "version"),
    [
        (
            Problem(NETWORK, Constraints(2), Options(objective="proportional_fair", ue_weights={})),
            1,
        ),
        (Problem(PILOTED, Constraints(2)), 2),
        (Problem(NETWORK, Constraints(2, max_subnetworks=3)), 2),
        (Problem(NETWORK, Constraints(2), WEIGHTED), 2),
        (Problem(NETWORK, Constraints(2), previous=Previous(GIVEN, left_ues={"gone": 5})), 1),
        (Problem(MIXED, Constraints(2)), 3),
        (Problem(NETWORK, POOLED), 3),
        (Problem(NETWORK, Constraints(2), previous=LOCKED), 3),
    ],
)
def test_a_problem_is_stored_in_the_oldest_format_that_holds_it(problem, version):
    header, old = (
        json.loads(safetensors.numpy.load(data)["header"].tobytes())
        for data in (dump_problem(problem), stored_in_format(1))
    )
    assert header["format"] == version
    if version == 1:
        assert all(header[part].keys() <= old[part].keys() for part in ("options", "constraints"))
        assert header["warnings"][0].keys() == old["warnings"][0].keys()


def stored_in_format(version):
    """Format 1 written out by hand: every later release must read this."""
    header = {
        "format": version,
        "ue_ids": ["u", "v"],
        "bs_ids": ["b"],
        "bs_antennas": 2,
        "bandwidth_hz": None,
        "geographic": False,
        "warnings": [{"code": "c", "message": "m"}],
        "constraints": {"max_ues": 2, "min_base_stations": None, "max_base_stations": None},
        "options": {
            "algorithm": "auto",
            "objective": None,
            "effort": "fast",
            "time_limit_s": 60.0,
            "seed": 3,
        },
        "max_handovers": 1,
    }
    arrays = {"snr": [4.0, 5.0], "indices": [0, 0], "indptr": [0, 1, 2], "floor": [0.5]}
    arrays |= {"previous_ue": [3, -1], "previous_bs": [3]}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    return safetensors.numpy.save({name: np.array(values) for name, values in arrays.items()})


def test_format_1_opens():
    problem = load_problem(stored_in_format(1))
    assert problem.network.snr.toarray().tolist() == [[4], [5]]
    assert solve(problem).ue_subnetwork == [3, 3]


def test_a_later_format_is_refused_by_name():
    with pytest.raises(ValueError, match="stored in format 99"):
        load_problem(stored_in_format(99))


@dataclass(frozen=True, eq=False)
class LaterNetwork(Network):
    level: float = 0.0
    by_ue: np.ndarray | None = None
    by_link: csr_array | None = None


@pytest.mark.parametrize(
    ("name", "value"), [("level", 2.5), ("by_ue", np.arange(4.0)), ("by_link", 2 * NETWORK.snr)]
)
def test_a_new_field_is_stored_and_needed_with_no_step_of_its_own(name, value, monkeypatch):
    old = {field.name: getattr(NETWORK, field.name) for field in fields(Network)}
    unused, used = (
        Problem(LaterNetwork(**old, **new), Constraints(2)) for new in ({}, {name: value})
    )
    assert (oldest_format(unused), oldest_format(used)) == (1, 4)
    with monkeypatch.context() as later_release:
        later_release.setattr(storage, "Network", LaterNetwork)
        without, with_it = dump_problem(unused), dump_problem(used)
        assert np.sum(abs(getattr(load_problem(with_it).network, name) - value)) == 0
    assert load_problem(without).network.ue_ids == NETWORK.ue_ids
    with pytest.raises(NewerFormatError, match=f"does not know network.{name}"):
        load_problem(with_it)


def test_no_two_fields_are_stored_under_one_name():
    names = [field.name for kind in (Network, Previous) for field in fields(kind)]
    names += ["format", "needs", "warning_ids", "constraints", "options", "header"]
    assert len(names) == len(set(names))


def stored_with(problem, part, **changes):
    arrays = safetensors.numpy.load(dump_problem(problem))
    header = json.loads(arrays["header"].tobytes())
    header[part] |= changes
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    return safetensors.numpy.save(arrays)


def test_only_what_a_later_release_could_read_waits_for_one():
    problem = Problem(NETWORK, Constraints(2))
    with pytest.raises(NewerFormatError, match="oracle"):
        load_problem(stored_with(problem, "options", algorithm="oracle"))
    with pytest.raises(InputError, match=r"solver\.seed"):
        load_problem(stored_with(problem, "options", seed=-1))


def test_a_stored_problem_opens_under_stricter_limits_and_with_no_integer_program(monkeypatch):
    limits = Constraints(4, max_subnetworks=1)
    replan = Problem(NETWORK, limits, previous=Previous(GIVEN, locked_base_stations=["bs-0"]))
    stored = dump_problem(replan)
    monkeypatch.setattr("cellfree_net.solver.cost.admission.MAX_BLOCK_ENTRIES", 1)
    monkeypatch.setattr("cellfree_net.solver.cost.admission.check_hard_limits", pytest.fail)
    with pytest.raises(InputError, match="too large"):
        replace(replan)
    assert solve(load_problem(stored)).bs_subnetwork == [0, 0, 0]
