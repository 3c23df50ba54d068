"""The rules of each model's fields."""

import pytest

from app import limits
from app.schemas.model import Model
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.market.models import (
    ASSET,
    CONTRACTS,
    JUMPS,
    MODELS,
    QUOTES,
    TABLE,
    refusal,
    request,
)
from service_tests.support.edits import ABSENT, curve

FORWARDS = {"spot": ABSENT, "dividend_yield": ABSENT, "forwards": curve((0, 70), (1, 72))}


def parsed(kind, **changes):
    return validate(PriceRequest, request(kind, **changes)).model


def test_every_kind_of_model_is_tried_here():
    assert {type(parsed(kind)) for kind in MODELS} == set(Model.__subclasses__())


@pytest.mark.parametrize("kind", MODELS)
def test_a_model_survives_being_stored(kind):
    sent = validate(PriceRequest, request(kind))
    for exclude_none in (True, False):
        stored = sent.model_dump(mode="json", exclude_none=exclude_none)
        assert validate(PriceRequest, stored) == sent


def test_greeks_are_lists_for_the_models_that_list_assets():
    by_asset = {kind for kind in MODELS if parsed(kind).by_asset}
    assert by_asset == {"black_scholes_multi", "local_volatility_multi"}


@pytest.mark.parametrize("rho", [-1, 1])
def test_the_ends_of_each_range_are_allowed(rho):
    no_jumps = {"intensity": 0, "mean": 0, "volatility": 0}
    model = parsed("bates", v0=0, kappa=0, theta=0, vol_of_vol=0, rho=rho, jumps=no_jumps)
    assert (model.v0, model.rho, model.jumps.intensity) == (0, rho, 0)


def test_parameters_are_read_as_people_type_them():
    model = parsed("bates", rho="-70%", kappa="1,5", jumps=JUMPS | {"mean": "-10%"})
    assert model == parsed("bates")


def quoted(**changes):
    return {"implied_volatilities": QUOTES | changes}


def tabled(**changes):
    return {"implied_volatilities": ABSENT, "local_volatilities": TABLE | changes}


def paying(**dividend):
    return {"dividends": [{"time": 0.5} | dividend]}


@pytest.mark.parametrize(
    ("kind", "changes", "pointer", "advice"),
    [
        ("heston", {"v0": -0.01}, "v0", "at least 0"),
        ("heston", {"theta": 26}, "theta", "limit of 25"),
        ("heston", {"kappa": 101}, "kappa", "limit of 100"),
        ("heston", {"vol_of_vol": 60}, "vol_of_vol", "write 0.60"),
        ("heston", {"rho": -70}, "rho", "write -0.70"),
        ("heston", {"rho": ABSENT}, "rho", "required"),
        ("heston", {"spot": ABSENT}, "spot", "forwards"),
        ("heston", FORWARDS | paying(amount=1), "dividends", "Remove one"),
        ("merton", {"jumps": JUMPS | {"intensity": 101}}, "jumps/intensity", "limit of 100"),
        ("merton", {"jumps": JUMPS | {"mean": -10}}, "jumps/mean", "write -0.10"),
        ("merton", {"jumps": JUMPS | {"mean": -1000}}, "jumps/mean", "at least -2"),
        ("bates", {"jumps": JUMPS | {"volatility": -0.1}}, "jumps/volatility", "at least 0"),
        ("bates", {"jumps": ABSENT}, "jumps", "required"),
        ("black_scholes", paying(), "dividends/0/amount", '"amount" or "fraction"'),
        ("black_scholes", paying(amount=1, fraction=0.1), "dividends/0/fraction", "not both"),
        ("black_scholes", paying(amount=-1), "dividends/0/amount", "at least 0"),
        ("black_scholes", paying(fraction=1), "dividends/0/fraction", "write 0.01"),
        ("black_scholes", paying(fraction=2), "dividends/0/fraction", "write 0.02"),
        (
            "black_scholes",
            {"dividends": paying(amount=1)["dividends"] * (limits.MAX_DIVIDENDS + 1)},
            "dividends",
            "limit of 1,000",
        ),
        ("local_volatility", {"implied_volatilities": ABSENT}, "implied_volatilities", "One of"),
        ("local_volatility", {"local_volatilities": TABLE}, "local_volatilities", "not both"),
        ("local_volatility", quoted(times=[1]), "implied_volatilities/values", "1, not 2"),
        ("local_volatility", quoted(strikes=[1, 2]), "implied_volatilities/values/0", "2, not 3"),
        (
            "local_volatility",
            quoted(values=[[0.2, 0.2]] * 3),
            "implied_volatilities/values",
            "swapped",
        ),
        (
            "local_volatility",
            quoted(values=[[None] * 3] * 2),
            "implied_volatilities/values",
            "Every quote is null",
        ),
        (
            "local_volatility",
            quoted(values=[[0.2] * 3, [0.2, 20, 0.2]]),
            "implied_volatilities/values/1/1",
            "write 0.20",
        ),
        (
            "local_volatility",
            quoted(strikes=list(range(1, limits.MAX_STRIKES + 2))),
            "implied_volatilities/strikes",
            "limit of 2,000",
        ),
        (
            "local_volatility",
            tabled(times=[1] * (limits.MAX_SURFACE_TIMES + 1)),
            "local_volatilities/times",
            "limit of 200",
        ),
        (
            "local_volatility",
            tabled(values=[[0.2] * 3, [0.2, None, 0.2]]),
            "local_volatilities/values/1/1",
            "not null",
        ),
        ("local_volatility_multi", {"assets": [ASSET]}, "assets/0/implied_volatilities", "One of"),
        ("futures", {"contracts": []}, "contracts", "empty"),
        ("futures", {"contracts": CONTRACTS * limits.MAX_CONTRACTS}, "contracts", "limit of 200"),
        ("futures", {"spot": 70}, "spot", "Unknown key"),
    ],
)
def test_a_wrong_value_is_blamed_with_advice(kind, changes, pointer, advice):
    fault = refusal(kind, **changes)
    assert fault.pointer == f"/model/{pointer}"
    assert advice in fault.detail
