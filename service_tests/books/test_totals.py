"""A book's sums and their errors, its tolerance, and what it does with a bad trade."""

import json
import math
from contextlib import closing

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2, norm

from app.books import pieces
from app.books.allocation import Holdings
from app.books.ledger import Ledger
from app.runs.direct import Threads
from app.schemas.book import Book
from service_tests.books.books import MARKET, book, exact_value, lookback, priced, trade

TRADES = [trade("a", 300), trade("b", -200, 95), trade("c", 40, 110)]


def assert_standard_normal(scores):
    """Each bound fails a true standard normal sample once in a thousand times."""
    scores = np.array(scores)
    assert abs(scores.mean()) < 3.3 / math.sqrt(len(scores))
    assert 0.0005 < chi2.cdf(np.sum(scores**2), len(scores)) < 0.9995


def test_totals_greeks_and_scenarios_have_honest_errors():
    scenarios = [{"id": "down", "spot": -0.05}, {"id": "stress", "volatility": 0.05, "rate": 0.01}]
    value = exact_value(TRADES)
    truths = [
        value,
        (exact_value(TRADES, spot=100.01) - exact_value(TRADES, spot=99.99)) / 0.02,
        exact_value(TRADES, spot=95) - value,
        exact_value(TRADES, volatility=0.25, rate=0.06) - value,
    ]
    scores = []
    for seed in range(40):
        result = priced(
            book(*TRADES, seed=seed, greeks=["delta"], scenarios=scenarios, samples=8192)
        )
        figures = [result["total"], result["markets"]["A"]["greeks"]["delta"], *result["scenarios"]]
        scores.append(
            [
                (each.get("value", each.get("change")) - truth) / each["standard_error"]
                for each, truth in zip(figures, truths, strict=True)
            ]
        )
    for column in zip(*scores, strict=True):
        assert_standard_normal(column)


def test_a_scenario_that_moves_a_jump_far_has_an_honest_error():
    def value(spot):
        return math.exp(-0.05) * norm.cdf((math.log(spot / 120) + 0.03) / 0.2)

    option = {"type": "digital", "right": "call", "strike": 120, "maturity": 1}
    digital, down = {"id": 1, "market": "A", "option": option}, {"id": "down", "spot": -0.25}
    books = (book(digital, seed=seed, scenarios=[down], samples=8192) for seed in range(30))
    changes = [priced(each)["scenarios"][0] for each in books]

    truth = value(75) - value(100)
    assert_standard_normal([(each["change"] - truth) / each["standard_error"] for each in changes])


def test_equal_trades_draw_apart_and_sum_with_their_signs():
    result = priced(book(lookback("a", 3), lookback("b", -3), samples=4096, confidence=0.99))
    first, second = result["trades"]
    total, error = result["total"], 3 * math.hypot(*(t["standard_error"] for t in result["trades"]))

    assert first["price"] != second["price"]
    assert total["value"] == pytest.approx(3 * (first["price"] - second["price"]))
    assert total["standard_error"] == pytest.approx(error)
    assert total["confidence_interval"]["upper"] == pytest.approx(total["value"] + 2.575829 * error)


def test_a_small_scenario_is_priced_on_the_books_own_paths():
    scenarios = [{"id": "none"}, {"id": "tiny", "spot": 1e-4}]
    result = priced(book(lookback("a", 10), scenarios=scenarios, samples=4096))
    nothing, tiny = result["scenarios"]

    assert (nothing["change"], nothing["standard_error"]) == (0, 0)
    assert tiny["change"] > 0
    assert tiny["standard_error"] < 0.01 * result["total"]["standard_error"]


def test_greeks_are_summed_by_market_and_by_asset():
    assets = [{"spot": 100, "volatility": 0.2}, {"spot": 90, "volatility": 0.3}]
    pair = {"type": "black_scholes_multi", "rate": 0.05, "assets": assets, "correlation": 0.5}
    best = {"type": "rainbow", "right": "call", "strike": 100, "maturity": 1, "on": "max"}
    held = [{"id": n, "market": "B", "quantity": n, "option": best} for n in (2, -5)]
    request = book(lookback("a", 1), *held, greeks=["delta", "rho"], samples=4096)
    result = priced(request | {"markets": {"A": MARKET, "B": pair}})
    alone, two, five = (each["greeks"] for each in result["trades"])
    summed = result["markets"]["B"]["greeks"]

    assert result["markets"]["A"]["greeks"] == alone
    assert summed["rho"]["value"] == pytest.approx(
        2 * two["rho"]["value"] - 5 * five["rho"]["value"]
    )
    assert summed["delta"][1]["standard_error"] == pytest.approx(
        math.hypot(2 * two["delta"][1]["standard_error"], 5 * five["delta"][1]["standard_error"])
    )


