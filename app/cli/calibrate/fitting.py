"""`neyman calibrate`: from files to a summary on the screen, a model's file and an exit code."""

import json
from collections import Counter
from pathlib import Path
from typing import BinaryIO

from rich.table import Table

from app.cli import display
from app.cli.calibrate.request import Flags, Source
from app.cli.files import check_output, name_of, write_whole
from app.cli.pricer import Pricer
from app.cli.pricing import FAILED, INTERRUPTED, PRICED, exit_code, interruptible, print_json
from app.errors import NeymanError
from app.schemas.calibration import CalibrationRequest, CalibrationResult, Constraints
from app.schemas.problem import Problem
from app.schemas.validation import validate


def fit_files(
    files: list[BinaryIO], flags: Flags, output: Path | None, pricer: Pricer, *, as_json: bool
) -> int:
    """Shows and writes the result, and returns the exit code."""
    if output:
        check_output(output, [".json"], map(name_of, files))
    source = Source({}, [], [])
    try:
        source = Source.read(files, flags)
        for note in source.notes:
            display.warn(note, err=True)
        request = validate(CalibrationRequest, flags.over(source.document))
        with interruptible() as stop:
            answer = pricer.calibrate(request, stop)
    except NeymanError as error:
        answer = Problem.of(error)
    if isinstance(answer, Problem):
        if as_json:
            print_json(answer.model_dump(mode="json"))
        for line in display.lines_of(answer):
            display.show_error(source.explained(line))
        return INTERRUPTED if answer.code == "interrupted" else exit_code([answer])

    is_written = not output or write_whole(output, _model_file(request, answer))
    if as_json:
        print_json(json.loads(answer.to_json()))
    else:
        _show(answer)
        for warning in answer.warnings:
            display.warn(source.explained(warning.message))
    return PRICED if is_written else FAILED


def _model_file(request: CalibrationRequest, result: CalibrationResult) -> bytes:
    """The model, with the date that its times count from."""
    dated = request.model_dump(
        mode="json",
        include={"valuation_date", "day_count", "day_count_calendar"},
        exclude_unset=True,
    )
    model = result.model.model_dump(mode="json", exclude_unset=True)
    return json.dumps(dated | {"model": model}).encode()


def _show(result: CalibrationResult) -> None:
    model = result.model.model_dump(exclude_none=True)
    used = Counter(each.time for each in result.quotes if each.used)
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_row("Model", model["type"])
    own = {name: model[name] for name in ("spot", *Constraints.model_fields) if name in model}
    own |= {f"jumps.{name}": value for name, value in own.pop("jumps", {}).items()}
    for name, value in own.items():
        facts.add_row(name, f"{value:.6g}")
    facts.add_row("Quotes", f"{used.total():,} used of {len(result.quotes):,}")
    facts.add_row("Error", f"{100 * result.rmse:.3g} volatility points, root mean square")

    expiries = Table(box=None, pad_edge=False, header_style="dim")
    for heading in ("Years", "Forward", "Quotes", "Error"):
        expiries.add_column(heading, justify="right")
    for each in result.expiries:
        error = "" if each.rmse is None else f"{100 * each.rmse:.2f}"
        expiries.add_row(f"{each.time:.4f}", f"{each.forward:.6g}", f"{used[each.time]:,}", error)
    display.out.print(facts, "", expiries)
