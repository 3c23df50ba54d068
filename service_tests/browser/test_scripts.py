"""Writing a script, filling in a template, and what their results show."""

from playwright.sync_api import expect

from app.schemas.templates import TEMPLATES
from service_tests.browser.workbench import numbers


def test_an_error_marks_its_line_until_the_script_is_mended(bench):
    bench.choose("script")
    editor, marked = bench.field("Script"), bench.page.locator(".code li.faulty")
    editor.fill("x = 1\nfor t in fixings:")
    editor.press("Enter")
    editor.press_sequentially("pay(strik - target, t)")
    bench.price()

    expect(editor).to_be_focused()
    expect(bench.alert).to_contain_text("Did you mean")
    assert marked.evaluate("line => [...line.parentNode.children].indexOf(line) + 1") == 3
    assert editor.evaluate("area => area.value.slice(area.selectionStart)").startswith("strik ")

    editor.fill("for t in fixings:\n    pay(strike - target, t)")
    expect(marked).to_have_count(0)
    bench.assert_shows(bench.price())


def test_a_parameter_and_a_schedule_can_be_added(bench):
    bench.choose("script")
    for noun, name, value in ("parameter", "fee", "2.5"), ("schedule", "extra", "3"):
        bench.field(f"New {noun}").fill(name)
        bench.button(f"Add {noun}").click()
        bench.field(name).fill(value)
    option = bench.request()["option"]

    assert (option["parameters"]["fee"], option["schedules"]["extra"]) == (2.5, 3)


def test_each_template_has_its_form_and_ones_own_script_waits(bench):
    bench.choose("script")
    own = bench.request()
    for name, template in TEMPLATES.items():
        bench.field("Template").select_option(label=template.title)
        assert bench.request()["option"] == {"type": "script", "template": name} | template.example
        for term in template.parameters:
            expect(bench.page.locator(f'[id="/option/parameters/{term}"]')).to_be_visible()

    bench.field("Strike", "Parameters").fill("25")
    bench.price()
    expect(bench.field("Strike", "Parameters")).to_have_attribute("aria-invalid", "true")
    bench.field("Template").select_option(label="Your own script")
    assert bench.request() == own


def test_the_cash_flows_are_charted_and_a_legs_name_stays_text(charted):
    charted.choose("script")
    text = 'for t in fixings:\n    pay(strike - target, t, leg="<b>fee</b>")\npay(spot(1), 1)'
    charted.field("Script").fill(text)
    charted.price()

    assert "Cash flows" in charted.figures()
    assert 66 in numbers(charted.read_chart("Cash flows", 0.3))
    assert [row[0] for row in charted.table("Legs")] == ["<b>fee</b>", "payments"]


def test_an_issuers_call_is_chosen_in_the_form_and_its_bounds_are_shown(charted):
    charted.choose("autocallable")
    charted.field("Issuer call").fill("true")
    exercise = charted.price()["exercise"]
    lower, upper = numbers(charted.fact("Under the best rule").inner_text())

    assert abs(lower - exercise["lower"]) + abs(upper - exercise["upper"]) < 0.01
    assert "Chance of an issuer's call" in charted.figures()
