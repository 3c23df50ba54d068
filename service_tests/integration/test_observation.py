"""Request ids, logs and metrics."""

import asyncio
import json
import re

import httpx
import pytest

from app.api.application import create_app
from service_tests.support.trades import asian


def test_a_request_is_logged_as_json_under_the_id_that_its_answer_carries(server):
    request_id = server.client.post("/price", json=asian()).headers["X-Request-ID"]

    line = json.loads(server.wait_for_log(f".*{request_id}.*\n")[0])
    expected = {"level": "info", "method": "POST", "path": "/price", "status": 200}
    assert line.items() >= (expected | {"request_id": request_id}).items()


def test_a_callers_own_id_is_kept_even_on_an_error(client):
    response = client.get("/nowhere", headers={"X-Request-ID": "trade-42"})

    assert (response.status_code, response.headers["X-Request-ID"]) == (404, "trade-42")


@pytest.mark.parametrize("given", ['a "quote"', "x" * 65, "é".encode()])
def test_an_odd_id_is_replaced(client, given):
    response = client.get("/health", headers={"X-Request-ID": given})

    assert re.fullmatch("[0-9a-f]{32}", response.headers["X-Request-ID"])


def test_metrics_count_requests_and_paths(server):
    def counts():
        return (
            server.metric("neyman_http_requests_total", route="/price", status="200"),
            server.metric("neyman_http_request_duration_seconds_count", route="/price"),
            server.metric("neyman_direct_samples_total"),
        )

    requests, timings, samples = counts()
    server.client.post("/price", json=asian(samples=12_345))

    assert counts() == (requests + 1, timings + 1, samples + 12_345)


def test_metrics_show_the_store(client):
    text = client.get("/metrics").text

    assert "neyman_store_up 1.0" in text
    assert 'neyman_jobs{status="queued"}' in text


def test_no_label_is_made_of_what_a_client_typed(client):
    client.get("/jobs/typed-by-a-client")
    client.request("PROPFIND", "/typed-by-a-client")

    text = client.get("/metrics").text
    assert re.search(r'route="/jobs/{\w+}"', text)
    assert not re.search("typed-by-a-client|PROPFIND", text)


def test_a_500_says_that_its_connection_ends():
    # With no runtime behind it, the application fails on this route.
    transport = httpx.ASGITransport(create_app(), raise_app_exceptions=False)
    answer = asyncio.run(httpx.AsyncClient(transport=transport).get("http://127.0.0.1/ready"))

    assert (answer.status_code, answer.json()["code"]) == (500, "internal_error")
    assert answer.headers["Connection"] == "close"
