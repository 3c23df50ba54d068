"""Value at risk and expected shortfall, and where their paths go."""

import json

import numpy as np
import pytest

from app.books.direct import outcomes
from app.books.ledger import Ledger
from app.books.tail import Tail
from app.schemas.book import Book
from service_tests.books.books import priced
from service_tests.support.pricing import SIGMAS
from service_tests.support.tails import exact_changes, exact_losses, known_book

BOOK = known_book() | {"sampling": {"seed": 1, "samples": 20_000}}
FIGURES = "value_at_risk", "expected_shortfall"


@pytest.fixture(scope="module")
def result():
    return priced(BOOK)


def test_both_figures_are_the_exact_ones_within_the_tolerance(result):
    for name, exact in zip(FIGURES, exact_losses(BOOK), strict=True):
        found = result[name]
        assert found["value"] == pytest.approx(exact, abs=SIGMAS * found["standard_error"])
        assert 0 < found["confidence_interval"]["upper"] - found["value"] <= 0.01 * found["value"]
    assert result["warnings"] == []


def test_the_tail_is_priced_closely_and_every_other_scenario_roughly(result):
    exact, found = exact_changes(BOOK), result["scenarios"]
    changes, errors = (
        np.array([each[key] for each in found]) for key in ("change", "standard_error")
    )

    assert (np.abs(changes - exact) < SIGMAS * errors).all()
    assert result["expected_shortfall"]["scenarios"] == list(map(str, exact.argsort()[:3]))
    assert errors[exact.argsort()[2]] < errors[exact.argmax()] / 3
    by_trade = [[t["quantity"] * each["value"] for each in t["changes"]] for t in result["trades"]]
    assert np.sum(by_trade, axis=0) == pytest.approx(changes)


def test_a_ledger_that_is_stored_after_every_piece_gives_the_same_bits(result):
    book = Book.of(BOOK)
    ledger = Ledger(book, 1)
    while not ledger.is_done:
        ((piece, outcome),) = outcomes(book, 1, [next(ledger.pieces())], None, bool)
        ledger.enter(piece, outcome)
        stored, ledger = json.dumps(ledger.dump()), Ledger(book, 1)
        ledger.load(json.loads(stored))
    assert ledger.result().model_dump(mode="json") == result


def test_a_trade_whose_scenarios_were_not_reached_is_left_out_of_every_sum():
    book = Book.of(BOOK)
    ledger = Ledger(book, 1)
    for piece, outcome in outcomes(book, 1, list(ledger.pieces())[:3], None, bool):
        ledger.enter(piece, outcome)
    stopped = ledger.result("cancelled")
    assert [hasattr(each, "error") for each in stopped.trades] == [False, True, True, True, True]
    assert not stopped.total.complete


@pytest.mark.parametrize("seed", [1, 2])
def test_a_loose_tolerance_does_not_average_errors_that_share_their_paths(seed):
    book = known_book(100, 0.7, rel_tolerance=0.2)
    found = priced(book | {"sampling": {"seed": seed, "samples": 20_000}})["expected_shortfall"]
    error = SIGMAS * found["standard_error"]
    assert found["value"] == pytest.approx(exact_losses(book)[1], abs=error)


def test_a_tolerance_that_would_take_more_than_pricing_every_scenario_warns():
    book = known_book(8, 0.5, rel_tolerance=1e-4) | {"sampling": {"seed": 1, "samples": 4_096}}
    assert "tail_tolerance_not_met" in [each["code"] for each in priced(book)["warnings"]]


@pytest.mark.parametrize(("count", "confidence"), [(250, 0.99), (500, 0.99), (40, 0.975)])
def test_exact_changes_give_the_usual_order_statistics(count, confidence):
    changes = np.random.default_rng(count).standard_normal(count)
    tail = Tail.of(changes, np.zeros(count), confidence)
    at_risk = np.quantile(-changes, confidence, method="inverted_cdf")

    assert (tail.value_at_risk.value, tail.value_at_risk.error) == (at_risk, 0)
    beyond = (-changes - at_risk).clip(0).mean() / (1 - confidence)
    assert tail.expected_shortfall.value == pytest.approx(at_risk + beyond)
