"""What is wrong with a script is refused, with its line, its column and a fix."""

import pytest

from app import limits
from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.support.edits import ABSENT, refusal
from service_tests.support.pricing import codes, market, priced, several, trade


def script(text, model=None, **fields):
    return trade("script", model, script=text, **{"schedules": {"dates": 4}} | fields)


def fault(request):
    with pytest.raises(InvalidRequestError) as caught:
        price(validate(PriceRequest, request | {"sampling": {"samples": 4096, "seed": 1}}))
    return caught.value.faults[0]


@pytest.mark.parametrize(
    ("text", "line", "column", "fix"),
    [
        ("x = 1\nif x\n    pay(1, 1)", 2, 5, "Not valid as Python"),
        ("while True:\n    pay(1, 1)", 1, 1, "Loop with `for`"),
        ("import os", 1, 1, "no imports"),
        ("pay(dates.__class__, 1)", 1, 5, "Nothing has attributes"),
        ("pay(open('x'), 1)", 1, 5, "`open` is not known"),
        ("strike = 1\npay(strik, 1)", 2, 5, "Did you mean `strike`?"),
        ("é = 1; pay(é ^ 2, 1)", 1, 12, "Write `**`"),
        ("    x = 1\n    pay(dates[4], 1)", 2, 15, "the list has 4 entries"),
        ("pay(spot(1, 1), 1)", 1, 13, "the model has 1"),
        ("pay(spot(1, 'SPX'), 1)", 1, 13, 'No asset has this "name"'),
        ("pay(spot(2), 1)", 1, 10, "after the maturity"),
        ("pay(1, 2)", 1, 8, 'set "payment"'),
        ("pay(spot(1), 0.5)", 1, 1, "its amount depends on a price at 1"),
        ("if spot(1) > 1:\n    pay(1, 0.5)", 2, 5, "looks into the future"),
        ("holder_may_exercise(spot(1), 0.5)", 1, 1, "looks into the future"),
        ("issuer_may_call(1, 1)\npay(1, 0.5)", 2, 1, "depends on a choice at 1"),
        ("pay(spot(-0.5), 1)", 1, 5, 'Add it to "past_fixings"'),
        ("pay(1, spot(1) / 1000)", 1, 8, "must be known before any path"),
        ("if spot(1) > 100:\n    x = 1\npay(x, 1)", 3, 5, "is set on some paths only"),
        ("return spot(1)", 1, 1, "`pay(amount, t)`"),
        ("pay(1 / 0, 1)", 1, 5, "divides by zero"),
        ("x = spot(0.5)\npay(log(spot(1) - x), 1)", 2, 5, "On some paths"),
        ("pay(exp(100 * spot(1)), 1)", 1, 1, "finite"),
    ],
)
def test_a_fault_has_its_place_and_its_fix(text, line, column, fix):
    pointer, detail = fault(script(text))

    assert pointer == "/option/script"
    assert detail.startswith(f"Line {line}, column {column}: ")
    assert fix in detail


@pytest.mark.parametrize(
    "guard",
    ["if spot(1) > 100:\n    x = log(spot(1) - 100)", "if spot(1) < 0:\n    x = 1 / 0"],
)
def test_a_branch_that_no_path_takes_is_no_fault(guard):
    result = priced(script(f"x = 0\n{guard}\npay(min(x, 0) * 0 + 2, 1)", market(rate=0)))
    assert result.price == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("pay(1, 1)" + " " * limits.MAX_SCRIPT_LENGTH, limits.MAX_SCRIPT_LENGTH),
        ("pay(" + "-" * 150 + "1, 1)", limits.MAX_SCRIPT_NESTING),
        ("pay(" + "1+" * 5000 + "1, 1)", limits.MAX_SCRIPT_NESTING),
        ("for k in range(10 ** 15):\n    pass", limits.MAX_SCRIPT_STEPS),
        ("x = [0] * 10 ** 12", limits.MAX_SCRIPT_STEPS),
        ("x = [1]\nfor k in range(99):\n    x = x + x", limits.MAX_SCRIPT_STEPS),
        ("for a in range(9999):\n  for b in range(9999):\n    pass", limits.MAX_SCRIPT_STEPS),
        ("for k in range(4001):\n    issuer_may_call(1, k / 4001)", limits.MAX_CHOICES),
    ],
    ids=["length", "signs", "sum", "range", "repeat", "doubling", "loops", "choices"],
)
def test_a_script_past_a_limit_is_told_the_limit(text, limit):
    assert f"{limit:,}" in fault(script(text)).detail


def test_a_ten_year_daily_note_on_five_assets_is_within_the_limits():
    terms = {"call_level": 1.05, "coupon": 0.0003, "knock_in": 0.6}
    daily = {"observations": 2520, "monitoring": 2520}
    model = several(*[(100, 0.2)] * 5)
    note = trade(
        "script", model, template="snowball", parameters=terms, schedules=daily, maturity=10
    )
    result = priced(note, samples=1024)

    assert 60 < result.price < 120
    assert len(result.script.cash_flows) == 2520


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"script": ABSENT}, "script", 'unless "template"'),
        ({"template": "snowball"}, "template", "not both"),
        ({"parameters": {"spot": 1}}, "parameters/spot", "Use another name"),
        ({"parameters": {"my strike": 1}}, "parameters/my strike", "cannot be a name"),
        ({"schedules": {"strike": 4}}, "schedules/strike", "is a parameter too"),
        ({"past_fixings": {"0.5": 100}}, "past_fixings/0.5", "after valuation"),
        ({"past_fixings": {"-0.5": [1, 2]}}, "past_fixings/-0.5", "for each asset"),
    ],
)
def test_a_faulty_field_is_pointed_at(changes, pointer, advice):
    found = refusal("script", option=changes)

    assert found.pointer == f"/option/{pointer}"
    assert advice in found.detail


def test_a_term_that_is_never_read_and_a_script_that_never_pays_are_warned_of():
    assert codes(priced(script("pay(spot(1), 1)"))) == ["unused_terms"]
    assert codes(priced(script("x = dates"))) == ["no_payment"]


def test_over_http_a_fault_on_some_paths_is_a_422_too(client):
    response = client.post("/price", json=script("pay(sqrt(spot(dates[0]) - 100), 1)"))
    (error,) = response.json()["errors"]

    assert (response.status_code, error["pointer"]) == (422, "/option/script")
    assert error["detail"].startswith("Line 1, column 5: On some paths")
