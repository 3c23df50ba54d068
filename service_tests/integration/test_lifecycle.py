"""Starting and stopping, also when something is wrong."""

import socket
import subprocess
import sys

from service_tests.support import processes
from service_tests.support.postgres import PASSWORD
from service_tests.support.trades import ENDLESS, asian, post_without_waiting
from service_tests.support.waiting import wait_until


def test_direct_pricing_does_not_need_the_store(start_server, postgres, postgres_url):
    def assert_only_jobs_are_down():
        assert server.client.post("/price", json=asian()).status_code == 200
        assert server.client.get("/health").status_code == 200
        assert "store" in server.client.get("/ready").json()["detail"]
        assert "neyman_store_up 0.0" in server.client.get("/metrics").text
        hand_off = server.client.post("/price", json=asian(samples=ENDLESS))
        assert hand_off.status_code == 503
        assert "Retry-After" in hand_off.headers

    postgres.stop()
    server = start_server(wait=False, database_url=postgres_url).wait_listening()
    assert_only_jobs_are_down()

    postgres.start()
    server.wait_ready()

    postgres.stop()
    assert_only_jobs_are_down()
    assert server.terminate() == 0
    assert PASSWORD not in server.log()


def test_sigterm_lets_a_short_run_finish_and_tells_a_long_one_to_retry(start_server):
    server = start_server(sync_seconds=1e9)
    with (
        post_without_waiting(server, "/price", asian(samples=ENDLESS)) as long,
        post_without_waiting(server, "/price", asian(samples=ENDLESS, max_seconds=0.5)) as short,
    ):
        wait_until(lambda: server.metric("neyman_direct_runs", state="running"))

        assert server.terminate() == 0

        assert short.recv(12) == b"HTTP/1.1 200"
        assert long.recv(12) == b"HTTP/1.1 503"


def test_sigterm_ends_an_event_stream_cleanly(start_server):
    server = start_server(embedded_worker=False)
    job = server.client.post("/jobs", json=asian()).headers["Location"]
    with server.client.stream("GET", f"{job}/events") as stream:
        assert server.terminate() == 0
        assert b"event: progress" in stream.read()

    assert "Traceback" not in server.log()


def test_while_it_compiles_it_is_alive_not_ready_and_can_be_stopped(tmp_path, monkeypatch, cleanup):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    server = cleanup.enter_context(processes.serve(tmp_path)).wait_listening()

    ready = server.client.get("/ready")

    assert (ready.status_code, ready.json()["detail"]) == (503, "The kernels are not warm yet.")
    assert server.client.get("/health").status_code == 200
    assert server.terminate() == 0


def test_a_port_in_use_is_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [*processes.NEYMAN, "serve", "--port", str(taken.getsockname()[1])]
        with processes.Process(command, tmp_path, processes.environment()) as server:
            assert server.wait() == 1

    assert "address already in use" in server.log()
    assert "Traceback" not in server.log()


def test_bad_settings_are_named_and_not_quoted(start_server):
    server = start_server(wait=False, threads=0, database_url="mysql://me:hush@127.0.0.1/db")

    assert server.wait() == 2
    assert [line.split(":")[0] for line in server.log().splitlines()] == [
        "NEYMAN_THREADS",
        "NEYMAN_DATABASE_URL",
    ]
    assert "hush" not in server.log()


def test_the_command_imports_nothing_heavy_until_it_is_needed():
    code = "import sys, app.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()

    assert not {"numpy", "numba", "fastapi", "dbos"} & set(modules)
