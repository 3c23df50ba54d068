"""The heaviest requests stop when told to, and keep within the bound on memory."""

import time
from pathlib import Path

import numpy as np
import pytest

from app import limits
from service_tests.jobs.driving import finished, submit, wait_for
from service_tests.support import forks
from service_tests.support.heavy import BOOKS, TRADES, quoted, slow_to_fit
from service_tests.support.trades import ENDLESS, asian, post_without_waiting
from service_tests.support.waiting import wait_until

# Each of these requests would take minutes. The cap is far above what stopping takes, so that a
# busy machine passes too.
CAP_SECONDS = 12


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with forks.serve(tmp_path_factory.mktemp("bounded"), sync_seconds=1e9) as server:
        yield server.wait_ready()


def status_of(server, field):
    lines = Path(f"/proc/{server.process.pid}/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


@pytest.fixture
def capped(own):
    """The server, whose memory must not grow past the bound while the test runs."""
    Path(f"/proc/{own.process.pid}/clear_refs").write_text("5")  # It resets the peak.
    before = status_of(own, "VmRSS")
    yield own
    assert status_of(own, "VmHWM") - before < limits.REQUEST_BYTES


def is_idle(server):
    def seconds():
        return server.metric("process_cpu_seconds_total")

    before = seconds()
    time.sleep(0.4)
    return seconds() - before < 0.15


def assert_comes_to_rest(server):
    started = time.monotonic()
    wait_until(lambda: is_idle(server), "the server to rest")
    assert time.monotonic() - started < CAP_SECONDS / 2


@pytest.mark.parametrize("name", TRADES)
def test_a_time_limit_stops_any_stage_and_the_answer_says_what_it_lacks(capped, name):
    body = TRADES[name] | {"sampling": {"max_seconds": 0.2, "samples": ENDLESS, "seed": 1}}
    result = capped.client.post("/price", json=body, timeout=CAP_SECONDS).json()
    said = {warning["code"] for warning in result["warnings"]}

    assert result["stop_reason"] == "time_limit"
    assert result["price"] > 0
    assert set(result["greeks"]) == set(body.get("greeks", [])) or "not_planned" in said
    assert ("quotes_not_fitted" in said) == (name == "large surfaces")


@pytest.mark.parametrize("name", BOOKS)
def test_a_time_limit_stops_a_book_in_the_middle_of_a_trade(capped, name):
    body = BOOKS[name] | {"sampling": {"max_seconds": 0.5}}
    result = capped.client.post("/price/book", json=body, timeout=CAP_SECONDS).json()

    assert (result["stop_reason"], result["total"]["complete"]) == ("time_limit", False)
    assert result["trades"][0]["error"]["code"] == "not_reached"


def test_clients_that_hang_up_during_a_fit_give_back_their_turns(capped):
    clients = [post_without_waiting(capped, "/price", slow_to_fit(0.3 + k / 1e3)) for k in range(4)]
    wait_until(lambda: capped.metric("neyman_direct_runs", state="running") == 4, "four runs")
    assert capped.client.post("/price", json=asian(), timeout=CAP_SECONDS).status_code == 200
    for each in clients:
        each.close()

    assert_comes_to_rest(capped)
    assert capped.metric("neyman_direct_runs") == 0


def test_a_job_that_is_slow_to_fit_is_accepted_and_stops_when_cancelled(capped):
    job = submit(capped.client, slow_to_fit(0.4))
    assert capped.client.get("/ready").status_code == 200
    wait_for(capped.client, job, lambda body: body["status"] == "running", "its start")
    capped.client.post(f"{job}/cancel")

    assert finished(capped.client, job)["status"] == "cancelled"
    assert_comes_to_rest(capped)


def test_a_request_whose_fit_outlasts_the_wait_becomes_a_job(start_server):
    server = start_server(sync_seconds=0.2, embedded_worker=False)
    answer = server.client.post("/price", json=slow_to_fit(0.5), timeout=CAP_SECONDS)

    assert answer.status_code == 202


def test_a_calibration_ends_at_the_limit_for_a_direct_answer(start_server):
    server, market = start_server(sync_seconds=0.001), quoted(200, 200) | {"rate": 0.03}
    times, strikes = (market["implied_volatilities"][name] for name in ("times", "strikes"))
    noise = np.random.default_rng(1).normal(0, 0.003, (len(times), len(strikes)))
    market["implied_volatilities"]["values"] = (
        market["implied_volatilities"]["values"] + noise
    ).tolist()

    answer = server.client.post("/calibrate", json={"model": "bates", "market": market})
    assert "time_limit" in [each["code"] for each in answer.json()["warnings"]]
