"""Each template pays what its description says, and can be named in a request or in a row."""

import tomllib
from functools import partial

import pytest

from app.schemas.request import PriceRequest
from app.schemas.templates import TEMPLATES
from app.spreadsheets.reading import Trades
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.edits import refusal
from service_tests.support.measured import HESTON, several
from service_tests.support.pricing import (
    amended,
    assert_greeks,
    codes,
    error_of,
    priced,
    within,
)
from service_tests.support.processes import ROOT
from service_tests.support.templates import example

CASES = {name: example(name) for name in TEMPLATES} | {
    "on two assets": example("autocallable_with_upside", several(2)),
    "under Heston": example("dual_directional", HESTON),
    "a forward that sells": amended(
        example("target_redemption_forward"), parameters={"strike": 108, "target": 20, "sign": -1}
    ),
    "a put that knocks in below": amended(
        example("knock_in_knock_out"),
        parameters={"strike": 100, "knock_in": 85, "knock_out": 115, "sign": -1},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_price_is_that_of_an_independent_calculation(name):
    result, exact = priced(CASES[name], samples=20_000), exact_price(CASES[name])

    assert result.price == within(error_of(result), exact, 1e-5)
    assert error_of(result) < 0.03 * abs(exact)
    assert codes(result) == []


@pytest.mark.parametrize("name", ["step_down_lizard", "target_redemption_forward"])
def test_so_are_the_greeks_where_no_formula_smooths_the_conditions(name):
    result = priced(CASES[name], greeks=["delta", "gamma", "vega"])
    assert_greeks(result, partial(exact_greek, CASES[name]))


@pytest.mark.parametrize("name", TEMPLATES)
def test_no_key_of_its_file_is_passed_over_and_each_term_is_used(name):
    text, template = (ROOT / f"app/schemas/templates/{name}.toml").read_text(), TEMPLATES[name]

    assert template.model_dump(exclude_unset=True) == tomllib.loads(text)
    assert all(term in template.script for term in template.parameters | template.schedules)
    assert f"`{name}`" in (ROOT / "docs/scripts.md").read_text()


def test_the_route_lists_them(client):
    listed = client.get("/templates").json()

    assert listed.keys() == TEMPLATES.keys()
    assert listed["snowball"]["parameters"]["knock_in"]["kind"] == "level"


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"template": "snowbal"}, "template", 'Did you mean "snowball"?'),
        ({"parameters": {"coupon": 0.01}}, "parameters/call_level", "is required"),
        ({"parameters": {"cupon": 0.01}}, "parameters/cupon", 'Did you mean "coupon"?'),
        ({"parameters": {"call_level": 103}}, "parameters/call_level", "1.03"),
        ({"parameters": {"call_level": [1, 1]}}, "parameters/call_level", "one for each of the 12"),
        ({"schedules": {"observations": 12}}, "schedules/monitoring", "is required"),
    ],
)
def test_a_faulty_term_is_pointed_at(changes, pointer, advice):
    found = refusal("template", option=changes)

    assert found.pointer == f"/option/{pointer}"
    assert advice in found.detail


def test_a_note_that_has_begun_warns_if_it_lacks_its_initial_level():
    terms = {"parameters": {"buffer": 0.1}, "past_fixings": {"-0.5": 90}}
    result = priced(amended(example("buffered_note"), **terms))

    assert codes(result) == ["past_state_assumed"]


@pytest.mark.parametrize(
    "rows",
    [
        "type,maturity,strike,knock_out,days\nAccumulator,0.5,88,105,126",
        "type,template,maturity,strike,Knock Out,days\nscript,accumulator,0.5,88,105,126",
        "type,maturity,parameters,schedules\naccumulator,0.5,strike=88; knock_out=105,days=126",
        "type,maturity,parameters.strike,parameters.knock_out,schedules.days\n"
        "accumulator,0.5,88,105,126",
    ],
    ids=["as its type", "in a column", "terms in one cell", "dotted headings"],
)
def test_a_row_can_name_one(rows):
    (row,) = Trades.read(rows.encode()).trades
    expected = amended(example("accumulator"), parameters={"strike": 88, "knock_out": 105})

    assert PriceRequest(**expected | {"option": row["option"]}) == PriceRequest(**expected)


def test_a_sheet_with_no_script_keeps_columns_of_those_names_for_itself():
    rows = b"type,right,strike,maturity,Exercise,Target,Template\neuropean,call,90,1,European,7,x"
    (row,) = Trades.read(rows).trades

    assert row["option"] == {"type": "european", "right": "call", "strike": 90, "maturity": 1}
