"""The files that `neyman book` writes."""

import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import typer

from app.schemas.book_result import BookResult
from app.spreadsheets.writing import as_csv, as_xlsx

_FORMATS: dict[str, Callable[[BookResult], bytes]] = {
    ".csv": as_csv,
    ".xlsx": as_xlsx,
    ".json": lambda result: result.model_dump_json().encode(),
}


def check_output(path: Path, inputs: Iterable[str]) -> None:
    """Before the run, which may be long."""
    if path.suffix.lower() not in _FORMATS:
        fault = "must end in .csv, .xlsx or .json"
    elif path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        fault = "cannot be written"
    elif path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
        fault = "is one of the files being read"
    else:
        return
    raise typer.BadParameter(f"{path} {fault}.", param_hint="--output")


def write_output(path: Path, result: BookResult) -> None:
    """Whole or not at all, so that a failure leaves yesterday's file as it was."""
    content, path = _FORMATS[path.suffix.lower()](result), path.resolve()
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".neyman-") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        draft.replace(path)
