"""Which queue a job joins."""

import pytest

from app.jobs import queues
from app.schemas.request import PriceRequest
from service_tests.support.measured import LOCAL_VOLATILITY, trade
from service_tests.support.trades import ENDLESS, asian

DEAR = trade("asian", LOCAL_VOLATILITY, fixings=20_000) | {"greeks": ["delta", "vega"]}


@pytest.mark.parametrize(
    ("body", "queue"),
    [
        (asian(samples=10**7), queues.SHORT),
        (asian(samples=ENDLESS), queues.LONG),
        (asian(samples=ENDLESS, max_seconds=5), queues.SHORT),
        (DEAR | {"sampling": {"samples": 10**6}}, queues.LONG),
    ],
    ids=["many cheap paths", "more of them", "a time limit", "fewer dear paths"],
)
def test_a_job_is_short_by_its_cost(body, queue):
    assert queues.for_request(PriceRequest(**body)) == queue


def test_another_version_of_the_calendars_is_another_release(monkeypatch):
    ours = queues.readers_digest()
    monkeypatch.setattr(queues, "version", lambda _: "0.0")

    assert queues.readers_digest() != ours
