"""The examples and figures of the README, and of the manual's pages on requests, are true."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from app import limits
from app.schemas.examples import example
from service_tests.support.processes import NEYMAN, ROOT, environment

README = (ROOT / "README.md").read_text()
API = (ROOT / "docs/api.md").read_text()
DATES = (ROOT / "docs/dates.md").read_text()
PRODUCTS = (ROOT / "docs/products.md").read_text()
SOLVING = (ROOT / "docs/solving.md").read_text()
QUOTES = (ROOT / "docs/quotes.md").read_text()
CALIBRATION = (ROOT / "docs/calibration.md").read_text()
CLI = (ROOT / "docs/cli.md").read_text()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def assert_shows(answer, shown):
    """The manual shows part of an answer, with its numbers rounded."""
    if isinstance(shown, dict):
        for key, value in shown.items():
            assert_shows(answer[key], value)
    elif isinstance(shown, list):
        for whole, part in zip(answer, shown, strict=True):
            assert_shows(whole, part)
    else:
        assert answer == (pytest.approx(shown, rel=2e-5) if isinstance(shown, float) else shown)


EXCHANGES = [json.loads(block) for block in blocks(API + DATES + PRODUCTS + SOLVING, "json")]


@pytest.mark.parametrize(("body", "shown"), list(zip(EXCHANGES[::2], EXCHANGES[1::2], strict=True)))
def test_each_request_gets_the_answer_shown(client, body, shown):
    path = "/price/batch" if "requests" in body else "/price"
    assert_shows(client.post(path, json=body).json(), shown)


@pytest.mark.parametrize("name", ["scripts", "exercise"])
def test_each_script_and_exercise_is_worth_what_its_page_says(client, name):
    page = (ROOT / f"docs/{name}.md").read_text()
    shown = re.findall(r"is worth about ([\d,.]+)\.", page)
    for block, figure in zip(blocks(page, "json"), shown, strict=True):
        text = block.replace('"..."', json.dumps("".join(blocks(page, "python"))))
        request = json.loads(text) | {"sampling": {"seed": 1, "samples": 30_000}}
        result = client.post("/price", json=request).json()

        assert result["warnings"] == []
        assert result["price"] == pytest.approx(float(figure.replace(",", "")), rel=1e-3)


def printed_by(command, server, folder=ROOT):
    path = os.pathsep.join([str(Path(NEYMAN[0]).parent), os.environ["PATH"]])
    return subprocess.check_output(
        command.replace("http://127.0.0.1:8000", server.url),
        shell=True,
        cwd=folder,
        env=environment() | {"PATH": path, "no_proxy": "*"},
        text=True,
    )


@pytest.mark.parametrize("command", "".join(blocks(API + CLI, "sh")).splitlines())
def test_each_command_prints_a_price(server, command):
    assert re.match(r'(Price|\{"price":) *\d', printed_by(command, server))


@pytest.mark.parametrize("block", blocks(QUOTES, "json"))
def test_each_form_of_quotes_is_fitted(client, block):
    market = {"spot": 100, "rate": 0.03, "implied_volatilities": json.loads(block)}
    answer = client.post("/calibrate", json={"model": "local_volatility", "market": market})
    assert answer.json()["warnings"] == []


def test_the_request_for_a_calibration_is_fitted(client):
    answer = client.post("/calibrate", json=json.loads(*blocks(CALIBRATION, "json"))).json()
    assert (answer["model"]["kappa"], answer["warnings"]) == (2, [])


def test_a_chain_becomes_a_notes_coupon_in_the_commands_shown(server, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = [
        printed_by(f"set -e\n{each}", server, tmp_path) for each in blocks(CALIBRATION, "sh")
    ]
    local, heston = (float(re.search(r"coupon = (\S+)", each)[1]) for each in printed)
    assert 100 * local == pytest.approx(
        float(re.search(r"about (\S+)%", CALIBRATION)[1]), abs=0.025
    )
    # At this coupon, 200,000 paths of Euler's scheme for the fitted model give 98.505 +- 0.025.
    assert heston == pytest.approx(0.01559, abs=0.0002)


def test_the_readmes_request_gets_the_answer_shown(server):
    (command,) = (block for block in blocks(README, "sh") if block.startswith("curl"))
    answer, shown = json.loads(printed_by(command, server)), json.loads(*blocks(README, "json"))

    assert answer["standard_error"] == pytest.approx(shown.pop("standard_error"), rel=0.2)
    assert_shows(answer, shown)


def test_every_limit_is_listed():
    listed = set(re.findall(r"\d[\d,.e+-]*\d|\d", API.partition("\n## Limits")[2]))
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value:,}" if isinstance(value, int) else f"{value:g}") in listed, name


def test_the_books_first_command_and_its_request_are_priced_whole(server, client, tmp_path):
    page = (ROOT / "docs/books.md").read_text()
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = printed_by(blocks(page, "sh")[0], server, tmp_path)
    assert ("Vega at 2 years" in printed, "incomplete" in printed) == (True, False)
    assert (tmp_path / "risk.xlsx").exists()

    result = client.post("/price/book", json=json.loads(*blocks(page, "json"))).json()
    assert (result["total"]["complete"], result["warnings"]) == (True, [])


def test_the_three_deltas_are_those_shown(client):
    rows = re.findall(r"\| `(\w+)`.* \| (0\.\d\d) \|\n", (ROOT / "docs/greeks.md").read_text())
    request = example("risk") | {"greeks": ["delta"], "sampling": {"seed": 1}}
    assert len(rows) == 3
    for rule, shown in rows:
        body = request | {"model": request["model"] | {"sticky": rule}}
        delta = client.post("/price", json=body).json()["greeks"]["delta"]
        assert delta["value"] == pytest.approx(
            float(shown), abs=0.005 + 4 * delta["standard_error"]
        )
