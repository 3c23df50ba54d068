"""`POST /calibrate`, and `neyman calibrate` from a chain's file to a price."""

import json

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.schemas.calibration import EXAMPLE_CALIBRATION
from service_tests.support import chains
from service_tests.support.processes import ROOT

CHAIN, NOTE = (str(ROOT / "examples/chain" / name) for name in ("quotes.csv", "note.json"))


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def test_the_example_is_the_generated_chain():
    assert (ROOT / "examples/chain/quotes.csv").read_text() == chains.example()


def test_the_answers_model_is_ready_to_post(client):
    answer = client.post("/calibrate", json=EXAMPLE_CALIBRATION).json()
    assert answer["warnings"] == []
    assert answer["rmse"] < 0.003
    assert [
        set(each) >= {"time", "strike", "quoted", "fitted", "used"} for each in answer["quotes"]
    ] == [True] * 15

    option = {"type": "european", "right": "call", "strike": 100, "maturity": 1}
    assert client.post("/price", json={"option": option, "model": answer["model"]}).is_success


def test_the_routes_and_the_command_give_one_model(client, server):
    chain = client.post("/calibrate/chain", content=chains.example().encode()).json()
    answer = client.post("/calibrate", json=chain["request"] | {"model": "heston"}).json()
    for where in ([], ["--url", server.url]):
        assert (
            json.loads(run("calibrate", CHAIN, "--model", "heston", "--json", *where).stdout)
            == answer
        )


def test_a_bad_file_or_option_is_a_422(client):
    assert (
        client.post("/calibrate/chain", content=b"a,b\n1,2").json()["code"] == "invalid_spreadsheet"
    )
    refused = client.post("/calibrate/chain?expiry=soon", content=b"strike,iv\n1,0.2")
    assert (refused.status_code, refused.json()["errors"][0]["pointer"]) == (422, "/expiry")


def test_a_chain_in_two_files_gives_a_model_that_prices_a_note(tmp_path):
    listed, model = chains.markets(), tmp_path / "model.json"
    listed[71] = listed[71]._replace(bid=2 * listed[71].bid, ask=2 * listed[71].ask)
    for name, part in {"near.csv": listed[:60], "far.csv": listed[60:]}.items():
        (tmp_path / name).write_text(chains.as_cboe(part))
    flags = (
        "--rate",
        "4%",
        "--parameter",
        "kappa=2",
        "--parameter",
        "jumps.mean=-0.05:",
        "-o",
        model,
    )
    fitted = run(
        "calibrate", tmp_path / "near.csv", tmp_path / "far.csv", "--model", "bates", *flags
    )

    assert fitted.exit_code == 0
    assert "59 used of 60" in fitted.stdout
    assert "far.csv row 9 (time 0.9644" in fitted.stdout
    written = json.loads(model.read_text())
    assert (written["valuation_date"], written["model"]["kappa"]) == ("2025-10-01", 2)
    assert written["model"]["jumps"]["mean"] >= -0.05

    priced = json.loads(run("price", NOTE, "--model", model, "--json").stdout)
    assert priced["price"] == pytest.approx(98.5, abs=0.02)
    assert 0.01 < priced["solved"]["value"] < 0.03

    (tmp_path / "later.json").write_text(json.dumps({"valuation_date": "2025-10-02"}))
    refused = run("price", tmp_path / "later.json", "--model", model)
    assert (refused.exit_code, "The model is of 2025-10-01" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (
            "Expiry,Strike,IV\n2026-06-19,100,0.2",
            ["--spot", 100, "--rate", 0],
            "--valuation-date is required",
        ),
        ("Expiry,Strike,IV\n1,100,0.2", ["--spot", 100], "--rate is required"),
        ("Expiry,Strike,IV\n1,-100,0.2", ["--spot", 100, "--rate", 0], "row 2, strike: Must be"),
        ("Expiry,Strike,IV\n1,x,0.2", [], "chain.csv: Row 2, column B"),
        ("Expiry,Strike,IV\n1,100,0.2", ["--parameter", "kappa"], "as in kappa=2"),
    ],
)
def test_the_command_names_the_flag_or_the_row_and_keeps_the_old_model(tmp_path, text, flags, said):
    (tmp_path / "chain.csv").write_text(text)
    (model := tmp_path / "model.json").write_text("yesterday's")
    refused = run("calibrate", tmp_path / "chain.csv", *flags, "-o", model)
    assert refused.exit_code == 2
    assert said in refused.stderr
    assert model.read_text() == "yesterday's"


def test_the_command_takes_a_request_in_json(tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(EXAMPLE_CALIBRATION))
    assert "vol_of_vol" in run("calibrate", tmp_path / "fit.json").stdout
