"""Hold one random request to a second seed, to a parity, and to repricing once it is moved."""

import json
import math
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from app.runs.solving.bracket import NoSolutionError
from app.schemas.greeks import flattened
from app.schemas.result import Measure, PriceResult
from service_tests.support.as_scripts import as_script
from service_tests.support.intervals import is_doubted, run
from service_tests.support.measured import Request
from service_tests.support.pricing import MOVES
from service_tests.support.random_trades.cases import Case, case
from service_tests.support.random_trades.parities import parity_of
from service_tests.support.scenarios import as_book, can_be_moved, moved, priced_in_book

MISS = 5  # standard errors
ROUNDING = 1e-8  # Of the figures compared.
GREEK_ROUNDING = 1e-6  # Of its usual size. A finite difference loses digits.
NOTHING = 1e-10  # On a spot of 100.
SEED_STRIDE = 10**12  # Between the seeds of one case's runs, so that no two cases share any.


class Term(NamedTuple):
    value: float
    error: float
    slack: float = 0.0  # What is not noise: rounding, and any stated bias of the time grid.
    is_doubted: bool = False


class Comparison(NamedTuple):
    """Independent terms that should sum to zero, each with its weight."""

    name: str
    terms: list[tuple[float, Term]]

    @property
    def errors_off(self) -> float:
        gap = abs(sum(weight * term.value for weight, term in self.terms))
        gap -= NOTHING + sum(abs(weight) * term.slack for weight, term in self.terms)
        error = math.hypot(*(weight * term.error for weight, term in self.terms))
        return 0.0 if gap <= 0 else gap / error if error else math.inf

    @property
    def is_doubted(self) -> bool:
        return any(term.is_doubted for _, term in self.terms)

    def __str__(self) -> str:
        terms = (f"{w:+g} x ({term.value:.8g} +- {term.error:.2g})" for w, term in self.terms)
        return f"{self.name} is {self.errors_off:.3g} errors off: {' '.join(terms)}"


class Verdict(NamedTuple):
    comparisons: list[Comparison]
    crash: str | None  # A refusal counts too, as every request is valid.

    @property
    def silent_misses(self) -> list[Comparison]:
        return [each for each in self.comparisons if each.errors_off > MISS and not each.is_doubted]

    @property
    def faults(self) -> list[str]:
        return [*map(str, self.silent_misses), *filter(None, [self.crash])]


def check(index: int) -> Verdict:
    drawn = case(index)
    try:
        comparisons = list(_comparisons(drawn))
    except Exception:
        return Verdict([], traceback.format_exc(limit=-2))
    # Without the safeguards no interval is promised, so such a request need only be answered.
    return Verdict(comparisons if drawn.request["sampling"].get("safeguards", True) else [], None)


def _comparisons(drawn: Case) -> Iterator[Comparison]:
    request, scenario, solve = drawn
    seeds = iter(range(request["sampling"]["seed"], 2**53, SEED_STRIDE))

    def priced(body: Request) -> PriceResult:
        result = run(body, next(seeds))
        json.dumps(result.model_dump(), allow_nan=False, default=str)  # As the API must.
        return result

    first, second = priced(request), priced(request)
    ours, theirs = _figures(first), _figures(second)
    for name in ours:
        yield Comparison(f"second seed: {name}", [(1, ours[name]), (-1, theirs[name])])

    plain = request | {"greeks": []}
    if parity := parity_of(request["option"]):
        legs = [(-weight, _price(priced(plain | {"option": leg}))) for weight, leg in parity.legs]
        cash = -parity.cash, Term(first.terms.discount_factor, 0.0)
        yield Comparison(f"parity: {parity.name}", [(1, ours["price"]), *legs, cash])

    if script := as_script(request | {"sampling": _method_aside(request["sampling"])}):
        stated = _figures(priced(script))
        for name in ours.keys() & stated.keys():
            yield Comparison(f"script: {name}", [(1, ours[name]), (-1, stated[name])])

    if solve:
        target = 1.01 * first.price
        with suppress(NoSolutionError):
            there = priced(plain | {"solve": solve | {"price": target}})
            _, part, name = solve["field"].split("/")
            afresh = priced(plain | {part: plain[part] | {name: there.solved.value}})
            sought = _price(there)._replace(value=target)
            yield Comparison("repricing: solution", [(1, sought), (-1, _price(afresh))])

    if scenario:
        held = priced_in_book(as_book(request, scenario))
        today = _with_grid(held, held.standard_error)
        yield Comparison("book: price", [(1, today), (-1, ours["price"])])
        if can_be_moved(request):
            afresh, (change,) = _price(priced(moved(plain, scenario))), held.changes
            change = today._replace(value=change.value, error=change.standard_error)
            yield Comparison("repricing: change", [(1, change), (1, ours["price"]), (-1, afresh)])


def _method_aside(sampling: Request) -> Request:
    return {name: value for name, value in sampling.items() if name not in ("drift", "direction")}


def _figures(result: PriceResult) -> dict[str, Term]:
    def term(name: str, measure, rounding: float) -> Term:
        slack = rounding + ROUNDING * abs(measure.value)
        return Term(measure.value, measure.standard_error, slack, is_doubted(result, name))

    found = {"price": _price(result)}
    for figure, greek in flattened(result.greeks):
        usual_size = abs(result.price) / MOVES[figure.name]
        label = " ".join(str(part) for part in figure if part)
        found[label] = term(figure.name, greek, GREEK_ROUNDING * usual_size)
    if result.exercise:  # What becomes of the trade depends on the rule, which is each seed's own.
        return found
    if script := result.script:
        told = script.legs | script.reports
        found |= {f"told {name}": term(name, each, ROUNDING) for name, each in told.items()}
    if note := result.note:
        told = dict(note.legs) | {"loss": note.loss_probability, "life": note.expected_life}
        told |= {f"call {k}": each for k, each in enumerate(note.call_probabilities)}
        found |= {name: term(name, each, ROUNDING) for name, each in told.items()}
    return found


def _price(result: PriceResult) -> Term:
    shown = result.diagnostics
    return _with_grid(result, shown.realized_standard_error if shown else result.standard_error)


def _with_grid(answer, error: float) -> Term:
    """The price of a result or of a book's trade, allowing for the bias that it states."""
    grid = answer.discretization
    bias, bias_error = (grid.bias, grid.bias_standard_error) if grid else (0.0, 0.0)
    if isinstance(answer, PriceResult) and (exercise := answer.exercise):
        gap = Measure(value=exercise.gap, standard_error=exercise.gap_standard_error)
    else:
        gap = getattr(answer, "exercise_gap", None)
    if gap:
        bias, bias_error = abs(bias) + gap.value, math.hypot(bias_error, gap.standard_error)
    slack = abs(bias) + ROUNDING * abs(answer.price)
    return Term(answer.price, math.hypot(error, bias_error), slack, is_doubted(answer, "price"))
