"""The time grid, and what the result says of the bias that it leaves."""

import math

import pytest

from app.runs.direct import finish
from app.runs.run import Run
from app.schemas.request import PriceRequest
from service_tests.core.models.contracts import MODELS, PAIRINGS, model
from service_tests.oracles import NoOracleError, exact_price
from service_tests.support.pricing import assert_worth, codes, error_of, priced, trade, within

WILD = model("heston", spot=100, v0=0.04, kappa=0.5, theta=0.04, vol_of_vol=1, rho=-0.9)
STEPPED = [
    "european under heston",
    "asian under bates",
    "digital under local_volatility",
    "continuous asian under black_scholes",
    "knock-out, continuous under heston",
    "note, at maturity under local_volatility",
]


@pytest.mark.parametrize(
    "name",
    [
        "asian under black_scholes",
        "knock-out, window under black_scholes",
        "lookback, continuous under proportional dividends",
        "note, continuous under cash dividends",
        "cliquet under merton",
        "one-touch, continuous under futures",
        "note, discrete under black_scholes_multi",
    ],
)
def test_exact_paths_have_no_grid_and_ignore_time_steps(name):
    result = priced(PAIRINGS[name], samples=4096)

    assert result.discretization is None
    assert priced(PAIRINGS[name], samples=4096, time_steps=3).price == result.price


def without_bias(request, steps):
    """A price and its error: an oracle's, or else that on sixteen times the steps."""
    try:
        return exact_price(request), 0.0
    except NoOracleError:
        fine = priced(request, samples=2**17, seed=2, time_steps=16 * steps)
        return fine.price, error_of(fine)


@pytest.mark.parametrize(
    "name",
    [*STEPPED, "knock-in, continuous under merton", "note, window under black_scholes_multi"],
)
def test_by_default_the_true_bias_is_small_beside_the_error(name):
    """The run's plan is given many more paths, whose mean then shows the bias of its grid."""
    request = PriceRequest(**PAIRINGS[name], sampling={"samples": 2**13, "seed": 1})
    run = Run.planned(request)
    result, sampling = finish(run), request.sampling.model_copy(update={"samples": 2**19})
    long = finish(Run(request.model_copy(update={"sampling": sampling}), run.plan))
    truth, doubt = without_bias(PAIRINGS[name], result.discretization.time_steps)
    noise = math.hypot(error_of(long), doubt)

    assert noise < error_of(result) / 3
    assert abs(long.price - truth) < error_of(result) / 3 + 3 * noise
    assert "time_step_bias" not in codes(result)


@pytest.mark.parametrize("name", ["european under heston", "european under local_volatility"])
def test_more_paths_get_a_finer_grid_and_the_exact_price(name):
    few, many = (priced(PAIRINGS[name], samples=samples) for samples in (2**11, 2**17))

    assert many.discretization.time_steps > few.discretization.time_steps
    assert_worth(many, exact_price(PAIRINGS[name]), 1e-7)


@pytest.mark.parametrize(
    ("request_", "steps"),
    [
        pytest.param(trade("european", WILD, strike=100, maturity=5), 4, id="heston"),
        pytest.param(PAIRINGS["european under local_volatility"], 2, id="local volatility"),
        pytest.param(PAIRINGS["continuous asian under black_scholes"], 4, id="continuous average"),
        pytest.param(PAIRINGS["knock-out, continuous under heston"], 2, id="continuous barrier"),
        pytest.param(trade("european", WILD, strike=100, maturity=5), 5, id="an odd count"),
    ],
)
def test_a_coarse_grid_is_kept_and_its_bias_is_told(request_, steps):
    result = priced(request_, samples=2**18, time_steps=steps)
    grid, true_bias = result.discretization, result.price - exact_price(request_)

    assert grid.time_steps == steps
    assert abs(true_bias) > 5 * error_of(result)
    assert "time_step_bias" in codes(result)
    # So few steps follow the law of the bias roughly at best.
    assert grid.bias == within(error_of(result) + grid.bias_standard_error, true_bias, 0.6)


def test_a_bias_of_a_few_errors_is_warned_of_on_every_seed():
    request = PAIRINGS["knock-out, continuous under heston"]
    results = [priced(request, samples=2**18, time_steps=5, seed=seed) for seed in range(4)]
    bias = sum(result.price for result in results) / len(results) - exact_price(request)

    assert abs(bias) > 2 * error_of(results[0])
    assert all("time_step_bias" in codes(result) for result in results)


def test_the_trades_own_dates_join_the_steps():
    request = trade("asian", MODELS["heston"], strike=100, fixings=[0.1, 0.2, 0.3, 1])
    assert priced(request, samples=4096, time_steps=2).discretization.time_steps == 3 + 2


@pytest.mark.parametrize("name", [*STEPPED[:2], "european under local_volatility", STEPPED[3]])
def test_a_tolerance_covers_the_bias_and_the_noise(name):
    exact = exact_price(PAIRINGS[name])
    wanted = 1e-3 * exact
    result = priced(PAIRINGS[name], samples=10**7, abs_tolerance=wanted)
    reach = result.diagnostics.realized_interval.upper - result.price

    assert result.stop_reason == "tolerance"
    assert reach + abs(result.discretization.bias) <= wanted
    assert_worth(result, exact, 1e-6)


def test_a_tolerance_that_a_fixed_grid_cannot_meet_is_not_called_met():
    request = PAIRINGS["continuous asian under black_scholes"]
    result = priced(request, abs_tolerance=1e-3, time_steps=2)

    assert abs(result.price - exact_price(request)) > 1e-3
    assert result.stop_reason != "tolerance"
    assert {"time_step_bias", "tolerance_not_met"} <= set(codes(result))


def test_a_tolerance_out_of_the_budgets_reach_buys_no_finer_grid_than_the_budget_does():
    request = PAIRINGS["european under local_volatility"]
    hopeless, plain = (priced(request, samples=20_000, abs_tolerance=t) for t in (1e-9, None))

    assert hopeless.discretization.time_steps <= 2 * plain.discretization.time_steps
