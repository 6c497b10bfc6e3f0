"""What a preset fills in, of the fields that a request leaves out and that can apply to it."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from cellfree_net.service import schemas
from cellfree_net.service.intake.paths import value_at, with_value
from cellfree_net.solver import SCALES, Network

Request = TypeVar("Request", schemas.JobRequest, schemas.EvaluationRequest)
Lookup = Callable[[str], Any]
"""A request's value at a dotted path. It is None if that is left out, and False if it is off."""

_NR_RADIO = {"sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41, "overhead": 0.2}
# 3GPP TS 38.101-1, table 6.3.1-1, for the widest carrier.
_NR_LOWEST_UE_POWER_DBM = -33.0
_NR_REPORT_WEIGHT = 0.25
_MOST_PILOTS = 1_000


def fields_to_fill(given: Lookup, is_evaluation: bool) -> dict[str, Any]:
    """By path. The request need not be valid yet."""
    if given("preset") != "nr":
        return {}
    algorithm, radio = given("solver.algorithm") or "auto", "network.radio"
    is_search = not is_evaluation and algorithm in ("auto", "search")
    plans_rates = is_search and given("solver.objective") in (None, "fair_rates")
    has_own_pilots = given("pilots") or given("previous.pilots")
    has_downlink = given(f"{radio}.bs_tx_power_dbm") is not None or given(
        f"{radio}.bs_tx_powers_dbm"
    )
    has_reports = not (given("network.coordinates") or given("network.matrix.channels"))
    pilots = _pilot_length(given)
    candidates = [
        ("solver.objective", "fair_rates", is_search or algorithm == "brute_force"),
        ("network.scheduler", {}, (plans_rates or is_evaluation) and not has_own_pilots),
        ("solver.power_control", True, plans_rates and given(f"{radio}.p0_dbm") is None),
        ("solver.downlink_power_control", True, plans_rates and has_downlink),
        (f"{radio}.pilot_length", pilots, pilots),
        *((f"{radio}.{name}", value, True) for name, value in _NR_RADIO.items()),
        (f"{radio}.min_tx_power_dbm", _NR_LOWEST_UE_POWER_DBM, _has_real_powers(given)),
        ("network.unreported_links", "estimated", has_reports),
        ("network.report_weight", _NR_REPORT_WEIGHT, has_reports and given("series")),
    ]
    return {path: value for path, value, applies in candidates if applies and given(path) is None}


def _pilot_length(given: Lookup) -> int | None:
    """As many as are served at once, if the coherence block has room for them."""
    count = given("constraints.max_ues")
    if count is None and isinstance(subnetworks := given("assignment"), list):
        count = max((getattr(each, "layers", None) or 0 for each in subnetworks), default=0)
    symbols = given("network.radio.coherence_length") or Network.coherence_length
    are_numbers = isinstance(count, int | float) and isinstance(symbols, int | float)
    return count if are_numbers and count < symbols and count <= _MOST_PILOTS else None


def _has_real_powers(given: Lookup) -> bool:
    unit = given("network.matrix.unit") or given("network.measurements.unit")
    are_snrs = any(unit == name and scale.quantity == "snr" for name, scale in SCALES.items())
    return given("network.radio.snr_db") is None and not are_snrs


def with_preset(request: Request) -> tuple[Request, dict[str, str] | None]:
    """The request with those fields, and each of them as text. None without a preset."""
    if request.preset != "nr":
        return request, None
    is_evaluation = isinstance(request, schemas.EvaluationRequest)
    filled = fields_to_fill(partial(_given_in, request), is_evaluation)
    for path, value in filled.items():
        request = with_value(request, path, schemas.Scheduler() if value == {} else value)
    return request, {path: json.dumps(value).strip('"') for path, value in filled.items()}


def turns_scheduler_off(request: BaseModel) -> bool:
    """A null counts as left out everywhere else. The scheduler has no other way to say no."""
    network = getattr(request, "network", None)
    is_named = network is not None and "scheduler" in network.model_fields_set
    return is_named and getattr(network, "scheduler", None) is None


def _given_in(request: BaseModel, path: str) -> Any:
    is_off = path == "network.scheduler" and turns_scheduler_off(request)
    return False if is_off else value_at(request, path)
