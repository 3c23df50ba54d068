"""What the commands share in reading and writing files."""

import os
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import BinaryIO

import typer

from app.cli import display


def name_of(file: BinaryIO) -> str:
    return str(getattr(file, "name", "<stdin>"))


def check_output(path: Path, endings: Collection[str], inputs: Iterable[str]) -> None:
    """Before the run, which may be long."""
    if path.suffix.lower() not in endings:
        *others, last = endings
        fault = f"must end in {' or '.join(filter(None, [', '.join(others), last]))}"
    elif path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        fault = "cannot be written"
    elif path.exists() and any(Path(name).exists() and path.samefile(name) for name in inputs):
        fault = "is one of the files being read"
    else:
        return
    raise typer.BadParameter(f"{path} {fault}.", param_hint="--output")


def write_whole(path: Path, content: bytes) -> bool:
    """Whole or not at all, so that a failure leaves yesterday's file as it was. It shows any."""
    try:
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".neyman-") as folder:
            draft = Path(folder, target.name)
            draft.write_bytes(content)
            draft.replace(target)
    except OSError as error:
        display.show_error(f"{path} cannot be written: {error.strerror}.")
        return False
    return True
