"""How often the intervals hold for quantos, on a whole chain, and for what `solve` finds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.coverage.fixed import COLUMNS, HEADER, SMALL
from benchmarks.coverage.study import POOLED, Study, cells
from benchmarks.peers import Request
from service_tests.market.models import JUMPS, VARIANCE
from service_tests.market.smiles import black
from service_tests.oracles import exact_price
from service_tests.oracles.quanto import heston_quanto_factor, local_quanto_put
from service_tests.support import chains
from service_tests.support.fitting import calibrated
from service_tests.support.intervals import Coverage, measure, run
from service_tests.support.pricing import market, several, trade

QUANTO = {"rate": 0.01, "volatility": 0.15, "correlation": -0.6}
CARRY = {"spot": 100, "rate": 0.05, "dividend_yield": 0.02}
HESTON = {"type": "heston"} | CARRY | VARIANCE
NOTE = {"observations": 4, "coupon": 0.02, "autocall_barrier": 1, "knock_in_barrier": 0.7}


class Known(NamedTuple):
    request: Request
    value: float
    accuracy: float


def markets(study: Study) -> None:
    trades = study.chosen(dict(_quantos()) | dict(_on_a_chain()))

    def rows() -> Iterator[list[str]]:
        found = []
        for name, each in zip(trades, study.each(_priced, list(trades.values())), strict=True):
            found.append(each)
            yield [name, *cells(each, *COLUMNS)]
        yield [POOLED, *cells(Coverage.pooled(found), *COLUMNS)]

    study.publish("markets", ["Trade", *HEADER], rows(), study.noise(len(trades)))


def _priced(known: Known, seeds: range) -> Coverage:
    exact = {"price": (known.value, known.accuracy)}
    return measure(known.request | {"sampling": SMALL}, seeds, exact)["price"]


def _quantos() -> Iterator[tuple[str, Known]]:
    plain = {"dividend_yield": 0.06 - 0.09 * 0.25}  # The same drift, under a fixed volatility.
    jumping = market() | {"type": "merton", "jumps": JUMPS}
    for name, request in {
        "Quanto note, Black-Scholes": trade("autocallable", **NOTE),
        "Quanto Asian, Merton": trade("asian", jumping, strike=100, fixings=12),
    }.items():
        exact = exact_price(request | {"model": request["model"] | plain})
        yield name, Known(request | {"model": request["model"] | {"quanto": QUANTO}}, exact, 1e-6)
    for spread in (0.3, 1):
        model = HESTON | {"vol_of_vol": spread, "quanto": QUANTO}
        exact = 100 * math.exp(-0.12) * heston_quanto_factor(model, 2, 1600)
        request = trade("european", model, strike=0, maturity=2)
        yield f"Quanto forward, Heston, `vol_of_vol` {spread}", Known(request, exact, 1e-4)
    table = {"times": [0], "levels": [40, 160], "values": [[0.5, 0.1]]}
    model = {"type": "local_volatility", "local_volatilities": table, "quanto": QUANTO} | CARRY
    request = trade("european", model, right="put", strike=90, maturity=2)
    yield "Quanto put, local volatility", Known(request, local_quanto_put(model, 90, 2), 1e-4)


def _on_a_chain() -> Iterator[tuple[str, Known]]:
    """Each is worth Black's price at the volatility that the fit says it gives."""
    chain = chains.whole_chain()
    quotes = calibrated("local_volatility", chain).quotes
    for days, deviations in [(5, 0.5), (30, -2), (365, -1)]:
        time = min((each.time for each in quotes), key=lambda each: abs(each - days / 365))
        forward = chains.forward(time)
        strike = forward * math.exp(0.16 * deviations * time**0.5)
        near = min((q for q in quotes if q.time == time), key=lambda q: abs(q.strike - strike))
        exact = black(forward, near.strike, near.fitted * time**0.5) * math.exp(-chains.RATE * time)
        option = {"right": "call" if deviations > 0 else "put", "strike": near.strike}
        request = trade("european", {"type": "local_volatility"} | chain, maturity=time, **option)
        name = f"A {option['right']} at {round(365 * time)} days, on a whole chain"
        yield name, Known(request, float(exact), 0.0)


# Each is solved for the value that it has, from a start that is a tenth higher.
_BARRIER = trade("barrier", strike=100, lower=85.0, knock="out", monitoring=12)
_SPREAD = trade("european", several((100, 0.2), (95, 0.3)), strike=10, asset_weights=[1, -1])
SOLVED = {
    "A note's coupon": (trade("autocallable", **NOTE), "/option/coupon"),
    "A note's knock-in": (trade("autocallable", **NOTE), "/option/knock_in_barrier"),
    "A barrier's level": (_BARRIER, "/option/lower"),
    "A barrier's volatility": (_BARRIER, "/model/volatility"),
    "An Asian's strike": (trade("asian", strike=100.0, fixings=12), "/option/strike"),
    "A spread's correlation": (_SPREAD, "/model/correlation"),
    "Heston's `rho`, for a call": (trade("european", HESTON, strike=120), "/model/rho"),
    "A digital's strike, under Heston": (trade("digital", HESTON, strike=95.0), "/option/strike"),
}


def solving(study: Study) -> None:
    trades = study.chosen(SOLVED)

    def rows() -> Iterator[list[str]]:
        shares = []
        for name, each in zip(trades, study.each(_solved, list(trades.values())), strict=True):
            held, bias, gap, warned = each
            shares.append(held)
            yield [name, f"{held:.1%}", f"{bias:+.2f}", f"{gap:.2g}", f"{warned:.1%}"]
        yield [POOLED, f"{np.mean(shares):.1%}", "", "", ""]

    header = ["Solved for", "Interval", "Bias", "Largest gap", "Warned"]
    study.publish("solving", header, rows(), study.noise(len(trades)))


def _solved(case: tuple[Request, str], seeds: range) -> list[float]:
    request, field = case
    (_, part, name), target = field.split("/"), float(exact_price(request))
    truth = request[part][name]
    request = request | {part: request[part] | {name: 1.1 * truth}, "sampling": SMALL}
    results = [run(request | {"solve": {"field": field, "price": target}}, seed) for seed in seeds]
    ends = [each.solved.confidence_interval for each in results]
    misses, errors = np.array(
        [(r.solved.value - truth, r.solved.standard_error) for r in results]
    ).T
    return [
        np.mean([each.lower <= truth <= each.upper for each in ends]),
        misses.mean() / errors.mean(),
        max(abs(each.price - target) / each.standard_error for each in results),
        np.mean([bool(each.warnings) for each in results]),
    ]
