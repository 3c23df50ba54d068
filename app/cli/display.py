"""What the commands show to a person. Results go to standard output, all else to standard error.

Markup is off, so that no text of a request or a server can style or move anything.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Self

import typer
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.schemas.batch import BatchItem
from app.schemas.greeks import Bucket, buckets, flattened, headings
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress
from app.schemas.spelling import printable

out = Console(markup=False, highlight=False, emoji=False)
_err = Console(markup=False, highlight=False, emoji=False, stderr=True)

STOPS = {
    "samples": "",
    "tolerance": ", until the tolerance was met",
    "time_limit": ", until the time ran out",
    "cancelled": ", until cancelled",
}


class ProgressBar:
    """One bar for all the requests, with the running estimate. Only a terminal shows it."""

    def __init__(self, count: int) -> None:
        self._count, self._done = count, 0
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}"),
            bars.BarColumn(bar_width=20),
            bars.TaskProgressColumn(),
            bars.TextColumn("{task.fields[status]}"),
            console=_err,
            transient=True,
            disable=not _err.is_terminal,
        )
        self._task = self._bar.add_task("Pricing", total=count, status="")

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def begin(self, index: int) -> None:
        self._done = index
        label = f"Pricing {index + 1} of {self._count}" if self._count > 1 else "Pricing"
        self._bar.update(self._task, description=label, completed=index, status="")

    def show(self, progress: Progress) -> None:
        parts = []
        if progress.price is not None:
            parts.append(rounded(progress.price, progress.standard_error or 0.0))
        if progress.eta_seconds is not None:
            parts.append(f"{math.ceil(progress.eta_seconds):,} s left")
        completed = self._done + progress.fraction
        self._bar.update(self._task, completed=completed, status="  ".join(parts))


def show_result(result: PriceResult) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    table.add_row("Price", Text(rounded(result.price, result.standard_error), style="bold"))
    if solved := result.solved:
        value, error = _estimate(solved.value, solved.standard_error)
        table.add_row("Solved", f"{printable(solved.field)} = {value} (s.e. {error})")
    greeks = [(name, f"{value} (s.e. {error})") for name, value, error in _greeks(result)]
    for row in (
        *_accuracy(result),
        *_exercise(result),
        *greeks,
        *_script(result),
        *_terms(result),
        *_run(result),
    ):
        table.add_row(*row)
    out.print(table)
    _show_warnings(result)


def show_table(items: Sequence[BatchItem], answers: Sequence[PriceResult | Problem]) -> None:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for heading in ("#", "Option", "Value", "Std. error", "Paths"):
        table.add_column(
            heading, justify="left" if heading == "Option" else "right", overflow="fold"
        )
    for number, (item, answer) in enumerate(zip(items, answers, strict=True), start=1):
        option = item.option if isinstance(item, PriceRequest) else None
        name = f"{option.type} {getattr(option, 'right', '')}" if option else ""
        if isinstance(answer, Problem):
            table.add_row(str(number), name, "error")
            continue
        estimate = _estimate(answer.price, answer.standard_error)
        table.add_row(str(number), name, *estimate, f"{answer.samples:,}")
        if solved := answer.solved:
            found = _estimate(solved.value, solved.standard_error)
            table.add_row("", f"  {printable(solved.field)}", *found)
        for label, *estimate_of_greek in _greeks(answer):
            table.add_row("", f"  {label}", *estimate_of_greek)
    out.print(table)
    for number, answer in enumerate(answers, start=1):
        if isinstance(answer, PriceResult):
            _show_warnings(answer, f"request {number}: ")


def show_problem(problem: Problem, where: str = "") -> None:
    for line in lines_of(problem):
        show_error(where + line)


def lines_of(problem: Problem) -> list[str]:
    lines = [f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in problem.errors]
    return lines or [problem.detail]


def show_error(text: str) -> None:
    typer.echo(typer.style("error: ", "red", bold=True) + printable(text), err=True)


def warn(text: str, *, err: bool = False) -> None:
    typer.echo(typer.style("warning: ", "yellow", bold=True) + printable(text), err=err)


def _show_warnings(result: PriceResult, where: str = "") -> None:
    for warning in result.warnings:
        warn(where + warning.message)


def _accuracy(result: PriceResult) -> Iterator[tuple[str, str]]:
    if result.stop_reason == "exact":
        return
    interval, error = result.confidence_interval, result.standard_error
    yield "Standard error", f"{error:.2g}"
    ends = (rounded(end, error) for end in (interval.lower, interval.upper))
    yield f"{100 * interval.level:.10g}% interval", " to ".join(ends)


def _exercise(result: PriceResult) -> Iterator[tuple[str, str]]:
    if (exercise := result.exercise) and exercise.lower is not None and exercise.upper is not None:
        ends = (
            rounded(end, (exercise.upper - exercise.lower) / 4)
            for end in (exercise.lower, exercise.upper)
        )
        yield "Under the best rule", " to ".join(ends)


def _script(result: PriceResult) -> Iterator[tuple[str, str]]:
    """A lone leg is the price itself."""
    legs, reports = (result.script.legs, result.script.reports) if result.script else ({}, {})
    for kind, named in ("Leg", legs if len(legs) > 1 else {}), ("Report", reports):
        for name, each in named.items():
            value, error = _estimate(each.value, each.standard_error)
            yield kind, f"{printable(name)}: {value} (s.e. {error})"


def _greeks(result: PriceResult) -> Iterator[tuple[str, str, str]]:
    """The name, value and standard error of each."""
    has_many = any(f.assets[:1] > (0,) for f, _ in flattened(result.greeks))
    for heading, greek in headings(result.greeks):
        label = heading if has_many else heading.removesuffix("_1")
        yield greek_label(label), *_estimate(greek.value, greek.standard_error)
    for _, each in buckets(result.greeks):
        asset = f" {each.asset + 1}" * has_many
        yield f"Vega{asset} {bucket_label(each)}", *_estimate(each.value, each.standard_error)


def greek_label(heading: str) -> str:
    """A model's own parameter keeps its spelling."""
    if heading.startswith("parameters_"):
        return f"By {heading.removeprefix('parameters_')}"
    return heading.capitalize().replace("_", " ")


