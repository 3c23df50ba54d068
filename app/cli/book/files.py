"""The files that `neyman book` reads, and the place in them or the option of each fault."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from app import limits
from app.cli.book.settings import flag_for
from app.cli.files import name_of
from app.errors import InvalidRequestError
from app.schemas.book.sources import PartName
from app.schemas.problem import FieldError, Problem
from app.spreadsheets.book import PRICED_ON, read_book
from app.spreadsheets.files import File


def read_files(inputs: Mapping[PartName, BinaryIO], *, has_scenarios: bool) -> dict[str, Any]:
    """With no file of markets or underlyings, the trades' workbook gives every part that it has."""
    by_content: dict[tuple[str, bytes], File] = {}
    files: dict[PartName, File] = {}
    for part, stream in inputs.items():
        key = Path(name_of(stream)).name, stream.read(limits.MAX_BODY_BYTES + 1)
        files[part] = by_content.setdefault(key, File(*key))
    if files.keys().isdisjoint(PRICED_ON) and not (main := files["trades"]).is_json:
        others = (part for part in main.held if part != "scenarios" or not has_scenarios)
        files |= {part: main for part in others if part not in files}
        main.is_sorted = True
    document = read_book(list(files.items()))
    if document.keys().isdisjoint(PRICED_ON):
        raise InvalidRequestError("", "Name the file of markets with --markets, or --underlyings.")
    return document


def explain(problems: list[Problem], sources: Mapping[str, Any]) -> list[str]:
    """A bad market, or a missing option, is the fault of many trades, and is told once."""
    lines: dict[str, str] = {}
    for problem in problems:
        for fault in problem.errors or [FieldError(pointer="", detail=problem.detail)]:
            line = ": ".join(filter(None, [fault.place or _place(fault, sources), fault.detail]))
            lines.setdefault(fault.pointer or line, line)
    return list(lines.values())


def _place(fault: FieldError, sources: Mapping[str, Any]) -> str:
    path = fault.pointer.split("/")[1:]
    if path and isinstance(source := sources.get(path[0]), dict):
        return f"{source.get('file')}: {fault.pointer}"
    return flag_for(path) or fault.pointer
