"""This machine's processor, as the tables name it."""

import platform
import re
from pathlib import Path

from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

from app.cpus import available_cpus


def processor() -> str:
    features, info = get_host_cpu_features(), Path("/proc/cpuinfo")
    vectors = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "no SIMD")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    brand = named[1] if named else platform.machine()
    return f"{brand} ({get_host_cpu_name()}, {vectors}), {available_cpus()} cores"
