"""Terms as a term sheet has them get a right reading or a clear error."""

import pytest

from app.errors import InvalidRequestError
from app.schemas.request import PriceRequest
from app.schemas.validation import validate

MODEL = {"type": "black_scholes", "spot": 100, "rate": 0.05, "volatility": 0.2}
WINDOW = {"start": 0.25, "end": 0.75, "frequency": "continuous"}
CALL = {"right": "call", "strike": 100}
TERMS = {
    "asian": CALL | {"fixings": 4},
    "barrier": CALL | {"knock": "out", "lower": 90, "monitoring": WINDOW},
    "rainbow": CALL | {"on": "min"},
    "touch": {"knock": "out", "lower": 90, "monitoring": "continuous"},
    "autocallable": {"observations": 4, "coupon": 0.02, "autocall_barrier": [None, 1, 1, 0.9]},
    "cliquet": {"resets": 4, "local_floor": 0, "global_floor": 0.1},
}


def request(kind, **changes):
    option = {"type": kind, "maturity": 1} | TERMS[kind] | changes
    return validate(PriceRequest, {"option": option, "model": MODEL})


@pytest.mark.parametrize("kind", TERMS)
def test_a_product_survives_being_stored(kind):
    stored = request(kind).model_dump(mode="json", exclude_none=True)
    assert validate(PriceRequest, stored) == request(kind)


def test_percentages_are_read_and_a_null_in_a_list_is_no_call():
    note = request(
        "autocallable",
        coupon="2.125%",
        coupon_barrier="70%",
        autocall_barrier=[None, "100 %", 1, "95%"],
        knock_in_monitoring="At Maturity",
    ).option
    assert (note.coupon, note.coupon_barrier) == (0.02125, 0.7)
    assert note.autocall_barrier == [None, 1, 1, 0.95]
    assert note.knock_in_monitoring == "at_maturity"


@pytest.mark.parametrize("kind", TERMS)
def test_null_for_any_optional_field_is_its_absence(kind):
    plain = request(kind)
    absent = type(plain.option).model_fields.keys() - plain.option.model_fields_set
    assert request(kind, **dict.fromkeys(absent)) == plain

    nulls = dict.fromkeys(PriceRequest.model_fields) | plain.model_dump(exclude_unset=True)
    assert validate(PriceRequest, nulls) == plain
    sampling = dict.fromkeys(type(plain.sampling).model_fields)
    assert validate(PriceRequest, nulls | {"sampling": sampling}) == plain


@pytest.mark.parametrize(
    ("kind", "changes", "pointer", "advice"),
    [
        ("autocallable", {"knock_in_barrier": 70}, "knock_in_barrier", "For 70%, write 0.70."),
        ("autocallable", {"coupon_barrier": 4200}, "coupon_barrier", "divide it by the initial"),
        ("autocallable", {"autocall_barrier": [1, 95]}, "autocall_barrier/1", "write 0.95"),
        ("autocallable", {"coupon": 2.5}, "coupon", "write 0.025"),
        ("autocallable", {"coupon": [0, 2, 4]}, "coupon", "write 0.02"),
        ("autocallable", {"coupon": 8}, "coupon", "write 0.08"),
        ("autocallable", {"coupon": [0.1, None]}, "coupon/1", "not null"),
        ("autocallable", {"put_strike": 0}, "put_strike", "above 0"),
        ("autocallable", {"unpaid_coupons": 0.02}, "unpaid_coupons", '"memory"'),
        ("autocallable", {"already_knocked_in": True}, "already_knocked_in", "knock_in_barrier"),
        ("autocallable", {"observations": WINDOW}, "observations/frequency", "single dates"),
        ("autocallable", {"maturity": None}, "maturity", "not null"),
        ("cliquet", {"local_cap": 2.5}, "local_cap", "write 0.025"),
        ("cliquet", {"global_floor": 16}, "global_floor", "write 0.16"),
        ("cliquet", {"local_cap": -0.01}, "local_cap", "local floor, 0,"),
        ("cliquet", {"global_cap": 0.05}, "global_cap", "global floor, 0.1,"),
        ("touch", {"paid": "at_hit"}, "paid", "no-touch"),
        ("touch", {"lower": None}, "lower", '"upper" or both'),
        ("barrier", {"cash": 5}, "cash", '"payout": "cash"'),
        ("barrier", {"monitoring": WINDOW | {"count": 2}}, "monitoring/count", "Unknown key"),
        ("rainbow", {"asset_weights": [1, -1]}, "asset_weights/1", "at least"),
        ("asian", {"fixing_weights": [0, 0]}, "fixing_weights", "zero"),
        ("asian", {"fixing_weights": [1, -1]}, "fixing_weights/1", "at least 0"),
        ("asian", {"past_fixing_count": 3}, "past_fixing_count", "accrued_average"),
        ("asian", {"accrued_average": 9, "past_fixings": [9]}, "accrued_average", "not both"),
        ("asian", {"fixings": "continuous", "past_fixings": [9]}, "past_fixings", "a window"),
        ("asian", {"fixings": WINDOW, "fixing_weights": [1]}, "fixing_weights", "alike"),
    ],
)
def test_a_wrong_term_is_refused_with_the_fix(kind, changes, pointer, advice):
    with pytest.raises(InvalidRequestError) as caught:
        request(kind, **changes)
    (fault,) = caught.value.faults
    assert fault.pointer == f"/option/{pointer}"
    assert advice in fault.detail
