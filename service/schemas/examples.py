"""The request examples of the specification. Each one runs as it is."""

from typing import Any

_MATRIX = {
    "matrix": {
        "unit": "path_loss_db",
        "ue_ids": ["ue-a", "ue-b", "ue-c", "ue-d"],
        "bs_ids": ["north", "centre", "south"],
        "values": [[82, 104, None], [88, 97, 121], [118, 99, 85], [None, 108, 91]],
    }
}

_PLANE = {
    "coordinates": {
        "ues": [{"x": x, "y": y} for x, y in [(0.1, 0.8), (0.3, 0.9), (0.7, 0.2), (0.9, 0.4)]],
        "base_stations": [{"x": x, "y": y} for x, y in [(0.2, 0.7), (0.5, 0.6), (0.8, 0.3)]],
        "path_loss": {"model": "power_law", "exponent": 4},
    },
    "radio": {"snr_db": 10},
}

_GEOGRAPHIC = {
    "coordinates": {
        "ues": [
            {"id": "phone-1", "lat": 52.5206, "lon": 13.4011},
            {"id": "phone-2", "lat": 52.5196, "lon": 13.4025, "tx_power_dbm": 23},
            {"id": "phone-3", "lat": 52.5171, "lon": 13.4074},
        ],
        "base_stations": [
            {"id": "west", "lat": 52.5201, "lon": 13.4003, "z": 10},
            {"id": "east", "lat": 52.5176, "lon": 13.4066, "z": 10},
        ],
        "path_loss": {"model": "umi", "carrier_frequency_hz": 3.5e9, "line_of_sight": False},
    },
    "radio": {
        "tx_power_dbm": 20,
        "bandwidth_hz": 40e6,
        "bs_antennas": 4,
        "pilot_length": 2,
        "bs_tx_power_dbm": 30,
    },
}

_MEASUREMENTS = {
    "measurements": {
        "unit": "rsrp_dbm",
        "reference_power_dbm": 15,
        "links": [
            {"ue": "ue-a", "bs": "cell-1", "value": -71},
            {"ue": "ue-a", "bs": "cell-2", "value": -98},
            {"ue": "ue-b", "bs": "cell-1", "value": -80},
            {"ue": "ue-c", "bs": "cell-1", "value": -103},
            {"ue": "ue-c", "bs": "cell-2", "value": -76},
        ],
    },
    "unreported_links": "estimated",
    "radio": {"sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41},
}

_FAIR = {"objective": "fair_rates"}

_ASSIGNMENT = [
    {"index": 0, "ues": ["ue-a", "ue-b", "ue-c"], "base_stations": ["north", "centre"]},
    {"index": 1, "ues": ["ue-d"], "base_stations": ["south"]},
]


def _example(summary: str, network: dict[str, Any], **fields: object) -> dict[str, Any]:
    request = {"network": network, "constraints": {"max_ues": 2}, **fields}
    return {"summary": summary, "value": request}


JOB_EXAMPLES = {
    "matrix": _example("A path-loss matrix with missing links", _MATRIX, solver=_FAIR),
    "coordinates": _example("Positions, solved exactly", _PLANE, solver={"algorithm": "p4"}),
    "geographic": _example(
        "Latitude and longitude, with pilots and the downlink", _GEOGRAPHIC, solver=_FAIR
    ),
    "measurements": _example("RSRP reports", _MEASUREMENTS, solver=_FAIR),
    "replanning": _example(
        "Re-planning with at most one handover",
        _MATRIX,
        solver=_FAIR,
        previous={"assignment": _ASSIGNMENT, "max_handovers": 1},
    ),
}

EVALUATION_EXAMPLES = {
    "matrix": _example("Clusters of which one is too large", _MATRIX, assignment=_ASSIGNMENT),
}
