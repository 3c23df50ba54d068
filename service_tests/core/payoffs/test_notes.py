"""Autocallables and cliquets, term by term, against their oracles."""

import pytest

from service_tests.core.models.contracts import MODELS, NOTE, WINDOW
from service_tests.oracles import exact_note, exact_price
from service_tests.support.pricing import (
    SIGMAS,
    amended,
    assert_worth,
    error_of,
    priced,
    trade,
    within,
)

PHOENIX = trade("autocallable", **NOTE)
CLIQUET = trade("cliquet", resets=4, local_floor=-0.05, local_cap=0.08, global_floor=0)

NOTES = {
    "phoenix": PHOENIX,
    "without memory": amended(PHOENIX, memory=False),
    "athena": amended(PHOENIX, coupon=[0.02, 0.04, 0.06, 0.08], coupon_barrier=1.05, memory=False),
    "step-down, not callable at first": amended(PHOENIX, autocall_barrier=[None, 1, 0.95, 0.9]),
    "a coupon barrier above the call": amended(PHOENIX, coupon_barrier=1.1, autocall_barrier=0.98),
    "reverse convertible": amended(PHOENIX, autocall_barrier=None, coupon_barrier=0),
    "safe capital": amended(PHOENIX, knock_in_barrier=None),
    "a geared put": amended(PHOENIX, put_strike=0.8, notional=1000, knock_in_monitoring=12),
    "paid late": amended(PHOENIX, payments=[0.3, 0.6, 0.9, 1.2]),
    "watched in a window": amended(PHOENIX, knock_in_monitoring=WINDOW),
    "seasoned": amended(PHOENIX, initial_levels=[115], unpaid_coupons=0.04),
    "knocked in": amended(PHOENIX, initial_levels=[110], already_knocked_in=True),
    **{kind: PHOENIX | {"model": MODELS[kind]} for kind in ("merton", "heston", "cash dividends")},
    "worst of two": PHOENIX | {"model": MODELS["black_scholes_multi"]},
}
CLIQUETS = {
    "all four bounds": amended(CLIQUET, global_cap=0.15),
    "a ratchet": trade("cliquet", resets=4, local_floor=0),
    "one that can lose": trade("cliquet", resets=6, local_cap=0.02, notional=1000),
    "a reverse one": trade("cliquet", resets=4, local_cap=0, accrued_return=0.3, global_floor=0),
    "starting forward": amended(CLIQUET, start=0.4, resets=[0.5, 0.8, 1]),
    "seasoned": amended(CLIQUET, start_level=93, accrued_return=-0.04),
    "a cap on the sum alone": trade("cliquet", resets=3, global_floor=0, global_cap=0.2),
}


@pytest.mark.parametrize("name", NOTES)
def test_a_notes_price_legs_and_chances_are_the_exact_ones(name):
    result, exact = priced(NOTES[name]), exact_note(NOTES[name], 0.7)
    note, notional = result.note, NOTES[name]["option"].get("notional", 100)
    figures = [
        (note.legs.coupons, exact.coupons, notional),
        (note.legs.redemption, exact.redemption, notional),
        (note.legs.put, exact.put, notional),
        (note.loss_probability, exact.loss_probability, 1),
        (note.expected_life, exact.expected_life, 1),
        *(
            (*pair, 1)
            for pair in zip(note.call_probabilities, exact.call_probabilities, strict=True)
        ),
    ]

    assert_worth(result, exact.price, 1e-6)
    for found, expected, size in figures:
        slack = SIGMAS * found.standard_error + 1e-6 * size
        assert found.value == pytest.approx(expected, abs=slack)
        assert found.standard_error < 0.005 * size


def test_no_other_product_has_a_notes_statistics():
    assert priced(CLIQUET).note is None


@pytest.mark.parametrize("name", CLIQUETS)
def test_a_cliquet_is_worth_its_exact_price(name):
    result, exact = priced(CLIQUETS[name]), exact_price(CLIQUETS[name], 0.25)

    assert result.price == within(error_of(result), exact, 1e-6)
    assert error_of(result) < 0.01 * abs(exact)
