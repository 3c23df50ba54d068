"""The form and the JSON: in step, and never losing what was typed."""

import json
import subprocess

from playwright.sync_api import expect

from app.schemas.examples import TITLES, example


def test_the_menu_holds_the_examples_of_the_schema(bench):
    assert bench.field("Example").locator("option").all_inner_texts() == list(TITLES.values())
    for name in TITLES:
        bench.choose(name)
        assert bench.request() == example(name)
        expect(bench.field("Type", "Option")).to_have_value(example(name)["option"]["type"].title())


def test_the_form_writes_the_json(bench):
    bench.field("Strike").fill("55")
    bench.field("Right").select_option("Put")
    bench.field("Fixings").fill("0.5, 1")
    bench.field("Rate").fill("0,05")
    bench.field("Seed").clear()
    bench.field("Vega").check()
    expected = example("asian") | {"sampling": {"samples": 1_000_000}, "greeks": ["vega"]}
    expected["option"] |= {"strike": 55, "right": "put", "fixings": [0.5, 1]}
    expected["model"]["rate"] = "0,05"
    assert bench.request() == expected


def test_a_list_without_brackets_is_never_guessed(bench):
    bench.page.get_by_text("More: payment").click()
    for typed, sent in {"97": [97], "97, 99": [97, 99], "97,5; 99": ["97,5", 99]}.items():
        bench.field("Past fixings").fill(typed)
        assert bench.request()["option"]["past_fixings"] == sent
    bench.field("Past fixings").fill("97,99")
    assert bench.price()["errors"][0]["pointer"] == "/option/past_fixings"


def test_the_json_fills_the_form_and_survives_its_edits(bench):
    bench.json.fill(
        '{"option": {"type": " Digital", "right": "PUT", "strike": 1e999, "strke": 1},'
        ' "sampling": {"samples": 1e6, "seed": 9007199254740993}}'
    )
    expect(bench.field("Right")).to_have_value("Put")
    expect(bench.field("Samples")).to_have_value("1e6")
    bench.field("Cash").fill("2.50")
    for kept in ('" Digital"', '"PUT"', "1e999", '"strke": 1', "1e6", "9007199254740993", "2.50"):
        assert kept in bench.json.input_value()


def test_the_form_is_locked_while_it_would_overwrite_the_json(bench):
    for text in ('{"option": {', '{"greeks": [], "greeks": ["rho"]}', "[]"):
        bench.json.fill(text)
        expect(bench.field("Samples")).to_be_disabled()
        expect(bench.json).to_have_value(text)
        bench.json.fill("{}")
        expect(bench.field("Samples")).to_be_enabled()


def test_fields_of_another_product_are_set_aside_and_come_back(bench):
    bench.field("Fixings").fill("7")
    bench.field("Type", "Option").select_option("Barrier")
    bench.field("Lower").fill("40")
    assert "fixings" not in bench.request()["option"]
    bench.field("Type", "Option").select_option("Asian")
    assert bench.request()["option"] == example("asian")["option"] | {"fixings": 7}


def test_so_are_the_fields_of_another_models_assets(bench):
    bench.choose("rainbow")
    bench.field("Type", "Model").select_option("Local volatility, several assets")
    assert bench.request()["model"]["assets"] == example("rainbow")["model"]["assets"]
    bench.field("Type", "Model").select_option("Black-Scholes, several assets")
    assert bench.request() == example("rainbow")


def test_assets_are_added_and_removed(bench):
    bench.choose("rainbow")
    bench.field("Assets as").select_option("One by one")
    bench.button("Add asset").click()
    bench.field("Spot", "asset 3").fill("90")
    bench.button("Remove asset 1").click()
    assert [asset["spot"] for asset in bench.request()["model"]["assets"]] == [105, 90]


def test_an_edit_outlives_another_example_and_a_reload(bench):
    bench.field("Strike").fill("51.5")
    bench.choose("digital")
    bench.page.reload()
    bench.field("Example").select_option(label=f"Edited: {TITLES['asian']}")
    expect(bench.field("Strike")).to_have_value("51.5")
    bench.choose("asian")
    expect(bench.field("Strike")).to_have_value("50")


def test_a_shell_reads_the_curl_command_as_it_is_meant(bench, server):
    text = """@{"option": "it's $HOME, `id` and \\n!"}\n"""
    bench.json.fill(text)
    bench.field("API key").fill("typed-secret")
    bench.field("As a job").check()
    script = "curl() { printf '%s\\0' \"$@\"; }\n" + bench.page.locator("#curl").text_content()
    words = subprocess.check_output(["/bin/sh", "-c", script], env={"NEYMAN_API_KEY": "k y"})
    assert words.decode().split("\0")[:-1] == [
        f"{server.url}/price",
        *("-H", "Content-Type: application/json"),
        *("-H", "Authorization: Bearer k y"),
        *("-H", "Prefer: respond-async"),
        *("--data-raw", text),
    ]


def test_errors_stand_by_their_fields_until_they_are_mended(bench):
    request = example("rainbow") | {"sampling": {"confidence": 2}}
    request["model"]["assets"][1]["volatility"] = 20
    bench.write(request)
    details = {error["pointer"]: error["detail"] for error in bench.price()["errors"]}
    volatility = bench.field("Assets, row 2, volatility")
    expect(volatility).to_be_focused()
    for field in (volatility, bench.field("Confidence")):
        expect(field).to_have_attribute("aria-invalid", "true")
        error = field.get_attribute("aria-describedby").split()[0]
        note = bench.page.locator(f"[id={json.dumps(error)}]")
        expect(note).to_contain_text(details[field.get_attribute("id")])
    volatility.fill("0.2")
    expect(bench.page.locator("[aria-invalid]")).to_have_count(1)


def test_broken_json_is_refused_by_the_json(bench):
    bench.json.fill('{"option": ')
    bench.button("Compare methods").click()
    expect(bench.json).to_have_attribute("aria-invalid", "true")


def test_markup_in_a_trade_stays_text(bench):
    markup = "<i>x</i>"
    request = example("asian") | {markup: 1}
    request["option"]["right"] = markup
    bench.write(request)
    bench.price()
    expect(bench.alert).to_contain_text(markup)
    expect(bench.field("Right")).to_have_value(markup)
    expect(bench.page.locator("i")).to_have_count(0)
