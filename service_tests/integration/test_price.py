"""POST /price: a direct answer, or a job."""

import pytest

from app.runs.direct import price
from app.schemas.request import PriceRequest
from service_tests.jobs.driving import finished, submit
from service_tests.support.trades import ENDLESS, asian, timeless
from service_tests.support.waiting import wait_until


def test_http_keeps_every_bit_of_the_result(client):
    response = client.post("/price", json=asian())

    expected = price(PriceRequest.model_validate(asian())).model_dump(mode="json")
    assert response.status_code == 200
    assert response.headers["Content-Type"] == "application/json"
    assert timeless(response.json()) == timeless(expected)


def test_a_fault_found_while_planning_is_a_422(client):
    response = client.post("/price", json=asian(direction=[1, 2, 3]))

    assert response.status_code == 422
    assert response.json()["errors"][0]["pointer"] == "/sampling/direction"


def test_a_long_run_becomes_a_job(client):
    response = client.post("/price", json=asian(samples=ENDLESS))
    location = response.headers["Location"]
    client.post(f"{location}/cancel").raise_for_status()

    assert response.status_code == 202
    assert client.get(location).json()["request"]["sampling"]["samples"] == ENDLESS


@pytest.mark.parametrize(
    ("bound", "reason"),
    [({"max_seconds": 0.05}, "time_limit"), ({"abs_tolerance": 1}, "tolerance")],
)
def test_a_large_budget_that_will_not_be_spent_is_answered_directly(client, bound, reason):
    response = client.post("/price", json=asian(samples=ENDLESS, **bound))

    assert response.status_code == 200
    assert response.json()["stop_reason"] == reason


@pytest.mark.parametrize(
    "preferences", [["respond-async"], ["wait=5, Respond-Async"], ["wait=5", "respond-async; a=b"]]
)
def test_prefer_makes_a_job_of_a_short_run(client, preferences):
    response = client.post("/price", json=asian(), headers=[("Prefer", p) for p in preferences])

    assert response.status_code == 202
    assert response.headers["Preference-Applied"] == "respond-async"


def test_other_preferences_are_ignored(client):
    response = client.post("/price", json=asian(), headers={"Prefer": "never-respond-async"})

    assert response.status_code == 200


def test_a_hand_off_is_idempotent_and_gives_the_direct_result(client):
    headers = {"Prefer": "respond-async", "Idempotency-Key": "hand-off"}
    first, second = (client.post("/price", json=asian(), headers=headers) for _ in range(2))

    result = wait_until(lambda: client.get(first.headers["Location"]).json()["result"])
    assert second.json()["id"] == first.json()["id"]
    assert timeless(result) == timeless(client.post("/price", json=asian()).json())


def test_diagnostics_can_be_left_out_on_every_route(client):
    request = asian() | {"diagnostics": False}
    expected = client.post("/price", json=asian()).json() | {"diagnostics": None}
    batch = client.post("/price/batch", json={"requests": [request]}).json()

    assert client.post("/price", json=request).json() == expected
    assert batch == {"results": [{"result": expected}]}
    assert finished(client, submit(client, request))["result"] == expected
