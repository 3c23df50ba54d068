"""How often the bounds on early exercise hold the best rule's value, and what our rule loses."""

from collections.abc import Iterator

import numpy as np

from benchmarks.coverage.study import POOLED, Study
from service_tests.support.exercise import KNOWN, Known
from service_tests.support.intervals import run

HEADER = ["Trade", "Value", "Bounds hold", "Their width", "Loss", "Its error", "Gap", "Warned"]


def exercise(study: Study) -> None:
    trades = study.chosen(KNOWN)
    study.publish("exercise", HEADER, _rows(study, trades), study.noise(len(trades)))


def _rows(study: Study, trades: dict[str, Known]) -> Iterator[list[str]]:
    shares = []
    for name, row in zip(trades, study.each(_measure, list(trades.values())), strict=True):
        value, held, *of_value, warned = row
        shares.append(held)
        parts = (f"{each / value:.3%}" for each in of_value)
        yield [name, f"{value:.5g}", f"{held:.1%}", *parts, f"{warned:.1%}"]
    yield [POOLED, "", f"{np.mean(shares):.1%}", *[""] * (len(HEADER) - 3)]


def _measure(known: Known, seeds: range) -> list[float]:
    request, value, accuracy = known
    runs = [
        (
            each.price,
            each.exercise.lower,
            each.exercise.upper,
            each.exercise.gap,
            len(each.warnings),
        )
        for each in (run(request, seed) for seed in seeds)
    ]
    prices, lower, upper, gaps, warnings = np.array(runs).T
    held = np.mean((lower - accuracy <= value) & (value <= upper + accuracy))
    loss, error = known.loses_by * (prices.mean() - value), prices.std() / len(prices) ** 0.5
    return [value, held, np.mean(upper - lower), loss, error, gaps.mean(), np.mean(warnings > 0)]
