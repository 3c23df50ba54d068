"""The client that openapi-python-client generates from the served schema, against the server."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from app.schemas.examples import TITLES, example
from service_tests.support.processes import ROOT

BIN = ROOT / ".venv-clients/bin"
QUICK = {"sampling": {"samples": 2_000, "seed": 1}}
SCHEDULES = {
    "continuous": "continuous",
    "count": 12,
    "times": [0.25, "2025-09-04", 1],
    "even": {"start": 0.5, "end": "2026-03-04", "count": 3},
    "tenors": ["3M", "1Y"],
    "calendar": {"start": "2025-04-01", "end": "2026-03-02", "frequency": "monthly"},
    "joint": {"start": "1M", "end": "9M", "frequency": "weekly", "calendar": ["NYSE", "LSE"]},
    "window": {"start": 0.5, "end": "2026-03-04", "frequency": "continuous"},
}


@pytest.fixture(scope="module")
def generated(client, tmp_path_factory):
    """A folder that holds the package `neyman_client`. Any warning of the generator's fails."""
    if not BIN.exists():
        pytest.skip("No generator: `make test` installs it in .venv-clients")
    folder = tmp_path_factory.mktemp("generated")
    (folder / "openapi.json").write_bytes(client.get("/openapi.json").content)
    (folder / "config.json").write_text('{"post_hooks": []}')  # They only format the code.
    options = "--path openapi.json --config config.json --meta none --fail-on-warning"
    subprocess.run(
        [BIN / "openapi-python-client", "generate", *options.split()], cwd=folder, check=True
    )
    return folder


@pytest.fixture(scope="module")
def call(generated, server):
    command = [BIN / "python", Path(__file__).with_name("user.py"), server.url]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": generated}, **pipes) as user:

        def call(operation, kind, **arguments):
            """The answer, once the client has sent just what it was given and lost nothing."""
            print(json.dumps({"operation": operation, **arguments}), file=user.stdin, flush=True)
            outcome = json.loads(user.stdout.readline())
            assert outcome.get("kind") == kind, outcome
            assert outcome["sent"] == arguments.get("body")
            assert without_clock(outcome["parsed"]) == without_clock(outcome["answered"])
            return outcome["parsed"]

        yield call


def without_clock(answer):
    """Python writes the same instant with other letters."""
    return json.loads(re.sub(r'"(\w+_at)": "[^"]+"', r'"\1": 0', json.dumps(answer)))


def test_no_route_or_model_is_skipped(generated, client):
    schema = client.get("/openapi.json").json()
    operations = {
        each["operationId"] for path in schema["paths"].values() for each in path.values()
    }
    package = generated / "neyman_client"

    assert {file.stem for file in package.glob("api/*/[a-z]*.py")} == operations
    exported = re.findall(r'"(\w+)"', (package / "models/__init__.py").read_text())
    assert set(schema["components"]["schemas"]) <= set(exported)


@pytest.mark.parametrize("name", TITLES)
def test_every_example_is_sent_and_its_result_is_read(call, name):
    result = call("pricing.price", "PriceResult", model="PriceRequest", body=example(name) | QUICK)

    assert result["seed"] == 1


@pytest.mark.parametrize("form", SCHEDULES)
def test_a_job_is_read_whatever_its_schedule(call, form):
    request = example("barrier") | QUICK | {"valuation_date": "2025-03-04"}
    request["option"]["monitoring"] = SCHEDULES[form]

    job = call("pricing.price", "Job", model="PriceRequest", body=request, prefer="respond-async")

    assert call("jobs.cancel_job", "Job", id=job["id"])["request"] == job["request"]
    assert call("jobs.list_jobs", "JobPage", limit=1)["jobs"][0]["id"] == job["id"]
    call("jobs.delete_job", "NoneType", id=job["id"])


def test_a_refusal_is_read_alone_and_in_a_batch(call):
    good = example("european") | QUICK
    bad = good | {"model": good["model"] | {"volatility": 20}}

    problem = call("pricing.price", "Problem", model="PriceRequest", body=bad)
    batch = call(
        "pricing.batch", "BatchResult", model="BatchRequest", body={"requests": [good, bad]}
    )

    assert problem["errors"][0]["pointer"] == "/model/volatility"
    assert [list(entry) for entry in batch["results"]] == [["result"], ["error"]]


def test_a_book_is_sent_and_its_result_is_read(call):
    option, model = example("european")["option"], example("european")["model"]
    trades = [{"id": name, "market": name, "option": option} for name in ("known", "unknown")]
    book = {"markets": {"known": model}, "trades": trades, "greeks": ["delta"]}

    result = call("books.book", "BookResult", model="BookRequest", body=book)

    assert ["error" in trade for trade in result["trades"]] == [False, True]
    job = call("books.book", "BookJob", model="BookRequest", body=book, prefer="respond-async")
    assert call("jobs.cancel_job", "BookJob", id=job["id"])["book"]["trades"] == 2


def test_the_program_in_the_manual_runs(generated, server):
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.S)[1]
    command = [BIN / "python", "-c", program.replace("http://127.0.0.1:8000", server.url)]
    printed = subprocess.check_output(command, cwd=generated, env={}, text=True)

    # By density recursion, this trade is worth 1.8454136698.
    assert float(printed.split()[0]) == pytest.approx(1.8454136698, abs=1e-5)
