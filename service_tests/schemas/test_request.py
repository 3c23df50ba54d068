"""The rules of single fields, and of fields within one object."""

import pytest

from app.errors import InvalidRequestError
from app.schemas.examples import TITLES, example
from app.schemas.option import Option
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from app.trades.contracts import build_contract
from service_tests.support.edits import ABSENT, curve, edited, refusal
from service_tests.support.processes import ROOT


@pytest.mark.parametrize("name", TITLES)
def test_a_request_survives_being_stored(name):
    request = validate(PriceRequest, example(name))
    for exclude_none in (True, False):
        stored = request.model_dump(mode="json", exclude_none=exclude_none)
        assert validate(PriceRequest, stored) == request


def test_every_example_file_is_listed():
    assert {file.stem for file in (ROOT / "openapi/examples").glob("*.json")} == set(TITLES)


def test_every_kind_of_option_has_an_example_and_a_contract():
    shown = {type(validate(PriceRequest, example(name)).option) for name in TITLES}
    assert set(Option.__subclasses__()) == shown == build_contract.registry.keys() - {object}


@pytest.mark.parametrize(
    ("name", "pointer", "value", "advice"),
    [
        ("asian", "/option/type", "asain", 'Did you mean "asian"'),
        ("asian", "/option/type", ABSENT, "asian, european"),
        ("asian", "/option/type", ["asian"], "a list"),
        ("asian", "/option/right", "buy", "call, put"),
        ("asian", "/option/maturity", ABSENT, '"maturity" is required'),
        ("asian", "/option/maturity", "soon", "as in 0.5"),
        ("asian", "/option/maturity", 20250304, "limit of 100 years"),
        ("asian", "/option/strike", ABSENT, "floating"),
        ("asian", "/option/strike", -1, "spread"),
        ("asian", "/option/multiplier", 1.1, "floating"),
        ("asian", "/option/fixings", 0, "at least 1, not 0"),
        ("asian", "/option/fixings", "2025-03-04", "goes in a list"),
        ("asian", "/option/fixings", {"start": 0, "end": 1}, '"count" or "frequency"'),
        ("asian-floating", "/option/strike", 100, "Remove"),
        ("basket", "/option/asset_weights", [0, 0, 0, 0], "zero"),
        ("barrier", "/option/monitoring", ABSENT, "required"),
        ("barrier", "/option/monitoring", "daily", "is no schedule"),
        ("barrier", "/option/monitoring", "continous", 'Did you mean "continuous"'),
        ("barrier", "/option/lower", ABSENT, '"upper" or both'),
        ("barrier", "/option/upper", 80, "above the lower barrier, 90"),
        ("asian", "/model/spot", 0, "at least 1e-12, not 0"),
        ("asian", "/model/spot", ABSENT, "forwards"),
        ("asian", "/model/dividend_yield", 2.5, "write 0.025"),
        ("asian", "/model/volatility", -0.2, "at least 0"),
        ("asian", "/model/volatility", [], "empty"),
        ("asian-commodity", "/model/spot", 70, "Remove one"),
        ("asian-commodity", "/model/dividend_yield", 0.01, "Remove one"),
        ("basket", "/model/correlation", 50, "write 0.50"),
        ("asian", "/sampling/confidence", 95, "write 0.95"),
        ("asian", "/sampling/confidence", 1, "limit"),
        ("asian", "/sampling/seed", 2**53, "9,007,199,254,740,991"),
        ("asian", "/sampling/steps", [10, 20], "Make them equal"),
        ("asian", "/sampling/direction", [0, 0], "all zeros"),
        ("asian", "/sampling/drift", [30, 30], "limit is 30"),
    ],
)
def test_a_wrong_value_is_blamed_with_advice(name, pointer, value, advice):
    _, part, key = pointer.split("/")
    fault = refusal(name, **{part: {key: value}})
    assert fault.pointer == pointer
    assert advice in fault.detail


@pytest.mark.parametrize(
    ("name", "changes", "pointer"),
    [
        ("asian", {"option": {"fixings": [0.5, True]}}, "/option/fixings/1"),
        (
            "asian",
            {"option": {"fixings": {"start": 0, "end": 1, "cont": 2}}},
            "/option/fixings/cont",
        ),
        ("asian", {"option": {"past_fixings": {"a/b~": 1}}}, "/option/past_fixings/a~1b~0"),
        (
            "asian",
            {"option": {"past_fixings": {"2025/3/4": "x"}}},
            "/option/past_fixings/2025~13~14",
        ),
        (
            "asian",
            {"option": {"past_fixings": {"2025-03-04": 1, "4 Mar 2025": 2}}},
            "/option/past_fixings/4 Mar 2025",
        ),
        ("asian", {"model": {"rate": curve((1, 0.05), (2, 5))}}, "/model/rate/1/value"),
        ("asian", {"sampling": {"strata": [0, 1, 1]}}, "/sampling/strata/2"),
        ("asian-paper", {"sampling": {"steps": [1000, 400]}}, "/sampling/steps/1"),
        ("asian", {"sampling": {"drift": [1], "variance_reduction": "none"}}, "/sampling/drift"),
        ("asian", {"greeks": ["delta", "charm"]}, "/greeks/1"),
        ("spread", {"model": {"correlation": [[1, 2], [0, 1]]}}, "/model/correlation/0/1"),
        ("spread", {"model": {"assets": [{"spot": 1}]}}, "/model/assets/0/volatility"),
        ("barrier", {"option": {"knock": "in"}}, "/option/rebate_paid"),
        ("digital", {"option": {"payout": "asset"}}, "/option/cash"),
    ],
)
def test_a_pointer_leads_through_the_request_as_it_was_sent(name, changes, pointer):
    assert refusal(name, **changes).pointer == pointer


def test_faults_in_different_fields_are_reported_together():
    with pytest.raises(InvalidRequestError) as caught:
        validate(PriceRequest, edited(option={"right": 1}, model={"rate": 5, "volatility": 20}))
    pointers = [fault.pointer for fault in caught.value.faults]
    assert pointers == ["/option/right", "/model/rate", "/model/volatility"]


def test_names_are_read_in_any_case_and_spacing():
    clean = edited("barrier", day_count="ACT/365F", greeks=["delta"], sampling={})
    typed = edited(
        "barrier",
        option={"type": "Barrier ", "right": "c", "rebate_paid": "At Hit", "monitoring": "52"},
        model={"type": "Black-Scholes"},
        day_count="Actual/365 (Fixed)",
        greeks=["Delta", "DELTA"],
        sampling=None,
    )
    assert validate(PriceRequest, typed) == validate(PriceRequest, clean)