@pytest.mark.parametrize("orders", [[1, 1, 1], [1.5, 1, 1.2]])
def test_the_allocation_is_the_cheapest_for_its_variance(orders):
    variances, costs = np.array([250.0, 2.5, 40.0]), np.array([1e-4, 1e-4, 1e-2])
    drawn, orders, longest = np.full(3, 10.0), np.array(orders), np.full(3, 1e12)
    found = Holdings(variances, drawn, costs, orders, longest, 10**12, 1).allocate(1e-4)

    def excess(logs):
        return np.log(variances @ (drawn / np.exp(logs)) ** orders / 1e-4)

    best = minimize(
        lambda logs: np.log(costs @ np.exp(logs)),
        np.full(3, 15.0),
        constraints={"type": "eq", "fun": excess},
        tol=1e-12,
    )
    assert found.samples == pytest.approx(np.exp(best.x), rel=1e-3)


def test_a_tolerance_sends_the_paths_where_the_error_is():
    trades = [lookback("large", 1000), *(lookback(f"small {n}", 1) for n in range(3))]
    first_look = priced(book(*trades, samples=pieces.FIRST_SAMPLES))["total"]["standard_error"]
    result = priced(book(*trades, abs_tolerance=first_look / 4))
    large, *small = (each["samples"] for each in result["trades"])
    interval = result["total"]["confidence_interval"]

    assert result["stop_reason"] == "tolerance"
    assert first_look / 16 < (interval["upper"] - interval["lower"]) / 2 <= first_look / 4
    assert small == [pieces.FIRST_SAMPLES] * 3
    assert large > 2 * pieces.FIRST_SAMPLES


def test_the_total_is_honest_where_a_tolerance_stopped_it():
    first_look = priced(book(*TRADES, samples=pieces.FIRST_SAMPLES))["total"]
    tolerance = first_look["standard_error"] / 2 / first_look["value"]
    results = [priced(book(*TRADES, seed=seed, rel_tolerance=tolerance)) for seed in range(25)]
    totals = [result["total"] for result in results]

    assert {result["stop_reason"] for result in results} == {"tolerance"}
    assert_standard_normal(
        [(t["value"] - exact_value(TRADES)) / t["standard_error"] for t in totals]
    )


def test_a_tolerance_out_of_reach_is_told_and_wastes_nothing():
    result = priced(book(lookback("a", 1e6), lookback("b", 1), abs_tolerance=1e-6, samples=50_000))

    assert [each["samples"] for each in result["trades"]] == [50_000, pieces.FIRST_SAMPLES]
    assert [warning["code"] for warning in result["warnings"]] == ["tolerance_not_met"]


def test_a_long_trade_is_cut_in_pieces_that_make_up_its_samples(monkeypatch):
    monkeypatch.setattr(pieces, "_LONGEST_SECONDS", 0)
    request = book(*TRADES[:2], samples=70_001)
    result = priced(request)
    with closing(Threads(2)) as threads:
        assert priced(request, threads) == result

    assert [each["samples"] for each in result["trades"]] == [70_001] * 2
    miss = result["total"]["value"] - exact_value(TRADES[:2])
    assert abs(miss) < 4 * result["total"]["standard_error"]


def test_a_ledger_that_is_stored_after_every_piece_gives_the_same_bits():
    request = book(lookback("a", 1000), {"id": "bad"}, lookback("b", 500), rel_tolerance=2e-4)
    request["sampling"]["samples"] = 100_000
    ledger = Ledger(Book.of(request), 1)
    while not ledger.is_done:
        piece = next(ledger.pieces())
        ledger.enter(piece, pieces.price_piece(ledger.book, 1, piece, None, lambda: False))
        stored, ledger = json.dumps(ledger.dump()), Ledger(ledger.book, 1)
        ledger.load(json.loads(stored))

    assert piece.round > 0
    assert ledger.result().model_dump(mode="json") == priced(request)


def test_a_book_that_is_stopped_keeps_the_trades_that_it_has(monkeypatch):
    entered, enter = [], Ledger.enter
    monkeypatch.setattr(Ledger, "enter", lambda *given: entered.append(enter(*given)))
    result = priced(book(*TRADES, samples=4096), should_stop=lambda: len(entered) == 2)

    assert (result["stop_reason"], result["total"]["complete"]) == ("cancelled", False)
    assert result["trades"][2]["error"]["code"] == "not_reached"
    assert result["total"]["value"] == pytest.approx(exact_value(TRADES[:2]), rel=0.05)


def test_a_time_limit_ends_an_endless_book():
    assert priced(book(*TRADES, samples=10**12, max_seconds=0.05))["stop_reason"] == "time_limit"
