"""`neyman book`: from files to tables on the screen, files and an exit code."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from app.cli import display
from app.cli.book.files import explain, read_files
from app.cli.book.settings import BookOptions
from app.cli.book.tables import show_book
from app.cli.files import check_output, name_of, write_whole
from app.cli.pricer import Pricer
from app.cli.pricing import FAILED, INTERRUPTED, exit_code, interruptible, print_json
from app.errors import NeymanError
from app.schemas.book import Book
from app.schemas.book.result import BookResult, RefusedTrade
from app.schemas.book.sources import PartName
from app.schemas.problem import Problem
from app.spreadsheets.writing import as_csv, as_xlsx

_MOST_ERRORS_SHOWN = 50
_FORMATS: dict[str, Callable[[BookResult], bytes]] = {
    ".csv": as_csv,
    ".xlsx": as_xlsx,
    ".json": lambda result: result.model_dump_json().encode(),
}


def price_files(
    inputs: Mapping[PartName, BinaryIO],
    settings: BookOptions,
    outputs: list[Path],
    pricer: Pricer,
    as_json: bool,
) -> int:
    """`inputs` are by the part of a book that each holds. Shows and writes the result.

    Returns the exit code.
    """
    for path in outputs:
        check_output(path, _FORMATS, list(map(name_of, inputs.values())))
    try:
        has_scenarios = bool(settings.ladder or settings.scenarios)
        document = settings.over(read_files(inputs, has_scenarios=has_scenarios))
    except NeymanError as error:
        return _refuse(Problem.of(error), {}, as_json)
    sources = document["sources"]
    try:
        book = Book.of(document)
    except NeymanError as error:
        return _refuse(Problem.of(error), sources, as_json)
    for notice in book.whereabouts.notices():
        display.warn(notice.message, err=True)

    with interruptible() as stop, display.ProgressBar(1) as bar:
        try:
            answer = pricer.price_book(book, stop, bar.show)
        except NeymanError as error:
            answer = Problem.of(error)
    if isinstance(answer, Problem):
        code = _refuse(answer, sources, as_json)
    else:
        code = _deliver(answer, sources, outputs, as_json)
    return INTERRUPTED if stop.is_set() else code


def _refuse(problem: Problem, sources: Mapping[str, Any], as_json: bool) -> int:
    if as_json:
        print_json(problem.model_dump(mode="json"))
    _show_errors([problem], sources)
    return exit_code([problem])


def _deliver(
    result: BookResult, sources: Mapping[str, Any], outputs: list[Path], as_json: bool
) -> int:
    # The files come first, as a pipe may close.
    is_written = [write_whole(path, _FORMATS[path.suffix.lower()](result)) for path in outputs]
    if as_json:
        print_json(result.model_dump(mode="json"))
    else:
        show_book(result)
    problems = [market.error for market in result.markets.values() if market.error]
    problems += [each.error for each in result.underlyings.values() if each.error]
    problems += [trade.error for trade in result.trades if isinstance(trade, RefusedTrade)]
    _show_errors(problems, sources)
    return exit_code(problems) if all(is_written) else FAILED


def _show_errors(problems: list[Problem], sources: Mapping[str, Any]) -> None:
    lines = explain(problems, sources)
    for line in lines[:_MOST_ERRORS_SHOWN]:
        display.show_error(line)
    if (more := len(lines) - _MOST_ERRORS_SHOWN) > 0:
        display.show_error(f"There are {more:,} more. --output writes each beside its trade.")
