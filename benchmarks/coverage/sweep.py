"""Random awkward trades of every family, each priced once at the default request."""

import json
import traceback
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.coverage.awkward import FAMILIES
from benchmarks.coverage.study import POOLED, Study, chance
from benchmarks.coverage.truth import Truth, cached_truths
from benchmarks.peers import Request
from service_tests.oracles import NoOracleError
from service_tests.support.intervals import CLOSED_FORM, estimates, run

MISS = 4.5  # standard errors
LEAST_PRICE = 1e-10  # On a spot of 100.
VAGUEST = 1e-5  # The truth's accuracy, over its value.


class Outcome(NamedTuple):
    covered: bool
    warned: bool
    is_silent_miss: bool
    relative_error: float
    report: str


def sweep(study: Study) -> None:
    families = study.chosen(FAMILIES)

    def rows() -> Iterator[list[object]]:
        pooled = []
        for name in families:
            first = study.next_seed + 10**6 * list(FAMILIES).index(name)
            seeds = range(first, first + study.seeds)
            found = list(study.pool.map(partial(outcome, name), seeds, chunksize=4))
            for each in found:
                if each.is_silent_miss:
                    print(each.report, flush=True)
            pooled += found
            yield _row(name, found)
        yield _row(POOLED, pooled)

    note = (
        f"{study.seeds:,} trades in each family. Chance alone moves a family's coverage by "
        f"{chance(study.seeds)}, and the pooled one by {chance(len(families) * study.seeds)}."
    )
    header = ["Family", "Interval", "Silent misses", "Warned", "Median relative error"]
    study.publish("sweep", header, rows(), note)


def drawn(family: str, seed: int) -> tuple[Request, Truth]:
    """The seed's first trade that has a sharp truth. The service has no say in the choice."""
    random = np.random.default_rng(seed)
    while True:
        request = json.loads(json.dumps(FAMILIES[family](random), default=np.generic.item))
        try:
            truth = cached_truths(request)["price"]
        except NoOracleError:
            continue
        if abs(truth.value) > max(LEAST_PRICE, truth.accuracy / VAGUEST):
            return request, truth


def outcome(family: str, seed: int) -> Outcome:
    """A run that fails counts as a silent miss."""
    request, truth = drawn(family, seed)
    asked = json.dumps(request | {"sampling": {"seed": seed}})
    try:
        result = run(request, seed)
    except Exception:
        return Outcome(False, False, True, np.inf, f"{asked}\n{traceback.format_exc(limit=-2)}")
    estimate = estimates(result)["price"]
    # A remark on the inputs neither counts against a run nor excuses its miss.
    warned = any(not warning.code.startswith("unusual_") for warning in result.warnings)
    miss = abs(estimate.value - truth.value) - max(truth.accuracy, CLOSED_FORM * abs(truth.value))
    return Outcome(
        covered=miss <= estimate.half_width,
        warned=warned,
        is_silent_miss=miss > MISS * estimate.error and not warned,
        relative_error=estimate.error / abs(truth.value),
        report=f"{estimate.value:.8g} +- {estimate.error:.2g} for {truth.value:.8g}: {asked}",
    )


def _row(name: str, found: list[Outcome]) -> list[object]:
    covered, warned, silent, errors = np.array([each[:4] for each in found], float).reshape(-1, 4).T
    shares = [f"{each.mean():.1%}" for each in (covered, warned)]
    return [name, shares[0], int(silent.sum()), shares[1], f"{np.median(errors):.0e}"]
