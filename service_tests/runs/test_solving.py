"""`solve` finds the value that an oracle's price came from, with an error that holds."""

import numpy as np
import pytest

from app.errors import InvalidRequestError
from app.runs.beginning import first_run, restored_run
from app.runs.direct import finish, price
from app.runs.stored import dump
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.market.models import VARIANCE
from service_tests.oracles import exact_price
from service_tests.support.pricing import amended, codes, market, priced, several, trade, within

NOTE = trade("autocallable", observations=4, coupon=0.02, autocall_barrier=1, knock_in_barrier=0.7)
BARRIER = trade("barrier", strike=100, lower=90, knock="out", monitoring=12)
HESTON = {"type": "heston", "spot": 100, "rate": 0.03} | VARIANCE
SPREAD = trade("european", several((100, 0.2), (95, 0.3)), strike=0, asset_weights=[1, -1])
CALL = trade("european", strike=110)


def solving(request, field, target, **bounds):
    return request | {"solve": {"field": field, "price": float(target)} | bounds}


def with_value(request, field, value):
    _, part, name = field.split("/")
    return request | {part: request[part] | {name: value}}


@pytest.mark.parametrize(
    ("request_", "field", "truth"),
    [
        (NOTE, "/option/coupon", 0.031),
        (NOTE, "/option/knock_in_barrier", 0.8),
        (BARRIER, "/option/lower", 96.0),
        (BARRIER, "/option/maturity", 1.7),
        (trade("asian", strike=100, fixings=4, average="geometric"), "/option/strike", 63.0),
        (trade("european", HESTON, strike=120), "/model/rho", 0.3),
        (SPREAD, "/model/correlation", -0.35),
        (CALL, "/model/volatility", 2.2),
        (CALL, "/model/dividend_yield", -0.04),
        (CALL, "/model/spot", 40.0),
    ],
)
def test_the_solution_is_the_value_that_gave_the_price(request_, field, truth):
    target = exact_price(with_value(request_, field, truth))
    result = priced(solving(request_, field, target), samples=20_000)

    solved = result.solved
    assert solved.value == within(solved.standard_error, truth, accuracy=1e-7)
    assert solved.standard_error < 0.01 * abs(truth)
    assert abs(result.price - target) <= 0.2 * result.standard_error + 1e-9 * target
    assert result.warnings == []


def test_the_error_holds_and_is_the_prices_over_the_slope():
    target = exact_price(NOTE)
    slope = (exact_price(amended(NOTE, coupon=0.03)) - target) / 0.01
    request = solving(amended(NOTE, coupon=None), "/option/coupon", target)
    results = [priced(request, samples=4096, seed=seed) for seed in range(40)]

    scores = [(each.solved.value - 0.02) / each.solved.standard_error for each in results]
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.35
    for each in results:
        assert each.solved.standard_error == pytest.approx(each.standard_error / slope, rel=0.01)
        assert each.price == pytest.approx(target, abs=1e-9)  # On common draws it is a line.


def test_every_figure_is_that_of_the_trade_at_the_solution():
    result = priced(solving(NOTE, "/option/coupon", 105), greeks=["delta"])
    there = priced(amended(NOTE, coupon=result.solved.value), greeks=["delta"], seed=2)

    assert sum(leg.value for _, leg in result.note.legs) == pytest.approx(105)
    ours, theirs = result.greeks["delta"], there.greeks["delta"]
    assert ours.value == within(ours.standard_error + theirs.standard_error, theirs.value)


def test_a_strike_at_zero_cost_is_the_forward():
    option = {"script": "pay(spot(1) - strike, 1)", "parameters": {"strike": 90}}
    solved = priced(solving(trade("script", **option), "/option/parameters/strike", 0)).solved
    assert solved.value == within(solved.standard_error, 100 * np.exp(0.03), accuracy=1e-7)


def test_an_americans_implied_volatility():
    """Longstaff and Schwartz (2001), table 1: 50 dates and a volatility of 0.2 give 4.478."""
    put = trade("american", market(36, 0.06, 0.3, 0), right="put", strike=40, exercise=50)
    solved = priced(solving(put, "/model/volatility", 4.478), samples=20_000).solved
    assert solved.value == pytest.approx(0.2, abs=5e-4)


