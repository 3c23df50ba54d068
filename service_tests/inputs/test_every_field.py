"""Each product, with every value of its fields, is priced or clearly refused under each model."""

import json
from itertools import product

import pytest

from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.model import Model
from app.schemas.option import Option
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.core.models.contracts import MODELS
from service_tests.support.fields import choices_of
from service_tests.support.pricing import kinds_of

SCHEMAS = dict(zip(kinds_of(Option), Option.__subclasses__(), strict=True))
WINDOW = {"start": 0.25, "end": 0.75, "frequency": "continuous"}
# Every combination of a product's choices is tried on each of these.
WATCHED = [{"monitoring": 3}, {"monitoring": "continuous"}]
NOTE = {"observations": 2, "coupon": 0.02, "autocall_barrier": 1, "knock_in_barrier": 0.7}
SCRIPT = "for t in dates:\n    pay(lowest(0, t, 0) > 90, t)\n    issuer_may_call(1, t)"
BASES = {
    "european": [{"strike": 100}],
    "digital": [{"strike": 100}],
    "asian": [{"strike": 100, "fixings": 3}, {"strike": 100, "fixings": "continuous"}],
    "barrier": [{"strike": 100, "lower": 85, "rebate": 2} | each for each in WATCHED],
    "touch": [{"lower": 85} | each for each in WATCHED],
    "lookback": [{"strike": 100} | each for each in WATCHED],
    "rainbow": [{"strike": 100}],
    "autocallable": [NOTE],
    "cliquet": [{"resets": 3}],
    "american": [{"strike": 100, "exercise": 3}],
    "script": [
        {"template": "dual_directional", "parameters": {"barrier": 0.8}},
        {"script": SCRIPT, "schedules": {"dates": 3}},
    ],
}
# Each of these is tried once on each product that has its fields. None removes a field.
EXTRAS = [
    {"payment": 1.1},
    {"funding_spread": 0.01},
    {"upper": 125},
    {"upper": 125, "lower": None},
    {"payout": "cash", "cash": 5},
    {"cash": 5, "paid": "at_hit"},
    {"monitoring": WINDOW},
    {"fixings": WINDOW},
    {"knock_in_monitoring": WINDOW},
    {"knock_in_monitoring": 4},
    {"strike_type": "floating", "multiplier": 1.05},
    {"past_fixings": [98], "fixings": 2, "fixing_weights": [1, 2, 3]},
    {"accrued_average": 98, "fixings": 2, "past_fixing_count": 2},
    {"running_extreme": 110},
    {"notional": 1000},
    {"observations": 2, "payments": [0.6, 1.1]},
    {"coupon_barrier": [0.9, 0.8], "put_strike": 0.9, "autocall_barrier": [None, 1]},
    {"memory": True, "unpaid_coupons": 0.04},
    {"exercise": WINDOW},
    {"past_fixings": {}},
    {
        "observations": [-0.1, 1],
        "payments": [0.1, 1],
        "issuer_call": True,
        "called_on": -0.1,
    },
    {"start": 0.1},
    {"start_level": 98, "accrued_return": 0.03},
    {"local_floor": -0.05, "local_cap": 0.05},
    {"global_floor": 0, "global_cap": 0.2},
]


def options(kind, assets):
    fields = SCHEMAS[kind].model_fields
    choices = {name: each for name, field in fields.items() if (each := choices_of(field))}
    # A schedule has the choice `continuous`, which BASES already makes.
    choices = {name: each for name, each in choices.items() if name not in BASES[kind][0]}
    per_asset = {"asset_weights": [1 / assets] * assets, "initial_levels": [95] * assets}
    per_asset = {name: each for name, each in per_asset.items() if name in fields}
    forms = [
        {"maturity": 1} | base | dict(zip(choices, values, strict=True))
        for base, values in product(BASES[kind], product(*choices.values()))
    ]
    extras = [each for each in [*EXTRAS, per_asset] if each and each.keys() <= fields.keys()]
    for form in forms + [forms[0] | extra for extra in extras]:
        option = (per_asset if assets > 1 else {}) | form
        if "called_on" in option:
            option |= per_asset | {"past_fixings": {"-0.1": [90] * assets}}
        option |= {"strike": None} if option.get("strike_type") == "floating" else {}
        yield {name: value for name, value in option.items() if value is not None}


def is_priced(option, model):
    request = {"option": option, "model": model, "sampling": {"seed": 1, "samples": 256}}
    try:
        json.dumps(price(validate(PriceRequest, request)).model_dump(), allow_nan=False)
    except InvalidRequestError as error:
        if error.pointer.startswith(("/option", "/model")):
            return False
        raise
    except Exception as error:
        error.add_note(json.dumps(request))
        raise
    return True


def test_every_model_is_tried():
    assert {model["type"] for model in MODELS.values()} == set(kinds_of(Model))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", SCHEMAS)
def test_every_form_is_priced_or_refused(kind, model):
    """Refusals must not hide a field: each is in some form that is priced."""
    fields, assets = SCHEMAS[kind].model_fields, len(MODELS[model].get("assets", "1"))
    priced = [option for option in options(kind, assets) if is_priced(option, MODELS[model])]

    is_for_one_asset = {"asset_weights", "initial_levels", "script"}.isdisjoint(fields)
    assert set().union(*priced) == (set() if assets > 1 and is_for_one_asset else set(fields))
