"""Trades whose draws can look calm and be wrong: heavy tails, rare routes, and biased Greeks."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.core.planning import tuning
from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.core.models.contracts import flat, model
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.intervals import estimates, is_doubted
from service_tests.support.pricing import (
    amended,
    assert_worth,
    codes,
    curve,
    error_of,
    market,
    priced,
    several,
    trade,
    within,
)
from service_tests.support.random_trades.cases import case

RISING = model("heston", spot=100, v0=0.1, kappa=0.5, theta=0.1, vol_of_vol=1, rho=0.75)
CALL = trade("european", RISING, strike=120, maturity=8)


@pytest.mark.parametrize(
    ("rho", "kappa", "vol_of_vol"), [(0.75, 0.5, 1), (0.98, 0.1, 1), (0, 1, 1), (-0.7, 2, 0.3)]
)
def test_a_moment_explodes_when_its_riccati_equation_does(rho, kappa, vol_of_vol):
    heston = RISING | {"rho": rho, "kappa": kappa, "vol_of_vol": vol_of_vol}
    found = resolve(PriceRequest(**CALL | {"model": heston})).market.explosion_time(3)

    def slope(_, b):
        return 3 + (3 * rho * vol_of_vol - kappa) * b + vol_of_vol**2 / 2 * b**2

    def escape(_, b):
        return b[0] - 1e7

    escape.terminal = True
    (times,) = solve_ivp(slope, (0, 100), [0.0], events=escape, rtol=1e-9).t_events
    assert found == pytest.approx(times[0] if times.size else math.inf, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_call_with_no_variance_is_priced_from_its_put(seed):
    result = priced(CALL, samples=8192, seed=seed)

    assert_worth(result, exact_price(CALL), 1e-6)
    assert "heavy_tail" not in codes(result)


@pytest.mark.parametrize(("right", "warns"), [("call", True), ("put", False)])
def test_a_payoff_that_grows_with_such_a_price_and_has_no_parity_warns(right, warns):
    request = trade("lookback", RISING, right=right, strike=100, maturity=8, monitoring=4)
    assert ("heavy_tail" in codes(priced(request, samples=8192, time_steps=64))) == warns


@pytest.mark.parametrize("seed", range(6))
def test_a_drift_toward_a_far_strike_does_not_leave_the_rebate_behind(seed):
    terms = {"strike": 35, "lower": 93, "upper": 106, "knock": "in", "monitoring": 12, "rebate": 2}
    request = trade("barrier", market(volatility=0.2, dividend_yield=0), right="put", **terms)
    result = priced(
        request | {"model": model("local_volatility", spot=100, **flat(0.2))}, seed=seed
    )
    assert result.price == within(error_of(result), exact_price(request))


def test_a_short_digital_keeps_its_jumps_on_every_seed():
    jumps = {"intensity": 1.2, "mean": -0.1, "volatility": 0.2}
    merton = model("merton", spot=100, volatility=0.35, jumps=jumps)
    request = trade("digital", merton, strike=95, maturity=0.02)
    with_cash = request | {"model": merton | {"dividends": [{"time": 0.01, "amount": 1e-7}]}}
    results = [priced(with_cash, samples=8192, seed=seed) for seed in range(40)]

    assert max(abs(each.price - exact_price(request)) / error_of(each) for each in results) < 4.5


def test_asking_for_gamma_does_not_move_delta():
    heston = model("heston", spot=100, v0=0.05, kappa=0.4, theta=0.04, vol_of_vol=0.9, rho=-0.9)
    request = trade("european", heston, strike=100, maturity=6)
    alone, both = (priced(request, greeks=names) for names in (["delta"], ["delta", "gamma"]))

    for result in alone, both:
        for name, greek in result.greeks.items():
            assert greek.value == within(greek.standard_error, exact_greek(request, name))


def test_a_continuous_average_across_a_roll_is_the_limit_of_dense_fixings():
    strip = [
        {"expiry": expiry, "price": price, "volatility": 0.3}
        for expiry, price in [(0.4, 100), (1.1, 102)]
    ]
    futures = model("futures", contracts=strip, correlation=0.9)
    request = trade("asian", futures, strike=100, fixings="continuous")
    midpoints = ((np.arange(500) + 0.5) / 500).tolist()
    result, dense = priced(request, greeks=["theta"]), priced(amended(request, fixings=midpoints))
    # A day later, that day's part of the average is fixed at the spot.
    day, theta = 1 / 500, result.greeks["theta"]
    later = futures | {"contracts": [each | {"expiry": each["expiry"] - day} for each in strip]}
    aged = trade("asian", later, strike=100, maturity=1 - day, fixings=midpoints[:-1])
    aged = priced(amended(aged, past_fixings=[100]))

    assert result.price == within(error_of(result, dense), dense.price, 1e-5)
    assert theta.standard_error < 0.01 * abs(theta.value)
    error = theta.standard_error + error_of(aged, dense) / day
    assert theta.value == within(error, (aged.price - dense.price) / day, 0.01)


@pytest.mark.parametrize("later_volatility", [0.11, 0.17])
def test_a_continuous_barrier_across_a_roll_has_the_gamma_of_its_prices(later_volatility):
    def request(scale):
        contracts = [
            {"expiry": 0.125, "price": 100 * scale, "volatility": 0.14},
            {"expiry": 0.33, "price": 98.4 * scale, "volatility": later_volatility},
        ]
        terms = {"right": "put", "strike": 102, "upper": 102, "knock": "in", "payout": "cash"}
        futures = model("futures", contracts=contracts, correlation=0.8)
        return trade("barrier", futures, maturity=0.25, monitoring="continuous", rebate=4, **terms)

    down, level, up = (priced(request(scale), samples=400_000) for scale in (0.99, 1, 1.01))
    expected, noise = down.price - 2 * level.price + up.price, error_of(down, level, level, up)

    for seed in range(10):
        gamma = priced(request(1), greeks=["gamma"], seed=seed).greeks["gamma"]
        assert gamma.value == within(gamma.standard_error + noise, expected, 0.02)


@pytest.mark.parametrize("strike", [90, 100, 115])
def test_a_digital_with_proportional_dividends_has_errors_that_hold(strike):
    dividends = [{"time": 0.3, "fraction": 0.02}, {"time": 0.7, "fraction": 0.01}]
    result = priced(
        trade("digital", market() | {"dividends": dividends}, strike=strike),
        greeks=["delta", "gamma"],
    )
    same = trade("digital", market(spot=100 * 0.98 * 0.99), strike=strike)

    assert result.price == within(error_of(result), exact_price(same))
    for order, (name, greek) in enumerate(result.greeks.items(), 1):
        expected = exact_greek(same, name) * (0.98 * 0.99) ** order
        assert greek.value == within(greek.standard_error, expected, 1e-6)


def test_such_a_call_with_a_worthless_put_is_worth_its_forward():
    result = priced(amended(CALL, strike=0), greeks=["delta"])
    assert (result.price, result.greeks["delta"].value) == pytest.approx((100, 1))


def test_theta_stops_short_of_a_pillar_just_before_a_date():
    """The forward rises steeply up to the pillar, and is flat from there to the maturity."""
    forwards = curve({0: 100, 0.4: 90, 0.499: 105})
    heston = {k: v for k, v in RISING.items() if k != "spot"} | {"rho": -0.5}
    steep, level = (
        priced(trade("european", heston | each, strike=105, maturity=0.5), greeks=["theta"])
        for each in ({"forwards": forwards}, {"forwards": curve({0: 105})})
    )
    ours, theirs = steep.greeks["theta"], level.greeks["theta"]
    assert ours.value == within(ours.standard_error + theirs.standard_error, theirs.value)


def worst_silent_miss(request, figure, exact, seeds, **sampling):
    """In standard errors, over the seeds whose answers do not doubt that figure."""
    greeks = [figure] * (figure != "price")
    results = [priced(request, greeks=greeks, seed=seed, **sampling) for seed in range(seeds)]
    found = [estimates(each)[figure] for each in results if not is_doubted(each, figure)]

    assert len(found) >= seeds / 4
    return max(abs(each.value - exact) / each.error for each in found)


FAR_STRIKE = trade(
    "barrier",
    market(spot=58, volatility=0.12, dividend_yield=0),
    strike=95,
    knock="out",
    lower=51,
    monitoring="continuous",
    rebate=3,
    rebate_paid="at_hit",
)


def test_a_near_rebate_does_not_hide_a_far_strike():
    assert worst_silent_miss(FAR_STRIKE, "price", exact_price(FAR_STRIKE), 30) < 4.5


def test_a_method_that_cannot_reach_that_strike_says_so():
    exact, own = exact_price(FAR_STRIKE), {"variance_reduction": "none", "points": "sobol"}
    results = [priced(FAR_STRIKE, seed=seed, **own) for seed in range(30)]
    missed = [each for each in results if abs(each.price - exact) > 4.5 * error_of(each)]

    assert missed
    assert all("heavy_tail" in codes(each) for each in missed)


def skewed(levels, volatilities):
    table = {"times": [0], "levels": levels, "values": [volatilities]}
    return model("local_volatility", spot=100, local_volatilities=table)


def test_packets_that_agree_by_chance_do_not_hide_the_error_of_a_digitals_vega():
    local = skewed([50, 75, 100, 125, 150], [0.315, 0.2367, 0.1932, 0.1651, 0.1451])
    local |= {"rate": 0.0509, "dividend_yield": 0.0214}
    request = trade("digital", local, right="put", strike=92.835, maturity=0.1)
    exact = exact_greek(request, "vega")

    assert worst_silent_miss(request, "vega", exact, 16, samples=100_000, time_steps=32) < 4.5


def test_a_stratum_in_which_only_a_greek_varies_is_not_starved():
    """With no jump, this put's pre-integrated value is all but constant. Its vega's is not."""
    jumps = {"intensity": 0.9, "mean": -0.24, "volatility": 0.04}
    merton = model("merton", spot=100, volatility=0.46, jumps=jumps)
    request = trade("european", merton, right="put", strike=88, maturity=0.1)

    assert worst_silent_miss(request, "vega", exact_greek(request, "vega"), 80, samples=4096) < 4.5


@pytest.mark.parametrize("spot", [99, 100, 101])
def test_a_coarse_grid_puts_no_corner_in_the_price(spot):
    """This put is so deep in the money that its gamma, and that gamma's error, are tiny."""
    local = skewed([57, 76, 100, 132, 175], [0.61, 0.585, 0.557, 0.529, 0.5]) | {"spot": spot}
    request = trade("lookback", local, right="put", strike=228, maturity=0.25, monitoring=[0.08])
    fine = priced(request, greeks=["gamma"], time_steps=512).greeks["gamma"]

    assert worst_silent_miss(request, "gamma", fine.value, 6, samples=10_000) < 4.5