def test_bounds_choose_among_the_roots_of_a_hump():
    capped = trade("barrier", strike=110, upper=140, knock="out", monitoring="continuous")
    target = exact_price(capped)
    low, high = (
        priced(solving(capped, "/model/volatility", target, **bounds)).solved
        for bounds in ({"upper": 0.17}, {"lower": 0.17})
    )
    assert high.value == within(high.standard_error, 0.25)
    assert low.value < 0.17
    assert exact_price(with_value(capped, "/model/volatility", low.value)) == within(
        low.standard_error * low.slope, target
    )


def test_a_tolerance_is_on_the_price():
    result = priced(solving(NOTE, "/option/coupon", 99), samples=10**7, abs_tolerance=0.01)
    assert (result.stop_reason, result.warnings) == ("tolerance", [])
    assert result.price == pytest.approx(99)


@pytest.mark.parametrize("stopped_run", [1, 3])
def test_a_search_that_is_cut_short_says_so_and_still_estimates(stopped_run):
    request = solving(NOTE, "/option/coupon", exact_price(NOTE)) | {
        "sampling": {"seed": 1, "samples": 400_000}
    }
    fractions = []
    result = price(
        PriceRequest(**request),
        should_stop=lambda: bool(fractions) and fractions[-1] > (stopped_run - 1) / 3,
        on_progress=lambda progress: fractions.append(progress.fraction),
    )
    assert (result.stop_reason, codes(result)[-1]) == ("cancelled", "not_solved")
    assert (result.samples == 400_000) == (stopped_run > 1)  # A whole run is kept, if there is one.
    assert result.solved.value == within(result.solved.standard_error, 0.02)
    assert fractions == sorted(fractions)


def test_a_stored_search_goes_on_to_the_same_digits():
    request = PriceRequest(
        **solving(BARRIER, "/option/lower", 8) | {"sampling": {"seed": 1, "samples": 20_001}}
    )
    run = first_run(request)
    state = run.start()
    while step := run.next_step(state):
        for block in range(step.blocks):
            state = state.merged(step, run.sample(step, block))
    second = run.following(state, 0.0)

    restored = restored_run(request, dump(second.plan), second.stored_search)
    assert finish(restored).solved == finish(second).solved


@pytest.mark.parametrize(
    ("request_", "field", "target", "bounds", "pointer", "advice"),
    [
        (CALL, "/model/volatility", 150, {}, "/solve/price", "from 0 to 4.9"),
        (CALL, "/model/volatility", 20, {"upper": 0.3}, "/solve/price", "from 0 to 0.3 "),
        (CALL, "/option/strike", 0, {}, "/solve/price", "No value"),
        (trade("cliquet", resets=2), "/model/spot", 50, {}, "/solve/price", "No value"),
        (
            trade("digital", market(volatility=0), strike=90),
            "/option/strike",
            0.5,
            {},
            "/solve/price",
            "jumps over",
        ),
        (CALL, "/option/strik", 5, {}, "/solve/field", 'Did you mean "strike"'),
        (CALL, "/option/right", 5, {}, "/solve/field", "no number"),
        (CALL, "/sampling/seed", 5, {}, "/solve/field", "such as"),
        (BARRIER, "/option/monitoring", 5, {}, "/solve/field", "a count"),
        (SPREAD, "/option/asset_weights", 5, {}, "/solve/field", "a list"),
        (SPREAD, "/option/asset_weights/2", 5, {}, "/solve/field", "leads nowhere"),
        (CALL, "/option/strike", 5, {"lower": 2, "upper": 1}, "/solve/upper", "above"),
    ],
)
def test_no_solution_is_a_clear_refusal(request_, field, target, bounds, pointer, advice):
    with pytest.raises(InvalidRequestError) as caught:
        price(validate(PriceRequest, solving(request_, field, target, **bounds)))
    assert (caught.value.status, caught.value.pointer) == (422, pointer)
    assert advice in caught.value.detail
