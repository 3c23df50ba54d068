"""What the figures were measured on."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

from app.cpus import available_cpus
from benchmarks.peers import REQUIREMENTS
from benchmarks.tables import publish


def main() -> None:
    features = get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "no SIMD")
    peers = [" ".join(pin) for pin in re.findall(r"(\S+)==(\S+)", REQUIREMENTS.read_text())]
    ours = [f"{name} {version(name)}" for name in ("numpy", "numba")]
    rows = [
        ["Processor", f"{_brand()} ({get_host_cpu_name()}, {vectors}), {available_cpus()} cores"],
        ["Software", ", ".join([platform.system(), f"Python {platform.python_version()}", *ours])],
        ["Peers", ", ".join(peers)],
    ]
    publish("machine", ["Set-up", ""], rows)


def _brand() -> str:
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return named[1] if named else platform.machine()


def peak_bytes(pid: int) -> int:
    """The most memory that a process has had resident, on Linux."""
    return 1024 * int(re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[1])
