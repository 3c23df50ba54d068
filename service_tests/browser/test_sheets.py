"""The editors of schedules, curves, matrices and surfaces, and what is pasted into them."""

from playwright.sync_api import expect

from app.schemas.examples import example
from service_tests.support.edits import curve


def test_a_schedule_takes_each_form_and_remembers_the_others(bench):
    def monitoring(form):
        bench.field("Monitoring as").select_option(form)
        return bench.request()["option"].get("monitoring")

    bench.choose("barrier")
    assert monitoring("Continuous") == "continuous"
    assert monitoring("Window") == {"end": 1, "frequency": "continuous"}
    bench.field("Start").fill("0.5")
    assert monitoring("Evenly spaced") == {"start": 0.5, "end": 1}
    bench.field("Count").fill("3")
    assert bench.price()["terms"]["fixing_times"] == [0.5, 0.75, 1]
    assert monitoring("List") is None
    bench.field("Monitoring, row 1, date, or years").click()
    bench.page.keyboard.type("0.25\n0.75\n")
    assert monitoring("Count") == 52
    assert monitoring("List") == [0.25, 0.75]


def test_a_range_pasted_on_a_number_becomes_its_curve_list_or_matrix(bench):
    bench.paste("Rate", [["Value", "Time"], ["2%", 0.5], ["0,04", "2026-03-04"]])
    bench.paste("Volatility", [[0.25, 0.5, 1], [0.3, 0.2, 0.25]])
    bench.paste("Fixings", [["Date"], ["Mar 4, 2026"], ["2026-04-07"]])
    model = bench.request()["model"]
    assert model["rate"] == curve((0.5, "2%"), ("2026-03-04", 0.04))
    assert model["volatility"] == curve((0.25, 0.3), (0.5, 0.2), (1, 0.25))
    assert bench.request()["option"]["fixings"] == ["2026-03-04", "2026-04-07"]

    bench.choose("basket")
    bench.paste("Asset weights", [[0.5], [0.3], [0.2]])
    bench.paste("Assets, row 1, spot", [["Spot", "Volatility"], [90, 0.2], [80, 0.3], [70, 0.4]])
    triangle = [["", "SPX", "SX5E", "NKY"], ["SPX", 1], ["SX5E", 0.6, 1], ["NKY", 0.4, 0.5, 1]]
    bench.paste("Correlation", triangle, "Model")
    bench.field("Correlation, row 1, column 3").fill("0.3")
    request = bench.request()
    assert request["option"]["asset_weights"] == [0.5, 0.3, 0.2]
    assert request["model"]["assets"][2:] == [{"spot": 70, "volatility": 0.4}]
    assert request["model"]["correlation"] == [[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]]
    bench.assert_shows(bench.price())


def test_a_surface_is_pasted_with_its_axes_and_its_gaps(bench):
    bench.choose("local-volatility")
    by_strike = [["K / T", 0.5, 1], [90, "24%", "23%"], [100, "20%", ""], [110, "18%", "19%"]]
    bench.paste("Implied volatilities, row 1, column 1", by_strike)
    bench.button("Transpose").click()
    assert bench.request()["model"]["implied_volatilities"] == {
        "times": [0.5, 1],
        "strikes": [90, 100, 110],
        "values": [["24%", "20%", "18%"], ["23%", None, "19%"]],
    }
    cell = bench.field("Implied volatilities, row 3, column 2")
    cell.fill("23")
    bench.price()
    expect(cell).to_be_focused()
    expect(cell).to_have_attribute("aria-invalid", "true")


def test_an_error_finds_its_cell_past_a_blank_row(bench):
    bench.choose("european")
    bench.field("Rate, row 1, time").clear()
    bench.field("Rate, row 1, value").clear()
    bench.field("Rate, row 2, value").fill("4")
    assert bench.price()["errors"][0]["pointer"] == "/model/rate/0/value"
    expect(bench.field("Rate, row 2, value")).to_be_focused()


