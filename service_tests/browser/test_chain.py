"""A chain, from a paste or a drop to a price; and the trade's view of quotes and of solving."""

import pytest
from playwright.sync_api import expect

from app.schemas.examples import example
from service_tests.browser.workbench import numbers
from service_tests.support import chains

TEXT = "Or paste it, with its headings"
DROP = """text => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "quotes.csv"));
    dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""


def fitted(bench):
    region = bench.page.get_by_role("region", name="Fitted model")
    expect(region).to_be_visible()
    return region


def test_a_dropped_chain_shows_each_expiry_and_one_click_prices_with_it(charted):
    charted.open("Chain")
    charted.page.evaluate(DROP, chains.example())
    region = fitted(charted)

    expect(region).to_contain_text("174 of 175 quotes used")
    expect(region.get_by_role("list", name="Warnings")).to_contain_text("row 62 (time 0.2164")
    assert charted.figures()[:3] == ["16 days", "44 days", "79 days"]
    strike, quoted, model = numbers(charted.read_chart("44 days", 0.5))
    assert [quoted, model] == pytest.approx(
        [100 * chains.volatility(44 / 365, strike)] * 2, abs=0.1
    )
    charted.field("Expiries").select_option(index=1)
    assert charted.figures() == ["2.959 years"]

    with charted.page.expect_response("**/price") as answer:
        charted.button("Price a note with it").click()
    expect(charted.estimate).to_be_visible()
    charted.assert_shows(answer.value.json())
    request = charted.request()
    assert (request["valuation_date"], request["option"]["maturity"]) == ("2025-10-01", 2.75)
    assert len(request["model"]["implied_volatilities"]["quotes"]) == 175
    assert charted.figures()[:2] == ["Price and payoff", "Smile"]


def test_a_pasted_range_is_fitted_under_the_settings_and_used_in_my_trade(bench):
    bench.choose("cliquet")
    bench.open("Chain")
    bench.field("Model").select_option(label="Heston")
    rows = [(m.time, m.strike, f"{100 * m.volatility:.2f}%") for m in chains.markets()[::2]]
    bench.paste(TEXT, [("Years", "Strike", "IV"), *rows])
    expect(bench.field("Rate")).to_have_attribute("aria-invalid", "true")

    bench.field("Rate").fill("4%")
    bench.field("Spot").fill("6000")
    bench.button("Fit").click()
    assert numbers(bench.fact("Rho", fitted(bench)).inner_text())[0] < -0.5
    bench.field("Spot").fill("6010")
    expect(bench.page.get_by_text("have changed since this fit")).to_be_visible()
    bench.field("Spot").fill("6000")
    with bench.page.expect_response("**/calibrate"):
        bench.button("Fit").click()

    bench.button("Price my trade with it").click()
    expect(bench.estimate).to_be_visible()
    assert bench.request()["option"] == example("cliquet")["option"]
    assert bench.request()["model"]["type"] == "heston"


def test_a_cell_that_cannot_be_read_is_named(bench):
    bench.open("Chain")
    bench.paste(TEXT, [("Years", "Strike", "IV"), (1, "<b>x</b>", 0.2)])
    expect(bench.alert.filter(visible=True)).to_contain_text('Row 2, column B (Strike): "<b>x</b>"')


def test_a_solution_is_shown_and_the_trade_is_named_at_it(charted):
    charted.choose("solve")
    solved = charted.price()["solved"]
    shown = numbers(charted.page.locator("#solution").inner_text())[0]
    assert shown == pytest.approx(solved["value"], abs=solved["standard_error"] / 5)
    expect(charted.result).to_contain_text(f"oupon {100 * solved['value']:.6g}%")
    assert charted.figures()[:2] == ["Price and payoff", "Delta"]


def test_risk_reversals_are_edited_cell_by_cell(bench):
    bench.choose("currency-smile")
    bench.page.locator('[id="/model/implied_volatilities/butterflies/0/1"]').fill("0.007")
    surface = example("currency-smile")["model"]["implied_volatilities"]
    surface["butterflies"][0][1] = 0.007
    assert bench.request()["model"]["implied_volatilities"] == surface
