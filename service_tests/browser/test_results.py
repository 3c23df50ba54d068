"""What the page shows of a result."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

from app.schemas.examples import example
from service_tests.browser.workbench import Workbench, numbers
from service_tests.support.trades import asian, timeless

BY_STRATUM = ["Standard deviation by stratum", "Mean by stratum", "Allocation"]
BY_STEP = ["Convergence", "Standard deviation per path"]

# The share of a canvas that has a colour: axes and grids are grey, so only data counts.
INKED = """canvas => {
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 80).length / (data.length / 4);
}"""


def test_the_allocation_is_one_click_away(bench):
    bench.write(asian(samples=200_000, variance_reduction="importance_sampling", strata=20))
    result = bench.price()
    bench.assert_shows(result)
    bench.open("Sampling")
    assert bench.figures() == [*BY_STRATUM, *BY_STEP, "Stratified factor"]
    for canvas in bench.result.locator("canvas").all():
        assert canvas.evaluate(INKED) > 0.001

    strata = result["diagnostics"]["strata"]
    assert bench.read_chart("Mean by stratum", 2.5 / len(strata)).startswith("Stratum 3,")
    bench.result.get_by_text("Strata as a table").click()
    assert [row[3] for row in bench.table("Strata")] == [f"{s['samples']:,}" for s in strata]


def test_charts_with_nothing_to_show_are_left_out(bench):
    bench.write(asian(variance_reduction="none", strata=1))
    bench.assert_shows(bench.price())
    bench.open("Sampling")
    assert not set(bench.figures()) & set(BY_STRATUM)

    bench.write(asian() | {"diagnostics": False})
    bench.assert_shows(bench.price())
    expect(bench.result).to_contain_text("left the diagnostics out")

    bench.field("Volatility").fill("0")
    bench.assert_shows(bench.price())
    expect(bench.result).to_contain_text("Exact")
    expect(bench.estimate).not_to_contain_text("±")
    assert bench.figures() == []


def test_a_result_names_its_trade_and_fades_when_the_form_changes(bench):
    request = asian()
    request["option"] |= {"right": " PUT", "strike": "1.050,5"}
    request["model"] |= {"volatility": "12,5 %"}
    bench.write(request)
    bench.price()
    bench.choose("barrier")
    expect(bench.result).to_have_css("opacity", "0.4")
    for words in ("Asian put", "Strike 1050.5 · 1 year · 64 fixings", "volatility 12.5%"):
        expect(bench.result).to_contain_text(words)

    bench.button("Go back to its trade").click()
    expect(bench.result).to_have_css("opacity", "1")
    assert bench.request() == request


def test_every_kind_of_trade_has_a_dealers_name(bench):
    names = {
        "asian-floating": "Floating-strike Asian call",
        "basket": "Basket call",
        "spread": "Spread call",
        "digital": "Cash-or-nothing put",
        "barrier": "Down-and-out call",
        "barrier-window": "Down-and-out cash-or-nothing call",
        "touch": "Double no-touch",
        "lookback": "Floating-strike lookback put",
        "rainbow-weighted": "Worst-of put",
        "autocallable-worst-of": "Worst-of autocallable",
        "cliquet": "Cliquet",
    }
    script = "async trades => trades.map((await import('/workbench/names.js')).tradeName)"
    assert bench.page.evaluate(script, [example(name) for name in names]) == list(names.values())


def test_a_link_gives_the_same_digits(bench):
    bench.write(asian() | {"sampling": {"samples": 20_000}})
    result = bench.price()
    link = bench.copy_link()
    bench.choose("digital")
    bench.page.goto("about:blank")
    with bench.page.expect_response("**/price/batch") as answer:
        bench.page.goto(link)
    assert timeless(answer.value.json()["results"][0]["result"]) == timeless(result)
    bench.assert_shows(result)
    assert bench.request() == asian(seed=result["seed"])

    bench.page.goto(link[:-20])
    expect(bench.alert).to_contain_text("cut short")


def test_a_result_is_downloaded_with_every_digit(bench):
    request = example("spread") | {"greeks": ["delta"], "sampling": {"samples": 5_000}}
    bench.write(request)
    result = bench.price()
    request["sampling"]["seed"] = result["seed"]
    assert json.loads(bench.download("JSON")) == {"request": request, "result": result}
    rows = csv.DictReader(bench.download("CSV").splitlines())
    assert [(row["quantity"], row["item"], float(row["value"])) for row in rows] == [
        ("price", "", result["price"]),
        ("delta", "1", result["greeks"]["delta"][0]["value"]),
        ("delta", "2", result["greeks"]["delta"][1]["value"]),
    ]


def test_greeks_terms_and_warnings_are_shown(charted):
    bench = charted
    bench.page.route("**/price/batch", lambda route: route.abort())
    bench.write(example("spread") | {"greeks": ["delta", "rho"], "sampling": {"seed": 1}})
    greeks = bench.price()["greeks"]
    _, second, whole = bench.table("Greeks by asset")
    assert (second[0], second[2], whole[1]) == ("Asset 2", "", "")
    for shown, greek in ((second[1], greeks["delta"][1]), (whole[2], greeks["rho"])):
        slack = greek["standard_error"] / 5
        assert numbers(shown)[0] == pytest.approx(greek["value"], rel=1e-9, abs=slack)
    expect(bench.result).to_contain_text("Not drawn. The server cannot be reached.")

    starved = {"samples": 300, "strata": 100, "safeguards": False, "seed": 1}
    bench.write(example("asian-seasoned") | {"sampling": starved})
    warnings = bench.price()["warnings"]
    expect(bench.fact("Accrued average")).to_have_text("99.75")
    assert warnings
    shown = bench.page.get_by_role("list", name="Warnings").get_by_role("listitem")
    expect(shown).to_contain_text([warning["message"].replace("`", "") for warning in warnings])


def test_five_methods_are_compared_at_one_budget_and_seed(bench):
    bench.write(example("asian") | {"sampling": {"samples": 50_000, "abs_tolerance": 1}})
    answers = []
    bench.page.on("response", lambda answer: answers.append(answer))
    bench.button("Compare methods").click()
    expect(bench.result).to_contain_text("Auto")

    results = [answer.json() for answer in answers if answer.url.endswith("/price")]
    assert {(each["samples"], each["seed"]) for each in results} == {(50_000, results[0]["seed"])}
    used = [each["diagnostics"] for each in results]
    assert len(used[0]["strata"]) == 1
    assert [(each["variance_reduction"], each["allocation"]) for each in used] == [
        ("none", "proportional"),
        ("importance_sampling", "proportional"),
        ("importance_sampling", "neyman"),
        ("importance_sampling", "min_variance"),
        ("control_variate", "min_variance"),
    ]
    errors = [each["realized_standard_error"] for each in used]
    gains = bench.page.locator(".gain").all_inner_texts()
    assert [float(gain.strip()[:-1].replace(",", "")) for gain in gains] == pytest.approx(
        [(errors[0] / error) ** 2 for error in errors], rel=0.01
    )
    bench.button("Neyman").click()
    bench.assert_shows(results[2])


def test_an_estimate_has_the_digits_that_its_error_allows(bench):
    cases = {
        (1.84541367123, 1.6e-7): "1.84541367",
        (1.9, 0.0042): "1.9000",
        (1.23456, 0.0996): "1.23",
        (-0.351234, 0.002): "-0.3512",
        (123456.7, 250): "123,460",
        (6.01234e-8, 3e-11): "6.0123e-8",
        (0.004, 0.5): "0.004",
        (0, 0): "0",
        (2 / 3, 0): "0.6666666667",
    }
    script = """async cases => {
      const {estimate} = await import("/workbench/format.js");
      return cases.map(each => estimate(...each));
    }"""
    assert bench.page.evaluate(script, [list(case) for case in cases]) == list(cases.values())


def test_the_keyboard_is_enough(bench):
    keyboard = bench.page.keyboard
    for _ in range(14):  # Through the header, the toolbar and three fields.
        keyboard.press("Tab")
    expect(bench.field("Strike")).to_be_focused()
    keyboard.type("55")
    with bench.page.expect_response("**/price") as answer:
        keyboard.press("Enter")
    assert answer.value.json()["terms"]["effective_strike"] == pytest.approx(55)
    expect(bench.page.locator("#announcer")).to_contain_text(bench.estimate.inner_text())
    with bench.page.expect_response("**/price"):
        bench.json.press("Control+Enter")


def test_a_phone_in_the_dark_shows_the_price_without_scrolling(visit, server):
    page = visit(server.url, viewport={"width": 340, "height": 640}, color_scheme="dark")
    bench = Workbench(page)
    bench.choose("basket")
    bench.button("Compare methods").click()
    expect(bench.estimate).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    expect(page.locator("body")).to_have_css("background-color", "rgb(15, 19, 26)")
    unnamed = r"(?m)- (?:textbox|combobox|checkbox|button|img)(?! \")\b.*"
    assert re.findall(unnamed, page.locator("body").aria_snapshot()) == []


def test_vega_by_quote_is_a_map_and_each_figure_is_in_the_download(charted):
    charted.choose("risk")
    charted.field("Samples").fill("4096")
    charted.field("Cross gamma").check()
    greeks = charted.price()["greeks"]

    rows = charted.table("Vega of Asset 1")
    assert [(row[0], len(row)) for row in rows] == [(t, 7) for t in ("0.25", "0.5", "1", "2")]
    last = greeks["vega_by_expiry"][-1]
    assert numbers(rows[-1][1])[0] == pytest.approx(last["value"], abs=last["standard_error"])
    assert len(charted.table("Cross gamma")) == 1
    lines = [line.split(",")[:3] for line in charted.download("CSV").splitlines()]
    assert ["vega_by_quote", "1_2_130", repr(greeks["vega_by_quote"][-1]["value"])] in lines
    assert charted.figures() == ["Price and payoff", "Smile", "Chance of a call"]


def test_a_warning_about_a_term_marks_its_field_until_that_is_edited(bench):
    bench.choose("autocallable")
    barrier = bench.field("Knock-in barrier")
    barrier.fill("140%")
    bench.price()
    expect(barrier).to_have_attribute("data-warned", "true")
    expect(barrier).to_have_accessible_description(re.compile("140% of the initial level"))
    barrier.fill("60%")
    expect(bench.page.locator("[data-warned], .warned")).to_have_count(0)


def test_a_margin_is_half_the_interval_at_the_level_asked_for(bench):
    bench.choose("asian")
    bench.write(bench.request() | {"sampling": {"seed": 1, "samples": 4096, "confidence": 0.5}})
    bench.button("Compare methods").click()
    expect(bench.estimate).to_be_visible()
    assert bench.table("Methods compared")[-1][1] == bench.estimate.inner_text()

    script = "async ends => (await import('/workbench/result/figures.js')).quantileOf(ends)"
    exact = {"standard_error": 0, "confidence_interval": {"level": 0.99, "lower": 1, "upper": 1}}
    assert bench.page.evaluate(script, exact) == pytest.approx(2.5758293)