def test_a_sheet_loses_nothing_that_it_cannot_hold(bench):
    bench.choose("european")
    bench.paste("Rate, row 1, time", [[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    expect(bench.field("Rate")).to_contain_text("Not pasted")
    assert bench.request() == example("european")

    request = example("asian-seasoned")
    request["model"]["rate"] = [{"time": 1, "valeu": 0.05}]
    request["option"]["fixings"] = [index / 3000 for index in range(1, 3001)]
    bench.write(request)
    expect(bench.field("Rate")).to_have_value('[{"time": 1, "valeu": 0.05}]')
    bench.page.locator("[id='/option/fixings/0']").fill("0")
    assert bench.request()["option"]["fixings"] == [0, *request["option"]["fixings"][1:]]

    bench.choose("asian-seasoned")
    bench.field("Past fixings, row 2, date").fill("2025-01-15")
    expect(bench.field("Past fixings")).to_contain_text("A date stands twice")
    assert bench.price()["errors"][0]["pointer"] == "/option/past_fixings/2025-01-15"


def test_pasted_headings_say_where_their_columns_go(bench):
    bench.choose("basket")
    bench.paste("Assets, row 1, spot", [["Spot", "Vol", "Div yield"], [90, "25%", "2%"]])
    assets = [{"spot": 90, "dividend_yield": "2%", "volatility": "25%"}]
    assert bench.request()["model"]["assets"] == assets

    bench.paste("Assets, row 1, spot", [["Spot", "Vol", "Beta"], [80, 0.3, 1.1]])
    expect(bench.field("Assets")).to_contain_text('Not pasted. The heading "Beta" is not known')
    assert bench.request()["model"]["assets"] == assets

    bench.paste("Assets, row 1, spot", [[80, 0.3, 0.01]])
    expect(bench.field("Assets")).to_contain_text("taken as: Spot, Dividend yield, Volatility")

    bench.choose("asian")
    bench.paste("Rate", [["Tenor", "Discount factor"], ["1Y", 0.96]])
    assert bench.request()["model"]["rate"] == [{"time": "1Y", "discount_factor": 0.96}]


def test_names_go_to_their_column_and_put_a_matrix_in_order(bench):
    bench.choose("basket")
    bench.paste("Assets, row 1, spot", [["X", 90], ["Y", 80], ["Z", 70]])
    triangle = [["", "Z", "Y", "X"], ["Z", 1], ["Y", 0.3, 1], ["X", 0.2, 0.1, 1]]
    bench.paste("Correlation", triangle, "Model")
    model = bench.request()["model"]
    assert model["assets"][1] == {"spot": 80, "name": "Y"}
    assert model["correlation"] == [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]


def test_a_blank_keeps_its_place(bench):
    bench.choose("asian")
    bench.paste("Rate", [[1, "1%"], [2, "2%"], [3, "3%"]])
    bench.paste("Rate, row 1, value", [["4%"], [""], ["6%"]])
    assert bench.request()["model"]["rate"] == [*curve((1, "4%")), {"time": 2}, *curve((3, "6%"))]

    bench.choose("currency-smile")
    bench.paste("At the money", [["8%", "", "9%"]])
    bench.paste("Butterflies, row 1, column 1", [[0.01, 0.02], ["", ""], [0.03, 0.04]])
    quotes = bench.request()["model"]["implied_volatilities"]
    assert quotes["at_the_money"] == ["8%", None, "9%"]
    assert quotes["butterflies"] == [[0.01, 0.02], [None, None], [0.03, 0.04]]


def test_a_paste_is_undone_by_its_button_or_by_the_keys(bench):
    bench.choose("asian")
    for undo in (bench.button("Undo paste").click, lambda: bench.page.keyboard.press("Control+z")):
        bench.paste("Rate", [[1, "1%"], [2, "2%"]])
        assert bench.request() != example("asian")
        undo()
        expect(bench.field("Rate")).to_have_value("0.05")
        assert bench.request() == example("asian")


def test_a_books_scenarios_are_pasted_with_their_names(bench):
    bench.open("Book")
    bench.paste("Scenarios, row 1, id", [["Scenario", "Vol (%)", "Spot (%)"], ["crash", 10, -20]])
    expect(bench.field("Scenarios, row 1, spot")).to_have_value("-20%")
    expect(bench.field("Scenarios, row 1, id")).to_have_value("crash")
