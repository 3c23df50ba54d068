"""Other pricers, each run on one thread in a process and an environment of its own.

A peer's module reads one of Neyman's requests, a setting and a seed, and answers with a trial. It
stays running between trials, so that they can take turns with ours.
This file is imported on both sides, so it needs the standard library alone.
"""

import functools
import json
import subprocess
import sys
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
ROOT = Path(__file__).parents[2]
ENVIRONMENT = ROOT / ".venv-peers"
ANSWER = "trial: "  # Marks an answer among whatever else a peer prints.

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


Peer = Callable[[Request, str, int], Trial]  # From a request, a setting and a seed.


@contextmanager
def started(name: str, python: str | None = None, directory: Path = ROOT) -> Iterator[Peer]:
    command = [python or _python(), "-m", f"{__name__}.{name}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=directory, text=True, **pipes) as process:

        def ask(*question: object) -> Trial:
            print(json.dumps(question), file=process.stdin, flush=True)
            for line in process.stdout:
                if line.startswith(ANSWER):
                    return Trial(*json.loads(line.removeprefix(ANSWER)))
            raise RuntimeError(f"The peer {name} ended with no answer")

        yield ask


def answer(peer: Peer) -> None:
    for line in sys.stdin:
        print(f"\n{ANSWER}{json.dumps(peer(*json.loads(line)))}", flush=True)


@functools.cache
def _python() -> str:
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        print(f"Installing the peers in {ENVIRONMENT.name}", flush=True)
        venv.create(ENVIRONMENT, with_pip=True)
    install = ["-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"]
    subprocess.run([python, *install, REQUIREMENTS], check=True)
    return str(python)
