"""Run the parts of a long measurement, and then bring the README's figures up to date."""

import sys
import traceback
from collections.abc import Callable, Mapping

from benchmarks import headline
from benchmarks.timing import clocked


def run_all(parts: Mapping[str, Callable[[], None]], *, publishes: bool = True) -> None:
    """A part that fails keeps its old table and does not stop the rest, but the command fails."""
    failed = []
    for name, part in parts.items():
        try:
            print(f"\n{name} took {clocked(part)[1]:.0f} s", flush=True)
        except Exception:
            traceback.print_exc()
            failed.append(name)
    if publishes:
        headline.main()
    if failed:
        sys.exit(f"Not measured: {', '.join(failed)}")
