"""`neyman price`: from a file to answers on the screen and an exit code."""

import json
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Event
from typing import BinaryIO

from app import limits
from app.cli import display
from app.cli.model_file import with_model
from app.cli.pricer import Answer, NotStartedError, OnProgress, Pricer
from app.errors import NeymanError
from app.schemas.batch import BatchItem, Priced, Refused, batch_items, read_item
from app.schemas.decoding import decode
from app.schemas.problem import Problem

PRICED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def open_pricer(url: str | None, api_key: str | None, threads: int | None) -> Pricer:
    if url is None:
        from app.cli.local import LocalPricer

        return LocalPricer(threads)
    from app.cli.remote import RemotePricer

    return RemotePricer(url, api_key)


def price_file(file: BinaryIO, model: BinaryIO | None, pricer: Pricer, *, as_json: bool) -> int:
    """Prints the answers, in the shape of the requests, and returns the exit code."""
    try:
        document = decode(file.read(limits.MAX_BODY_BYTES + 1))
        items = _items(with_model(document, model) if model else document)
    except NeymanError as error:
        _print_one(Problem.of(error), as_json)
        return BAD_INPUT

    with interruptible() as stop:
        answers = _answers(items, pricer, stop)
    if isinstance(document, list) or _is_batch(document):
        _print_many(items, answers, as_json, wrapped=_is_batch(document))
    else:
        _print_one(answers[0], as_json)
    return INTERRUPTED if stop.is_set() else exit_code(answers)


def _is_batch(document: object) -> bool:
    return isinstance(document, dict) and "requests" in document


def _items(document: object) -> list[BatchItem]:
    if isinstance(document, list):
        return batch_items({"requests": document})
    return batch_items(document) if _is_batch(document) else [read_item(document)]


@contextmanager
def interruptible() -> Iterator[Event]:
    """The first Ctrl-C sets the event, so that no work is lost. The second ends the command."""
    stop = Event()

    def on_signal(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, on_signal)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


def _answers(items: list[BatchItem], pricer: Pricer, stop: Event) -> list[Answer]:
    answers: list[Answer] = []
    with display.ProgressBar(len(items)) as bar:
        for item in items:
            bar.begin(len(answers))
            answers.append(_answer(item, pricer, stop, bar.show))
    return answers


def _answer(item: BatchItem, pricer: Pricer, stop: Event, on_progress: OnProgress) -> Answer:
    if isinstance(item, NeymanError):
        return Problem.of(item)
    if stop.is_set():
        return Problem.of(NotStartedError("Interrupted before this request began."))
    try:
        return pricer.price(item, stop, on_progress)
    except NeymanError as error:
        return Problem.of(error)
    except Exception as error:  # The other requests of a list still get their answers.
        return Problem.of(NeymanError(f"Pricing failed unexpectedly: {error!r}"))


def _print_one(answer: Answer, as_json: bool) -> None:
    if as_json:
        print_json(answer.model_dump(mode="json"))
    if isinstance(answer, Problem):
        display.show_problem(answer)
    elif not as_json:
        display.show_result(answer)


def _print_many(
    items: list[BatchItem], answers: list[Answer], as_json: bool, *, wrapped: bool
) -> None:
    if as_json:
        entries = [
            (Refused(error=a) if isinstance(a, Problem) else Priced(result=a)).model_dump(
                mode="json"
            )
            for a in answers
        ]
        print_json({"results": entries} if wrapped else entries)
    else:
        display.show_table(items, answers)
    for number, answer in enumerate(answers, start=1):
        if isinstance(answer, Problem):
            display.show_problem(answer, f"request {number}: ")


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2 if sys.stdout.isatty() else None))


def exit_code(answers: Iterable[object]) -> int:
    statuses = {answer.status for answer in answers if isinstance(answer, Problem)}
    if statuses - {413, 422}:
        return FAILED
    return BAD_INPUT if statuses else PRICED
