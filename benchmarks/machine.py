"""What the figures were measured on."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.peers import REQUIREMENTS
from benchmarks.processor import processor
from benchmarks.tables import publish


def main() -> None:
    peers = [" ".join(pin) for pin in re.findall(r"(\S+)==(\S+)", REQUIREMENTS.read_text())]
    ours = [f"{name} {version(name)}" for name in ("numpy", "numba")]
    rows = [
        ["Processor", processor()],
        ["Software", ", ".join([platform.system(), f"Python {platform.python_version()}", *ours])],
        ["Peers", ", ".join(peers)],
    ]
    publish("machine", ["Set-up", ""], rows)


def peak_bytes(pid: int) -> int:
    """The most memory that a process has had resident, on Linux."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[1])
