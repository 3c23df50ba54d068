"""Other pricers, each run on one thread in a process and an environment of its own.

A peer's module reads one of Neyman's requests and answers with a trial for each of its settings.
This file is imported on both sides, so it needs the standard library alone.
"""

import functools
import json
import subprocess
import sys
import venv
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
ROOT = Path(__file__).parents[2]
ENVIRONMENT = ROOT / ".venv-peers"

Request = dict[str, Any]


class Trial(NamedTuple):
    """One pricer at one setting. `error` is a standard error, or a tolerance's half-width."""

    setting: str
    price: float
    error: float
    seconds: float

    @property
    def cost(self) -> float:
        """Variance times time, which for plain sampling does not depend on the number of paths."""
        return self.error**2 * self.seconds


def ask(peer: str, request: Request) -> list[Trial]:
    command = [_python(), "-m", f"{__name__}.{peer}", json.dumps(request)]
    printed = subprocess.check_output(command, cwd=ROOT, text=True)
    return [Trial(*trial) for trial in json.loads(printed.splitlines()[-1])]  # after any banner


def answer(trials: Callable[[Request], Iterable[Trial]]) -> None:
    print(json.dumps(list(trials(json.loads(sys.argv[1])))))


@functools.cache
def _python() -> str:
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        print(f"Installing the peers in {ENVIRONMENT.name}", flush=True)
        venv.create(ENVIRONMENT, with_pip=True)
    install = ["-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"]
    subprocess.run([python, *install, REQUIREMENTS], check=True)
    return str(python)