def bucket_label(bucket: Bucket) -> str:
    return f"at {bucket.time:.4g} years" + (f", {bucket.strike:g}" if bucket.strike else "")


def _terms(result: PriceResult) -> Iterator[tuple[str, str]]:
    terms = result.terms
    if terms.fixing_times or terms.past_fixing_count:
        text = f"{len(terms.fixing_times):,} to come"
        if terms.fixing_dates:
            text += f", {terms.fixing_dates[0]} to {terms.fixing_dates[-1]}"
        if terms.past_fixing_count:
            text += f"; {terms.past_fixing_count:,} past"
        if terms.accrued_average is not None:
            text += f", averaging {terms.accrued_average:.8g}"
        yield "Fixings", text
    yield "Discount factor", f"{terms.discount_factor:.6f}"


def _run(result: PriceResult) -> Iterator[tuple[str, str]]:
    if result.stop_reason == "exact":
        yield "Method", "exact: nothing was left to sample"
        return
    if (run := result.diagnostics) is None:
        yield "Paths", f"{result.samples:,}{STOPS[result.stop_reason]}"
        yield "Seed", str(result.seed)
        return
    method = run.variance_reduction.replace("none", "no variance reduction").replace("_", " ")
    strata = f"{len(run.strata):,} strata, {run.allocation}" if run.strata[1:] else "one stratum"
    yield "Method", f"{method}, {strata}"
    if run.gain_over_plain is not None:
        yield "Variance gain", f"{run.gain_over_plain:.3g} times, over plain Monte Carlo"
    yield "Paths", f"{result.samples:,} in {run.elapsed_seconds:.3g} s{STOPS[result.stop_reason]}"
    yield "Seed", str(result.seed)


def _estimate(value: float, error: float) -> tuple[str, str]:
    return rounded(value, error), f"{error:.2g}"


def rounded(value: float, error: float) -> str:
    """`value` down to the second digit of its error: the digits after that are noise."""
    if error <= 0 or value == 0:
        return f"{value:.12g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{value:#.{min(max(digits, 2), 15)}g}".removesuffix(".")
