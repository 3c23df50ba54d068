"""The estimates of a book's trades, as the result that a user reads."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from app.books.estimates import BIAS, FIRST_GREEK, PRICE, TradeEstimate, summed, total
from app.books.rounds import Rounds, known_bias
from app.core.caching import cached_property
from app.errors import InvalidRequestError, NeymanError
from app.runs.budget import Budget
from app.runs.run import Interruption
from app.schemas.book import Book
from app.schemas.book_result import (
    BookResult,
    MarketTotal,
    PricedTrade,
    RefusedTrade,
    ScenarioChange,
    Total,
)
from app.schemas.problem import Problem
from app.schemas.result import Discretization, Greek, Interval, Measure, Notice, StopReason
from app.version import VERSION

_NOTABLE_BIAS = 0.5  # Of the standard error. At this, a nominal 95% covers 92%.
_DOUBTS = {"no_variance_seen", "few_draws", "heavy_tail"}
_NOTABLE_SHARE = 0.25  # Of the total's variance.


class NotReachedError(NeymanError):
    status = 503
    code = "not_reached"


class BookReport:
    def __init__(
        self,
        book: Book,
        estimates: dict[int, TradeEstimate],
        problems: dict[int, Problem],
        interrupted: Interruption | None,
    ) -> None:
        self._book, self._estimates, self._problems = book, estimates, problems
        self._interrupted = interrupted
        self._budget, self._rounds = Budget(book.request.sampling), Rounds(book)
        self._every = list(estimates.values())
        self._ids, self._markets = book.labels("id"), book.labels("market")

    def result(self, seed: int) -> BookResult:
        places = range(len(self._book))
        by_market: dict[str | None, list[int]] = defaultdict(list)
        for place in places:
            by_market[self._markets[place]].append(place)
        return BookResult(
            total=self._total(self._every, len(places)),
            markets={name: self._market(name, by_market[name]) for name in self._book.markets},
            scenarios=self._scenarios(self._every),
            warnings=list(self._warnings()),
            samples=sum(each.samples for each in self._every),
            seed=seed,
            stop_reason=self._stop_reason,
            version=VERSION,
            trades=[self._trade(place) for place in places],
        )

    def _trade(self, place: int) -> PricedTrade | RefusedTrade:
        name = self._ids[place]
        if (estimate := self._estimates.get(place)) is None:
            unreached = NotReachedError("The book's run ended before it came to this trade.")
            return RefusedTrade(id=name, error=self._problems.get(place) or Problem.of(unreached))
        values, errors = estimate.values.tolist(), estimate.errors.tolist()
        first_change = FIRST_GREEK + len(estimate.greeks)
        gap = estimate.exercise_gap
        grid = estimate.time_steps and Discretization(
            time_steps=estimate.time_steps, bias=values[BIAS], bias_standard_error=errors[BIAS]
        )
        return PricedTrade(
            id=name or "",
            market=self._markets[place] or "",
            quantity=estimate.quantity,
            value=estimate.quantity * values[PRICE],
            price=values[PRICE],
            standard_error=errors[PRICE],
            samples=estimate.samples,
            greeks=self._greeks(estimate, values[FIRST_GREEK:], errors[FIRST_GREEK:]),
            changes=[
                Measure(value=value, standard_error=error)
                for value, error in zip(values[first_change:], errors[first_change:], strict=True)
            ],
            discretization=grid or None,
            exercise_gap=Measure(value=gap[0], standard_error=gap[1]) if gap else None,
            warnings=list(self._trade_warnings(name, estimate)),
        )

    def _total(self, estimates: list[TradeEstimate], count: int) -> Total:
        found = total(estimates)
        gaps = [
            abs(each.quantity) * each.exercise_gap[0] for each in estimates if each.exercise_gap
        ]
        return Total(
            value=found.value,
            standard_error=found.standard_error,
            confidence_interval=self._interval(found.value, found.standard_error),
            bias=total(estimates, BIAS) if any(each.time_steps for each in estimates) else None,
            exercise_gap=sum(gaps) if gaps else None,
            complete=len(estimates) == count,
        )

    def _market(self, name: str, places: list[int]) -> MarketTotal:
        estimates = [self._estimates[place] for place in places if place in self._estimates]
        model, greeks = self._book.markets[name], {}
        if estimates:  # One market has one list of parameters, so its trades' Greeks line up.
            columns = slice(FIRST_GREEK, FIRST_GREEK + len(estimates[0].greeks))
            greeks = self._greeks(estimates[0], *summed(estimates, columns))
        return MarketTotal(
            **dict(self._total(estimates, len(places))),
            greeks=greeks,
            scenarios=self._scenarios(estimates),
            error=Problem.of(model) if isinstance(model, InvalidRequestError) else None,
        )

    def _scenarios(self, estimates: list[TradeEstimate]) -> list[ScenarioChange]:
        scenarios = self._book.request.scenarios
        changes = [total(estimates, place) for place in range(-len(scenarios), 0)]
        return [
            ScenarioChange(id=scenario.id, change=each.value, standard_error=each.standard_error)
            for scenario, each in zip(scenarios, changes, strict=True)
        ]

    def _greeks(
        self, like: TradeEstimate, values: Iterable[float], errors: Iterable[float]
    ) -> dict[str, Greek | list[Greek]]:
        found: dict[str, list[Greek]] = defaultdict(list)
        for name, value, error in zip(like.greeks, values, errors, strict=False):
            interval = self._interval(value, error)
            greek = Greek(value=value, standard_error=error, confidence_interval=interval)
            found[name].append(greek)
        return {name: each if name in like.listed else each[0] for name, each in found.items()}

    def _interval(self, value: float, error: float) -> Interval:
        reach, level = self._budget.quantile * error, self._budget.sampling.confidence
        return Interval(level=level, lower=value - reach, upper=value + reach)

    @cached_property
    def _stop_reason(self) -> StopReason:
        if self._interrupted:
            return self._interrupted
        if all(each.is_exact for each in self._every):
            return "exact"
        return "tolerance" if self._rounds.meets_tolerance(self._every) else "samples"

    @cached_property
    def _uses_of_ids(self) -> Counter[str | None]:
        return Counter(self._ids)

    def _trade_warnings(self, name: str | None, estimate: TradeEstimate) -> Iterator[Notice]:
        for code, message in zip(estimate.warning_codes, estimate.warning_messages, strict=True):
            if code != "poor_allocation":  # It is about the ideal error, which a book never gives.
                yield Notice(code=code, message=message)
        if (uses := self._uses_of_ids[name]) > 1:
            yield Notice(
                code="repeated_id",
                message=f"{uses:,} trades have this id, and each counts in the total. Remove any "
                "that is a copy.",
            )

    def _warnings(self) -> Iterator[Notice]:
        error = total(self._every).standard_error
        if missing := len(self._book) - len(self._every):
            yield Notice(
                code="incomplete",
                message=f"The total leaves out {missing:,} of the {len(self._book):,} trades. "
                "Each has its error in its place.",
            )
        if self._stop_reason == "time_limit":
            yield Notice(
                code="time_limit",
                message="The run reached `max_seconds`. Allow more time for a narrower interval.",
            )
        elif self._stop_reason == "samples" and self._budget.has_tolerance:
            yield Notice(
                code="tolerance_not_met",
                message=f"With at most {self._budget.samples:,} paths for a trade, the total is "
                f"known to within {self._rounds.reach(self._every):.3g}. Raise `samples`, or "
                "loosen the tolerance.",
            )
        if known_bias(self._every) > _NOTABLE_BIAS * error:
            yield Notice(
                code="time_step_bias",
                message=f"Time grids leave a bias of about {total(self._every, BIAS).value:.3g} in "
                "the total, which its interval does not count. Raise `time_steps`.",
            )
        doubted = [each for each in self._every if _DOUBTS.intersection(each.warning_codes)]
        unknown = any(each.quantity and not each.errors[PRICE] for each in doubted)
        if unknown or total(doubted).standard_error ** 2 > _NOTABLE_SHARE * error**2:
            yield Notice(
                code="uncertain_error",
                message="Trades that matter to the total's error warn that their own is uncertain, "
                "so the interval may be too narrow. See their warnings.",
            )
