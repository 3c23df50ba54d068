"""Local volatilities fitted to quotes, repriced by an independent backward equation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from app.core.market import black
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.dividends import NO_DIVIDENDS, Dividends
from app.core.market.implied import fit_surface
from app.core.market.quotes import Growth, Quotes
from service_tests.market import smiles
from service_tests.market.smiles import mixture, repriced, ssvi

POINT = 0.01
TIMES = [0.1, 0.25, 0.5, 1, 1.5, 2, 3]
STRIKES = [50, 60, 70, 80, 90, 95, 100, 105, 110, 120, 135, 150, 175]
RATE = Curve.flat(0.03)


class Repair(NamedTuple):
    """The quote that a fit changes most."""

    row: int
    column: int
    quoted: float
    fitted: float
    is_left_out: bool


@dataclass
class Market:
    times: np.ndarray
    strikes: np.ndarray
    values: np.ndarray
    asset: Asset
    rate: Curve
    distances: np.ndarray  # From the forward, in standard deviations.

    def fit(self, values=None):
        """The surface, and its largest change if that is over 0.02 points."""
        values = self.values if values is None else values
        quotes = Quotes.of_table(self.times, self.strikes, values)
        if not (fit := fit_surface(quotes, Growth(self.asset, self.rate))):
            return None
        fitted, is_used, is_loose = fit.verdicts
        changes = np.abs(fitted - quotes.volatilities) * (is_used | is_loose)
        worst = changes.argmax()
        place = np.argwhere(~np.isnan(values))[worst]
        repair = Repair(*place, quotes.volatilities[worst], fitted[worst], is_loose[worst])
        return fit.surface, repair if changes[worst] > 0.02 * POINT else None

    def repriced(self, surface, rate=None, rows=slice(None)):
        return np.array(
            [
                repriced(surface, self.asset, rate or self.rate, time, self.strikes)
                for time in self.times[rows]
            ]
        )


def market(smile=ssvi, times=TIMES, strikes=STRIKES, rate=RATE, dividends=NO_DIVIDENDS):
    times, strikes = np.array(times, float), np.array(strikes, float)
    asset = Asset(100.0, Curve.flat(0.01), dividends=dividends)
    forwards = 100 * np.exp(asset.log_growth(rate, times))
    for time, amount, fraction in zip(*vars(dividends).values(), strict=True):
        grown = np.exp(asset.log_growth(rate, times) - asset.log_growth(rate, np.array([time])))
        forwards = np.where(times >= time, forwards * (1 - fraction) - amount * grown, forwards)
    moneyness = np.log(strikes / forwards[:, None])
    values = smile(times[:, None], moneyness) + 0 * moneyness
    distances = np.abs(moneyness) / values / np.sqrt(times[:, None])
    return Market(times, strikes, values, asset, rate, distances)


def total_variation(surface):
    return np.abs(np.diff(np.log(surface.values))).sum()


QUARTERS = np.arange(0.15, 2, 0.25)
CLEAN = {
    "equity": {},
    "currency": {
        "smile": lambda t, k: ssvi(t, k, level=0.07, rho=0.1, eta=0.9),
        "times": [1 / 365, 1 / 52, 0.25, 2],
        "strikes": [85, 92, 96, 98, 99, 100, 101, 102, 104, 108, 115],
    },
    "more drift than volatility": {
        "smile": lambda t, k: ssvi(t, k, level=0.04, rho=0.4, eta=0.9),
        "times": [0.25, 1, 2],
        "strikes": range(96, 140, 3),
        "rate": Curve.flat(0.13),
    },
    "thirty years": {"times": [1, 10, 30], "strikes": [20, 40, 70, 100, 130, 170, 250, 400]},
    "two humps": {
        "smile": lambda t, k: mixture(t, k, (0.5, -0.06, 0.25), (0.5, 0.06, 0.25)),
        "times": [0.04, 0.25],
        "strikes": np.arange(80, 121, 2.5),
    },
    "a crash": {
        "smile": lambda t, k: mixture(t, k, (0.95, 0.01, 0.15), (0.05, -0.19, 0.5)),
        "times": [0.1, 0.5],
    },
    "an event": {
        "smile": lambda t, k: np.sqrt(ssvi(t, k) ** 2 + 0.005 * (t > 0.09) / t),
        "times": [0.085, 0.095, 0.5],
    },
    "curves and dividends": {
        "times": [0.15, 0.5, 2],
        "rate": Curve(np.array([0.3, 2]), np.array([0.01, 0.05])),
        "dividends": Dividends(QUARTERS, 1.5 * (QUARTERS < 1.2), 0.01 * (QUARTERS > 0.8)),
    },
    "dividends that the price may not cover": {
        "times": [1, 3, 7],
        "dividends": Dividends(np.arange(0.5, 7), np.full(7, 4.0), np.zeros(7)),
    },
    "no smile, but a cash dividend": {
        "smile": lambda t, k: 0.25,
        "times": [1],
        "dividends": Dividends(np.array([0.5]), np.array([7.0]), np.zeros(1)),
    },
    "one expiry": {"times": [1]},
    "three strikes in a V": {
        "smile": lambda t, k: np.array([0.25, 0.2, 0.22]),
        "times": [1],
        "strikes": [90, 100, 110],
    },
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_quotes_are_repriced(name):
    quoted = market(**CLEAN[name])
    surface, repair = quoted.fit()
    errors = np.abs(quoted.repriced(surface) - quoted.values)
    assert errors[quoted.distances < 5].max() < 0.02 * POINT
    assert errors[quoted.distances < 7].max() < 0.1 * POINT
    assert repair is None


def test_the_table_is_small_and_has_no_spikes():
    surface, _ = market().fit()
    assert surface.values.shape == (13, 100)
    turns = np.abs(np.diff(np.sign(np.diff(surface.values.round(3))))) == 2
    assert turns.sum(axis=1).max() <= 1
    assert np.abs(np.diff(np.log(surface.values))).max() < 0.08


def test_many_expiries_and_strikes_are_fitted_with_shared_splines():
    quoted = market(times=np.linspace(0.25, 2, 33), strikes=np.linspace(80, 120, 51))
    surface, _ = quoted.fit()
    rows = slice(None, None, 16)
    assert np.abs(quoted.repriced(surface, rows=rows) - quoted.values[rows]).max() < 0.02 * POINT


@pytest.mark.parametrize(
    ("seed", "noise", "shape"),
    [
        (1, 0.1, {}),
        (2, 0.3, {}),
        (3, 0.2, {"level": 0.15, "rho": -0.85, "slope": 0.5}),
        (4, 0.3, {"level": 0.45, "rho": -0.3, "slope": -0.3}),
    ],
)
def test_noise_is_smoothed_and_holes_are_filled(seed, noise, shape):
    clean, random = market(lambda t, k: ssvi(t, k, **shape)), np.random.default_rng(seed)
    quotes = (clean.values + noise * POINT * random.normal(size=clean.values.shape)).round(3)
    quotes[random.random(quotes.shape) < 0.2] = np.nan
    surface, repair = clean.fit(quotes)

    fitted, near = clean.repriced(surface), clean.distances < 3
    assert np.sqrt(((fitted - clean.values)[near] ** 2).mean()) < 0.8 * noise * POINT
    assert total_variation(surface) < 1.25 * total_variation(clean.fit()[0])
    assert repair.quoted == quotes[repair.row, repair.column]
    assert repair.fitted == pytest.approx(fitted[repair.row, repair.column], abs=0.1 * POINT)
    assert abs(repair.fitted - repair.quoted) > np.nanmax(abs(fitted - quotes)[near]) - 1e-4


def test_a_row_without_quotes_is_as_if_it_were_not_there():
    quoted, shorter = market(times=[0.5, 0.75, 1]), market(times=[0.5, 1])
    quoted.values[1] = np.nan
    assert np.array_equal(quoted.fit()[0].values, shorter.fit()[0].values)


def test_a_small_arbitrage_is_taken_out_of_the_quote_that_made_it():
    quoted = market()
    values = quoted.values.copy()
    values[3, 6] += 1.5 * POINT
    strikes, deviations = quoted.strikes[5:8], values[3, 5:8]
    calls = smiles.black(102.02, strikes, deviations) + (102.02 - strikes).clip(0)
    assert calls @ [1, -2, 1] < 0

    surface, repair = quoted.fit(values)
    assert (repair.row, repair.column) == (3, 6)
    assert np.abs(quoted.repriced(surface, rows=[3]) - quoted.values[3]).max() < 0.02 * POINT


def test_a_variance_that_falls_a_little_is_held_nearly_level():
    quoted = market(lambda t, k: np.array([[0.2], [0.185]]), times=[1, 1.1], strikes=[100])
    surface, repair = quoted.fit()
    assert abs(repair.fitted - repair.quoted) < POINT
    assert np.abs(quoted.repriced(surface) - quoted.values).max() < POINT


@pytest.mark.parametrize(("place", "value"), [((1, 6), 0.3), ((2, 0), 0.1), ((0, 6), 0.0)])
def test_a_large_arbitrage_is_left_out_and_the_other_quotes_are_met(place, value):
    quoted = market(times=[0.5, 1, 2])
    values = quoted.values.copy()
    values[place] = value
    surface, repair = quoted.fit(values)
    assert (repair.row, repair.column, repair.quoted, repair.is_left_out) == (*place, value, True)
    assert repair.fitted == pytest.approx(quoted.values[place], abs=POINT)

    errors = np.abs(quoted.repriced(surface) - values)
    errors[place] = 0
    assert errors[quoted.distances < 5].max() < 0.02 * POINT
    moved = quoted.repriced(surface.shifted(POINT), rows=[1]) - quoted.repriced(surface, rows=[1])
    assert moved[0, 1:-1] == pytest.approx(POINT, rel=0.02)


def test_a_wild_quote_on_a_worthless_option_is_left_out_too():
    quoted = market(times=[0.1, 0.25])
    quoted.values[1, -1] = 0.05
    _, repair = quoted.fit()
    assert (repair.row, repair.column, repair.is_left_out) == (1, 12, True)


def test_strikes_in_another_unit_are_out_of_reach():
    assert market(lambda t, k: np.array([0.22, 0.2]), times=[1], strikes=[0.9, 1]).fit() is None


def test_a_flat_surface_gives_a_flat_table():
    surface, repair = market(lambda t, k: 0.2).fit()
    assert repair is None
    assert (surface.values == 0.2).all()
    assert (surface.shifted(0.05).values == 0.25).all()
    assert (surface.shifted(-0.5).values == 0).all()
    assert surface.under(Curve.flat(0.1)) is surface


def test_one_strike_gives_the_forward_volatilities():
    surface, _ = market(lambda t, k: np.array([[0.3], [0.25]]), times=[1, 2], strikes=[100]).fit()
    times, price = np.array([0, 0.9, 1.001, 5]), np.array([70.0])
    assert surface.at(times, price)[:, 0] ** 2 == pytest.approx([0.09, 0.09, 0.035, 0.035])
    assert surface.shifted(0.05).at(times, price)[-1, 0] ** 2 == pytest.approx(0.18 - 0.35**2)


@pytest.fixture(scope="module")
def paying():
    """A market with dividends, its surface, and what that reprices the quotes at."""
    quoted = market(**CLEAN["curves and dividends"] | {"strikes": STRIKES[3:-3]})
    surface, _ = quoted.fit()
    return quoted, surface, quoted.repriced(surface)


@pytest.mark.parametrize("amount", [1e-4, -0.01, 0.1, -0.05])
def test_a_shift_moves_every_quote_by_that_much(paying, amount):
    quoted, surface, before = paying
    shifted = surface.shifted(amount)
    assert np.array_equal(shifted.times, surface.times)
    assert np.array_equal(shifted.levels, surface.levels)
    assert (quoted.repriced(shifted) - before) / amount == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("amount", [1e-4, -0.02])
def test_under_another_rate_the_quotes_stand_still(paying, amount):
    quoted, surface, before = paying
    rate = quoted.rate.shifted(amount)
    moved_by_table = np.abs(quoted.repriced(surface, rate) - before).max()
    assert np.abs(quoted.repriced(surface.under(rate), rate) - before).max() < moved_by_table / 50


def test_the_table_is_smooth_in_the_shift(paying):
    _, surface, _ = paying
    assert np.array_equal(surface.shifted(0).values, surface.values)
    slopes = [(surface.shifted(each).values - surface.values) / each for each in (1e-6, -1e-4)]
    assert slopes[0] == pytest.approx(slopes[1], abs=0.01)


def test_a_fall_past_the_quotes_leaves_no_volatility(paying):
    assert not paying[1].shifted(-5).values.any()


def test_equal_markets_share_one_fit_and_others_do_not():
    surface, _ = market(times=[1]).fit()
    assert market(times=[1]).fit()[0] is surface
    assert surface.shifted(0.01) is surface.shifted(0.01)
    assert market(times=[1], rate=Curve.flat(0.04)).fit(market(times=[1]).values)[0] is not surface


def test_blacks_formula_is_inverted_far_into_the_wings():
    deviations, distances = np.meshgrid([1e-3, 0.2, 3], np.linspace(-20, 20, 41))
    moneyness = deviations * distances
    logs = black.log_price(moneyness, deviations)
    assert np.exp(logs) == pytest.approx(smiles.black(1, np.exp(moneyness), deviations), 1e-6, 0)
    assert black.implied_deviations(moneyness, logs) == pytest.approx(deviations, rel=1e-9)