def test_a_price_that_is_steep_in_the_volatility_gets_a_narrow_bump():
    heston = model("heston", spot=100, v0=0.11, kappa=1.1, theta=0.09, vol_of_vol=0.9, rho=-0.4)
    terms = {"knock": "out", "lower": 86, "upper": 123, "monitoring": 24, "cash": 100}
    request = trade("touch", heston, maturity=3, **terms)
    vega = -77.5256  # By five-point differences of the oracles' lattice, which take too long here.

    assert worst_silent_miss(request, "vega", vega, 5, samples=10_000) < 4


def test_a_knock_in_far_from_its_strike_is_reached_by_many_routes():
    calm = market(volatility=0.15, rate=0, dividend_yield=0)
    terms = {"right": "put", "strike": 91, "knock": "in", "upper": 122, "monitoring": 52}
    request = trade("barrier", calm, maturity=0.5, payout="asset", **terms)
    results = [priced(request, seed=seed) for seed in range(20)]
    mean = sum(each.price for each in results) / 20

    assert max(map(error_of, results)) < 0.015 * mean
    assert mean == within(error_of(*results) / 20**1.5, exact_price(request))


@pytest.mark.parametrize(("correlation", "strike", "maturity"), [(0, 48, 1), (-0.25, 11, 5)])
def test_a_put_on_loosely_correlated_assets_is_paid_just_past_its_likeliest_point(
    correlation, strike, maturity
):
    assets = several((100, 0.55), (100, 0.5), (100, 0.45), correlation=correlation)
    terms = {"right": "put", "strike": strike, "maturity": maturity, "asset_weights": [1 / 3] * 3}
    request = trade("european", assets, **terms)

    assert worst_silent_miss(request, "price", exact_price(request), 40, samples=10_000) < 4.5


