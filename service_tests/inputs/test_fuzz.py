"""Schemathesis against a real server: no 500, no non-finite number, no answer off the schema."""

import json
from random import Random

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import checks

from app.schemas.examples import TITLES, example
from service_tests.core.models.contracts import PAIRINGS
from service_tests.support.forks import serve
from service_tests.support.pricing import GREEKS
from service_tests.support.processes import ROOT

checks.load_all_checks()
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
SCHEMA = schemathesis.openapi.from_path(ROOT / "openapi/openapi.json")
OPERATIONS = {each.ok().label: each.ok() for each in SCHEMA.get_all_operations()}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One that makes a job of any run that would hold the test up."""
    with serve(tmp_path_factory.mktemp("fuzz"), sync_seconds=0.1) as impatient:
        yield impatient.wait_ready()


def refuse_constant(name):
    pytest.fail(f"The answer holds {name}.")


def check(server, case):
    response = case.call(base_url=server.url, timeout=120)
    if response.status_code == 202:  # It may be days of work.
        server.client.delete(f"/jobs/{response.json()['id']}")
    case.validate_response(response, checks=CHECKS)
    if "json" in response.headers.get("content-type", [""])[0]:
        json.loads(response.content, parse_constant=refuse_constant)
    return response.status_code


@pytest.mark.parametrize("label", OPERATIONS)
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(data=st.data())
def test_every_answer_keeps_to_the_schema(server, label, data):
    operation = OPERATIONS[label]
    takes_input = operation.body or operation.query or operation.path_parameters
    modes = (
        list(schemathesis.GenerationMode) if takes_input else [schemathesis.GenerationMode.POSITIVE]
    )
    case = data.draw(st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]))
    check(server, case)


def test_so_do_the_answers_to_the_examples(server):
    """Few generated requests get as far as a result."""
    for name in TITLES:
        case = OPERATIONS["POST /price"].Case(body=example(name), media_type="application/json")
        assert check(server, case) in (200, 202)


def test_and_those_for_each_model_on_any_points_and_grid(server):
    random = Random(1)
    for name in list(PAIRINGS)[::5]:
        sampling = {
            "seed": 1,
            "samples": random.choice([2, 33, 4097]),
            "points": random.choice(["auto", "sobol", "random"]),
            "time_steps": random.choice([1, 5, 16]),
        }
        body = PAIRINGS[name] | {"sampling": sampling, "greeks": random.sample(GREEKS, 2)}
        case = OPERATIONS["POST /price"].Case(body=body, media_type="application/json")
        assert check(server, case) in (200, 202), name
