"""Price one request under many seeds, and count how often each interval holds the exact value."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from app.runs.direct import price
from app.schemas.request import PriceRequest
from service_tests.oracles import exact_greek, exact_price

_QUANTILE = ndtri(0.975)
_ZERO = 1e-10  # Of the price: the oracles' own rounding.


@dataclass(frozen=True)
class Coverage:
    covered: float  # By `confidence_interval`.
    realized: float  # By `realized_interval`.
    bias: float  # The mean error, over the mean realized standard error.
    warned: float  # The share of runs with any warning.

    @classmethod
    def pooled(cls, coverages: list["Coverage | None"]) -> "Coverage":
        rows = [list(vars(each).values()) for each in coverages if each]
        return cls(*map(float, np.mean(rows, axis=0)))


def measure(request: dict, seeds: range) -> dict[str, Coverage]:
    """For the price and each Greek asked for (the first asset's). Empty if the price is exact.

    A Greek that is zero is left out: all that is sampled of it is rounding.
    """
    exact = {name: exact_greek(request, name) for name in request.get("greeks", [])}
    exact["price"] = exact_price(request)
    runs = defaultdict(list)
    for seed in seeds:
        sampling = request.get("sampling", {}) | {"seed": seed}
        result = price(PriceRequest.model_validate(request | {"sampling": sampling}))
        if result.stop_reason == "exact":
            return {}
        errors = result.standard_error, result.diagnostics.realized_standard_error
        runs["price"].append((result.price, *errors, bool(result.warnings)))
        for name, greeks in result.greeks.items():
            greek = greeks[0] if isinstance(greeks, list) else greeks
            runs[name].append((greek.value, *[greek.standard_error] * 2, bool(result.warnings)))
    return {
        name: _summary(exact[name], *np.array(rows).T)
        for name, rows in runs.items()
        if abs(exact[name]) > _ZERO * exact["price"]
    }


def _summary(exact, values, errors, realized_errors, warned) -> Coverage:
    misses = values - exact
    return Coverage(
        covered=float(np.mean(np.abs(misses) <= _QUANTILE * errors)),
        realized=float(np.mean(np.abs(misses) <= _QUANTILE * realized_errors)),
        bias=float(misses.mean() / realized_errors.mean()) if realized_errors.any() else np.nan,
        warned=float(warned.mean()),
    )
