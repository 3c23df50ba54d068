"""POST /price/batch."""

from app.api import pricer
from app.schemas.batch import BatchResult
from app.schemas.examples import example
from service_tests.support.trades import ENDLESS, asian, timeless


def post_batch(client, requests):
    response = client.post("/price/batch", json={"requests": requests})
    assert response.status_code == 200
    BatchResult.model_validate_json(response.content)
    return response.json()["results"]


def test_results_come_in_order_and_equal_those_of_single_requests(client):
    requests = [
        example(name) | {"sampling": {"samples": samples, "seed": 7}}
        for name in ("asian", "barrier", "basket", "asian-greeks")
        for samples in (60_000, 2_000)
    ]

    results = [timeless(entry["result"]) for entry in post_batch(client, requests)]

    assert results == [timeless(client.post("/price", json=each).json()) for each in requests]


def test_a_bad_request_does_not_sink_the_rest(client):
    bad = [{"option": 1}, asian(direction=[1, 2, 3]), asian(samples=ENDLESS)]

    first, *refused, last = post_batch(client, [asian(), *bad, asian()])

    assert timeless(first["result"]) == timeless(last["result"])
    assert [entry["error"]["code"] for entry in refused] == [
        "invalid_request",
        "invalid_request",
        "too_long_for_batch",
    ]
    assert "/jobs" in refused[-1]["error"]["detail"]


def test_an_empty_batch_has_no_results(client):
    assert post_batch(client, []) == []


def test_a_batch_starts_nothing_more_once_its_answer_is_too_large(monkeypatch):
    monkeypatch.setattr(pricer, "MAX_BATCH_ANSWER_BYTES", 2**20)
    allowance = pricer.BatchAllowance(seconds=600)

    allowance.spend(bytes(2**20))
    assert allowance.refusal() is None
    allowance.spend(b"{}")
    assert "1 MiB" in allowance.refusal().detail


def test_a_large_answer_is_compressed_for_a_client_that_asks(client):
    batch = {"requests": [asian()] * 10}
    packed = client.post("/price/batch", json=batch)
    plain = client.post("/price/batch", json=batch, headers={"Accept-Encoding": "identity"})

    assert packed.headers["Content-Encoding"] == "gzip"
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    assert "Content-Encoding" not in plain.headers
    assert "Content-Encoding" not in client.get("/health").headers
