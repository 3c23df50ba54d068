"""The warnings about a book's totals."""

from collections.abc import Iterator

from app.books.estimates import BIAS, DOUBTS, PRICE, TradeEstimate, total
from app.books.rounds import Rounds, known_bias
from app.books.screening import Screening
from app.books.tail import Tail
from app.runs.budget import Budget
from app.schemas.book import Book
from app.schemas.result import Notice, StopReason
from app.schemas.spelling import quote

_NOTABLE_BIAS = 0.5  # Of the standard error. At this, a nominal 95% covers 92%.
_NOTABLE_SHARE = 0.25  # Of the total's variance.
_MOST_NAMED = 20


def about_the_total(
    book: Book, estimates: list[TradeEstimate], stop_reason: StopReason
) -> Iterator[Notice]:
    budget = Budget(book.request.sampling)
    error = total(estimates).standard_error
    if missing := len(book) - len(estimates):
        yield Notice(
            code="incomplete",
            message=f"The total leaves out {missing:,} of the {len(book):,} trades. "
            "Each has its error in its place.",
        )
    if stop_reason == "time_limit":
        yield Notice(
            code="time_limit",
            message="The run reached `max_seconds`. Allow more time for a narrower interval.",
        )
    elif stop_reason == "samples" and budget.has_tolerance:
        yield Notice(
            code="tolerance_not_met",
            message=f"With at most {budget.samples:,} paths for a trade, the total is "
            f"known to within {Rounds(book).reach(estimates):.3g}. Raise `samples`, or "
            "loosen the tolerance.",
        )
    if known_bias(estimates) > _NOTABLE_BIAS * error:
        yield Notice(
            code="time_step_bias",
            message=f"Time grids leave a bias of about {total(estimates, BIAS).value:.3g} in "
            "the total, which its interval does not count. Raise `time_steps`.",
        )
    doubted = [each for each in estimates if DOUBTS.intersection(each.warning_codes)]
    unknown = any(each.quantity and not each.errors[PRICE] for each in doubted)
    if unknown or total(doubted).standard_error ** 2 > _NOTABLE_SHARE * error**2:
        yield Notice(
            code="uncertain_error",
            message="Trades that matter to the total's error warn that their own is uncertain, "
            "so the interval may be too narrow. See their warnings.",
        )


def about_the_names(book: Book) -> Iterator[Notice]:
    places = book.places
    if unknown := places.unknown_in_scenarios():
        yield Notice(
            code="unknown_in_scenario",
            message=f"The scenarios move {_some(unknown)}, which the book does not have, so those "
            "moves do nothing. Check their spelling.",
        )
    if unmoved := places.unmoved():
        yield Notice(
            code="unmoved_in_scenarios",
            message=f"The scenarios move prices by name, and none names {_some(unmoved)}, so the "
            "changes leave out that risk.",
        )
    if assumed := places.without_currency():
        yield Notice(
            code="currency_assumed",
            message=f"The book has several currencies, and trades on {_some(assumed)} name none. "
            f'They were taken to pay in {places.currency}. Give each its "currency".',
        )


def about_the_tail(book: Book, tail: Tail | None) -> Iterator[Notice]:
    if tail and not Screening(book).meets_tolerance(tail):
        yield Notice(
            code="tail_tolerance_not_met",
            message="The value at risk or the expected shortfall is less precise than its "
            "`rel_tolerance`. See their errors. More `samples` or more time allow more paths.",
        )


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(map(quote, names[:_MOST_NAMED])) + (f" and {more:,} more" if more > 0 else "")
