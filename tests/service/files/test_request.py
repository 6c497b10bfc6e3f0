import json

import pytest

from cellfree_net.service.errors import ApiError
from cellfree_net.service.intake.files.field_options import (
    FIELD_OPTIONS,
    in_form_terms,
    option_for,
    option_schemas,
)
from cellfree_net.service.intake.files.options import FILES, ReadOptions
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.settings import Limits
from tests.service.files.reading import draft

REQUEST = {
    "network": {"matrix": {"values": [[-70, None], [-80, -75]], "unit": "gain_db"}},
    "constraints": {"max_ues": 1},
    "solver": {"algorithm": "p4", "seed": 3},
}
TEXT = json.dumps(REQUEST, indent=1)
SUBNETWORKS = [{"index": 4, "ues": ["ue-0", "=ue"], "base_stations": ["bs-1"]}]


def test_an_option_means_one_thing_in_a_request():
    """Two fields of one name would share a flag: one needs a name of its own, from `Option`."""
    assert not FIELD_OPTIONS.keys() & {*FILES, *ReadOptions.model_fields}
    for name, option in FIELD_OPTIONS.items():
        places = [(model, path.replace("measurements", "matrix")) for model, path in option.paths]
        assert len(set(places)) == len(dict(places)), name


@pytest.mark.parametrize(
    ("name", "path", "kind", "words"),
    [
        ("deadline_s", "solver.deadline_s", "number", "Seconds from the job's acceptance"),
        ("line_of_sight", "network.coordinates.path_loss.line_of_sight", "boolean", "LOS"),
        ("bs_antenna_counts", "network.radio.bs_antenna_counts", "array", "ID=NUMBER"),
        ("locked_ues", "previous.locked_ues[3]", "array", "commas between"),
        ("unit", "network.measurements.unit", "string", "path_loss_db"),
        ("previous_job_id", "previous.job_id", "string", "re-plan"),
        ("pool_max_subnetworks", "constraints.pools[1].max_subnetworks", "array", "du-1=3"),
    ],
)
def test_an_option_follows_from_the_declaration_of_its_field(name, path, kind, words):
    assert option_for(path) == name
    assert option_schemas()[name]["type"] == kind
    assert words in option_schemas()[name]["description"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_options_override_a_request_file_and_leave_the_rest(encoding):
    request = draft(
        {"file": TEXT.encode(encoding)}, seed=0, bs_antennas=4, ue_tx_power_dbm=["a=b=23"]
    ).request
    assert request.model_dump(exclude_unset=True) == {
        "network": {
            **REQUEST["network"],
            "radio": {"bs_antennas": 4, "ue_tx_power_dbm": {"a=b": 23}},
        },
        "constraints": {"max_ues": 2},
        "solver": {"algorithm": "p4", "seed": 0},
    }


@pytest.mark.parametrize(
    "previous",
    [
        json.dumps({"subnetworks": SUBNETWORKS}),
        json.dumps({"id": "job", "result": {"subnetworks": SUBNETWORKS}}),
        "Kind;ID;Subnetwork\r\nUE;ue-0;4\r\nue;'=ue;4\r\nbs;bs-1;4.0\r\n",
    ],
)
def test_a_previous_result_is_read(previous):
    request = draft({"file": TEXT, "previous": previous}, max_handovers=0).request
    assert request.previous.model_dump(exclude_none=True) == {
        "assignment": SUBNETWORKS,
        "max_handovers": 0,
    }


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        (
            {"file": TEXT.replace("-70,", "\u221270,")},
            {},
            "row 6, column 6: this is not valid JSON",
        ),
        ({"file": TEXT.replace('"seed"', '"algorithm"')}, {}, "'algorithm' appears twice"),
        ({"file": '{"network": []}'}, {}, "network: Input should be a JSON object"),
        ({"file": TEXT}, {"exponent": 3}, "exponent: It does not apply to a matrix"),
        (
            {"file": TEXT, "assignment": json.dumps({"subnetworks": SUBNETWORKS})},
            {"seed": 1},
            "seed: It does not apply to scoring",
        ),
        ({"file": TEXT}, {"header": True}, "header: It does not apply to a JSON request"),
        ({"file": TEXT}, {"max_handovers": 1}, "max_handovers: .*--previous"),
        ({"file": TEXT}, {"ue_tx_power_dbm": ["23"]}, "ID=NUMBER"),
        ({"file": TEXT, "previous": '{"result": null}'}, {}, "expected a result"),
        ({"file": TEXT, "previous": "kind,id,subnetwork\nue,a,x"}, {}, "row 2, column 3"),
        ({"file": "-1,-2"}, {"unit": "gain_db", "max_ues": None}, "max_ues: Say how many"),
        ({"ues": "x,y\n1,2"}, {}, "both --ues and --base-stations"),
        ({"ues": "x,y\n1,2", "base_stations": "x,y\n1,2"}, {"unit": "gain_db"}, "site lists"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(files, options, cause):
    with pytest.raises(FileError, match=cause):
        draft(files, **options)


def test_a_request_file_with_too_many_sites_is_refused_before_they_are_validated():
    request = {"network": {"coordinates": {"ues": [{}] * 3, "base_stations": [{}]}}}
    with pytest.raises(ApiError, match="CELLFREE_MAX_UES"):
        draft({"file": json.dumps(request)}, Limits(max_ues=2))


def test_advice_is_reworded_for_the_form_but_quoted_text_is_not():
    message = "'--rows' is odd. Set --rows=bs, --no-id-column, --header or --ues-columns=x=1."
    assert in_form_terms(message) == (
        "'--rows' is odd. Set rows=bs, id_column=false, header=true or ues_columns=x=1."
    )


def test_several_markers_apply_to_a_request_file():
    matrix = draft({"file": TEXT}, missing_value=[-70, -75]).request.network.matrix
    assert (matrix.values, matrix.missing_value) == ([[-70, None], [-80, None]], -70)
