"""Price one request under many seeds, and count how often each interval holds the exact value."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from app.runs.direct import price
from app.schemas.book.result import PricedTrade
from app.schemas.greeks import Interval
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult
from service_tests.oracles import exact_price
from service_tests.support.measured import Request
from service_tests.support.pricing import MOVES

QUANTILE = ndtri(0.975)
CLOSED_FORM = 1e-8  # Of the price: how near to the truth a result that claims no error must be.
# The warnings which say that an interval may not hold.
DOUBTS = {"few_draws", "heavy_tail", "no_variance_seen", "narrow_corridor", "time_step_bias"}
DOUBTS.add("not_solved")


class Estimate(NamedTuple):
    value: float
    error: float  # The realized standard error.
    half_width: float  # Of `confidence_interval`.
    realized_half_width: float


@dataclass(frozen=True)
class Coverage:
    covered: float  # By `confidence_interval`.
    realized: float  # By `realized_interval`.
    bias: float  # The mean error, over the mean realized standard error.
    warned: float  # The share of runs with any warning.
    doubt: float  # The truth's own accuracy, over that standard error.

    @classmethod
    def pooled(cls, coverages: Iterable["Coverage | None"]) -> "Coverage | None":
        rows = [astuple(each) for each in coverages if each]
        return cls(*map(float, np.mean(rows, axis=0))) if rows else None


def measure(
    request: Request, seeds: range, exact: Mapping[str, tuple[float, float]] | None = None
) -> dict[str, Coverage]:
    """For each figure in `exact`, which gives its true value and the accuracy of that; by default,
    for the price alone. What the service gives in closed form, and rightly, is left out."""
    exact = exact or {"price": (exact_price(request), 0.0)}
    runs, warned = defaultdict(list), []
    for seed in seeds:
        result = run(request, seed)
        warned.append(bool(result.warnings))
        for name, estimate in estimates(result).items():
            runs[name].append(estimate)
        if result.stop_reason == "exact":
            break
    found = {}
    for name, (truth, accuracy) in exact.items():
        values, errors, *half_widths = np.array(runs[name]).T
        misses = values - truth
        rounding = CLOSED_FORM * max(abs(truth), abs(exact["price"][0]))
        if errors.max() <= accuracy and np.abs(misses).max() <= accuracy + rounding:
            continue
        covered = [np.mean(np.abs(misses) <= each + accuracy) for each in half_widths]
        error = max(errors.mean(), accuracy)
        figures = *covered, misses.mean() / error, np.mean(warned), accuracy / error
        found[name] = Coverage(*map(float, figures))
    return found


def run(request: Request, seed: int) -> PriceResult:
    sampling = request.get("sampling", {}) | {"seed": seed}
    return price(PriceRequest.model_validate(request | {"sampling": sampling}))


def is_doubted(answer: PriceResult | PricedTrade, figure: str) -> bool:
    """Whether a warning excuses a miss of the figure. `noisy_greek` does for those it names,
    and `exercise_gap` for any Greek."""
    said = {warning.code: warning.message for warning in answer.warnings}
    is_noisy = figure in MOVES and (figure in said.get("noisy_greek", "") or "exercise_gap" in said)
    return is_noisy or not DOUBTS.isdisjoint(said)


def estimates(result: PriceResult) -> dict[str, Estimate]:
    def half(interval: Interval) -> float:
        return (interval.upper - interval.lower) / 2

    error, realized = (
        result.diagnostics.realized_standard_error,
        result.diagnostics.realized_interval,
    )
    found = {
        "price": Estimate(result.price, error, half(result.confidence_interval), half(realized))
    }
    for name, greeks in result.greeks.items():
        greek = greeks[0] if isinstance(greeks, list) else greeks
        found[name] = Estimate(
            greek.value, greek.standard_error, *[half(greek.confidence_interval)] * 2
        )
    if note := result.note:
        told = {"loss": note.loss_probability, "life": note.expected_life, "put": note.legs.put}
        if len(note.call_probabilities) > 1:
            told["second call"] = note.call_probabilities[1]
        for name, each in told.items():
            found[name] = Estimate(
                each.value, each.standard_error, *[QUANTILE * each.standard_error] * 2
            )
    return found
