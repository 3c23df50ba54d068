"""`neyman price`, with and without a server."""

import json
import os
import pty
import re
import signal
import socket
import subprocess
from contextlib import suppress
from threading import Event

import httpx
import pytest
from typer.testing import CliRunner

from app.cli import cli, remote
from app.schemas.request import PriceRequest
from service_tests.support.edits import edited
from service_tests.support.processes import NEYMAN, environment
from service_tests.support.trades import ENDLESS, asian, timeless

BAD = edited(model={"volatility": 20})


def run(document, *arguments, **env):
    return CliRunner().invoke(cli, ["price", *arguments], input=json.dumps(document), env=env)


def test_a_file_gives_the_servers_digits(client, tmp_path):
    file = tmp_path / "trade.json"
    file.write_text(json.dumps(asian()))
    outcome = run(None, str(file), "--json")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert timeless(json.loads(outcome.stdout)) == timeless(
        client.post("/price", json=asian()).json()
    )


def test_the_summary_shows_the_digits_that_mean_something():
    request = edited("asian-seasoned", greeks=["delta"], sampling={"samples": 20_000, "seed": 7})
    result = json.loads(run(request, "--json").stdout)
    rows = dict(re.findall(r"^(\S.*?)  +(.*?) *$", run(request).stdout, re.MULTILINE))
    last_digit = 10.0 ** -len(rows["Price"].partition(".")[2])
    assert float(rows["Price"]) == pytest.approx(result["price"], abs=last_digit / 2)
    assert 10 <= result["standard_error"] / last_digit < 100
    assert rows["Fixings"] == "10 to come, 2025-03-17 to 2025-12-15; 2 past, averaging 99.75"
    assert {"95% interval", "Delta", "Seed"} <= rows.keys()


def test_a_list_is_answered_in_its_own_shape_despite_a_bad_request():
    listed = run([BAD, asian()], "--json")
    assert listed.exit_code == 2
    assert [list(entry) for entry in json.loads(listed.stdout)] == [["error"], ["result"]]
    assert listed.stderr.startswith("error: request 1: /model/volatility: 20 means")
    assert len(json.loads(run({"requests": [asian()]}, "--json").stdout)["results"]) == 1

    _, bad, good, *_ = run([BAD, asian()]).stdout.splitlines()
    assert bad.split() == ["1", "error"]
    assert re.match(r"2 +asian call +1\.8454", good)


def test_a_users_text_stays_text():
    outcome = run(edited(option={"[red]\x1b[2J": 1}))
    assert r"/option/[red]\x1b[2J" in outcome.stderr
    assert outcome.stdout == ""


@pytest.mark.parametrize(
    "arguments",
    [["missing.json"], ["."], ["--url", "localhost:8000"], ["--threads", "0"]],
)
def test_a_bad_argument_exits_with_2(arguments):
    assert run(asian(), *arguments).exit_code == 2


def test_a_server_that_is_not_there_is_a_failure():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        outcome = run([BAD, asian()], "--url", f"http://127.0.0.1:{unused.getsockname()[1]}")
    assert outcome.exit_code == 1
    assert "No answer from 127.0.0.1" in outcome.stderr


def test_it_sends_the_key_and_follows_a_job(start_server):
    server = start_server(api_key="secret", sync_seconds=0)
    refused = run(asian(), "--url", server.url)
    assert (refused.exit_code, "API key is missing" in refused.stderr) == (1, True)

    followed = run(asian(), "--url", server.url, "--json", NEYMAN_API_KEY="secret")
    (job,) = server.client.get("/jobs", headers={"X-API-Key": "secret"}).json()["jobs"]
    assert job["status"] == "succeeded"
    assert timeless(json.loads(followed.stdout)) == timeless(
        json.loads(run(asian(), "--json").stdout)
    )


def test_it_waits_out_a_full_server_and_an_outage(client, monkeypatch):
    upsets = {"/price": [429], "/jobs/": [503, httpx.ConnectError("refused")]}

    def send(self, method, path, **content):
        if pending := upsets[path[:6]]:
            if isinstance(upset := pending.pop(), Exception):
                raise upset
            return httpx.Response(upset)
        request = client.build_request(method, path, **content)
        request.headers["Prefer"] = "respond-async"
        return client.send(request)

    monkeypatch.setattr(httpx.Client, "request", send)
    monkeypatch.setattr(remote, "_RETRY_SECONDS", 0)
    pricer = remote.RemotePricer(str(client.base_url), None)
    result = pricer.price(PriceRequest.model_validate(asian()), Event(), lambda _: None)
    assert result.samples == 20_000
    assert not any(upsets.values())


@pytest.mark.parametrize("on_server", [False, True])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_estimate(request, on_server, tmp_path):
    file = tmp_path / "endless.json"
    file.write_text(json.dumps(asian(samples=ENDLESS)))
    where = ["--url", request.getfixturevalue("server").url] if on_server else []
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*NEYMAN, "price", file, "--json", *where],
        stdout=(tmp_path / "result.json").open("w"),
        stderr=terminal,
        env=environment() | {"TERM": "xterm", "COLUMNS": "100"},
    ) as command:
        os.close(terminal)
        try:
            shown = b""
            while not re.search(rb"%.* 1\.8454\d+ +[\d,]+ s left", shown):
                shown = shown[-200:] + os.read(screen, 1000)
        finally:
            command.send_signal(signal.SIGINT)
        with suppress(OSError):  # How a terminal tells that its last writer has gone.
            while os.read(screen, 1000):
                pass
    os.close(screen)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (command.returncode, result["stop_reason"]) == (130, "cancelled")
    assert 0 < result["samples"] < ENDLESS


def test_a_request_without_diagnostics_has_a_summary(server):
    request = asian() | {"diagnostics": False}

    assert re.search(r"^Paths +20,000 *$", run(request).stdout, re.MULTILINE)
    assert json.loads(run(request, "--json", "--url", server.url).stdout)["diagnostics"] is None


def test_it_tells_its_version(client):
    version = client.post("/price", json=asian()).json()["version"]

    assert CliRunner().invoke(cli, ["--version"]).stdout == f"neyman {version}\n"