def test_a_gamma_on_nearly_identical_assets_agrees_between_seeds():
    assets = several((100, 0.3), (100, 0.2), correlation=0.9999)
    for each in assets["assets"]:  # With cash dividends there is no pre-integration.
        each["dividends"] = [{"time": 0.4, "amount": 1}]
    terms = {"coupon": 0.02, "coupon_barrier": 0.8, "autocall_barrier": 1, "knock_in_barrier": 0.7}
    request = trade("autocallable", assets, observations=4, **terms)

    results = [priced(request, greeks=["gamma"], samples=20_000, seed=seed) for seed in range(8)]
    gammas = [result.greeks["gamma"][0] for result in results]

    middle = np.median([each.value for each in gammas])
    for each in gammas:
        assert each.value == within(each.standard_error, middle)
        assert each.standard_error < 0.2 * abs(middle)


@pytest.mark.parametrize("seed", range(4))
def test_a_tolerance_finds_the_method_that_a_fixed_budget_does(seed):
    request = trade("lookback", strike=110, monitoring="continuous")
    reached = 1.96 * error_of(priced(request, samples=30_000))

    result = priced(request, samples=None, abs_tolerance=reached, seed=seed)

    assert result.samples < 4 * 30_000


def test_a_greek_warns_when_a_tolerance_takes_far_more_paths_than_were_planned(monkeypatch):
    request = trade("lookback", strike=110, monitoring="continuous")
    asked = {"greeks": ["delta", "gamma"], "samples": 400_000, "abs_tolerance": 1e-9}
    assert "noisy_greek" not in codes(priced(request, **asked))

    monkeypatch.setattr(tuning, "MOST_PLANS", 1)  # The first, small plan then stands.
    (message,) = [w.message for w in priced(request, **asked).warnings if w.code == "noisy_greek"]

    assert "of gamma may be below the bias" in message


