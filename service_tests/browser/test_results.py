"""What the page shows of a result."""

import pytest
from playwright.sync_api import expect

from app.schemas.examples import example
from service_tests.browser.workbench import Workbench
from service_tests.support.trades import asian

BY_STRATUM = ["Deviation by stratum", "Mean by stratum", "Share of draws"]
BY_STEP = ["Convergence", "Deviation per draw"]

# The share of a canvas that has a colour: axes and grids are grey, so only data counts.
INKED = """canvas => {
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 80).length / (data.length / 4);
}"""


@pytest.mark.parametrize("name", ["asian", "asian-paper"])
def test_a_price_comes_with_the_pictures_of_the_paper(bench, name):
    bench.choose(name)
    result = bench.price()
    bench.assert_shows(result)
    assert bench.figures() == [*BY_STRATUM, *BY_STEP, "Direction u"]
    for canvas in bench.result.locator("canvas").all():
        assert canvas.evaluate(INKED) > 0.001

    strata = result["diagnostics"]["strata"]
    plot = bench.result.locator(".u-over").first
    plot.hover(position={"x": plot.bounding_box()["width"] * 2.5 / len(strata), "y": 20})
    expect(bench.result.locator("figure").first).to_contain_text("Stratum 3,")
    bench.result.get_by_text("Strata as a table").click()
    draws = bench.page.get_by_role("table", name="Strata").locator("td:nth-child(4)")
    expect(draws).to_have_text([f"{stratum['samples']:,}" for stratum in strata])


def test_pictures_with_nothing_to_show_are_left_out(bench):
    bench.write(asian(variance_reduction="none", strata=1))
    bench.assert_shows(bench.price())
    assert not set(bench.figures()) & set(BY_STRATUM)

    bench.field("Volatility").fill("0")
    expect(bench.page.get_by_text("The trade has changed")).to_be_visible()
    bench.assert_shows(bench.price())
    expect(bench.page.get_by_text("The trade has changed")).to_be_hidden()
    expect(bench.result).to_contain_text("Exact")
    expect(bench.estimate).not_to_contain_text("±")
    assert bench.figures() == []


def test_greeks_terms_and_warnings_are_shown(bench):
    bench.write(example("spread") | {"greeks": ["delta", "rho"], "sampling": {"seed": 1}})
    greeks = bench.price()["greeks"]
    for name, greek in (("Delta, asset 2", greeks["delta"][1]), ("Rho", greeks["rho"])):
        shown = float(bench.fact(name).inner_text().split("±")[0])
        assert shown == pytest.approx(greek["value"], rel=1e-9, abs=greek["standard_error"] / 5)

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
    bench.button("Rule a").click()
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
    for _ in range(10):  # Through the header, the toolbar and three fields.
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
    for role in ("textbox", "combobox", "checkbox", "button", "img"):
        for each in page.get_by_role(role).all():
            assert each.aria_snapshot().lstrip("- '").startswith(f'{role} "'), "It has no name"