def test_a_jump_too_rare_for_a_pilot_to_meet_is_not_left_out_in_silence():
    """One path in 1,200 jumps upward, and those make 3% of the price."""
    jumps = {"intensity": 0.2148, "mean": -0.1296, "volatility": 0.1467}
    dividends = [{"time": 0.014314, "fraction": 0.0341}]
    merton = model("merton", spot=100, volatility=0.4253, jumps=jumps, dividends=dividends)
    call = trade("european", merton | {"rate": 0}, strike=108.8, maturity=0.02)
    exact = exact_price(call)
    results = [priced(call, samples=4096, seed=seed) for seed in range(60)]
    assert not [r for r in results if abs(r.price - exact) > 6 * error_of(r) and not codes(r)]


@pytest.mark.parametrize("seed", [138, 1_007_001_300_448])
def test_a_jump_on_the_edge_of_a_stratum_starves_neither_side(seed):
    """On these seeds, the first paths of the stratum above the strike all pay."""
    drawn = case(7_001_300_448).request
    request = {"option": drawn["option"] | {"maturity": 91 / 365.25}, "model": drawn["model"]}
    result = priced(request, samples=50_000, seed=seed)
    assert abs(result.price - exact_price(request)) < 4 * error_of(result)


def test_a_notes_rare_early_knock_in_is_met():
    """Pre-integration leaves it all the variance, though it is four deviations away."""
    days = [3 / 365, 0.26]
    terms = {"observations": days, "knock_in_monitoring": days, "initial_levels": [100]}
    terms |= {"coupon": 0.02, "coupon_barrier": 0.7, "autocall_barrier": 1, "knock_in_barrier": 0.6}
    note = trade("autocallable", market(68.75, 0.08, 0.37, 0.01), maturity=0.26, **terms)
    exact = exact_price(note)
    for seed in range(8):
        result = priced(note, samples=100_000, seed=seed)
        assert abs(result.price - exact) < 4 * error_of(result)


def test_a_knock_in_whose_price_rounds_to_zero_is_never_reached():
    terms = {"observations": 4, "coupon": 0.02, "autocall_barrier": 1, "initial_levels": [0.1]}
    safe = trade("autocallable", market(0.1, 0.03, 0.2, 0), **terms)
    terms |= {"knock_in_barrier": 5e-324, "knock_in_monitoring": 4}
    result = priced(trade("autocallable", market(0.1, 0.03, 0.2, 0), **terms), samples=4096)
    assert abs(result.price - exact_price(safe)) < 4 * error_of(result)
