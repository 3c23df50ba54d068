"""The cost of one path step, beside the least that NumPy could spend on it."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing

import numpy as np
from llvmlite.binding import get_host_cpu_features

from app.runs.direct import Threads
from benchmarks.peers import ROOT, Trial
from benchmarks.tables import publish, times
from benchmarks.timing import clocked, interleaved, ours
from service_tests.support.measured import asian

PATHS, FIXINGS = 2**22, 64
BLOCK, BLOCKS = 16_384, 1_500  # A block stays in cache.
ROUNDS = 7
POINTS = {"random": "random points", "auto": "the default"}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c"}


def main() -> None:
    rows = _rows("This processor's", with_threads=True)
    if get_host_cpu_features().get("avx512f"):
        rows += with_avx2_alone()
    header = ["Instructions", "Pricer", "ns a path step", "Speed-up"]
    publish("kernel", header, rows, note=f"{PATHS:,} paths, {ROUNDS} rounds.")


def with_avx2_alone() -> list[list[object]]:
    """In a process of its own, as Numba reads its settings once."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | AVX2 | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-m", "benchmarks.kernel"]
        return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))


def _rows(instructions: str, *, with_threads: bool) -> list[list[object]]:
    request = asian(fixings=FIXINGS)
    with closing(Threads(2)) as threads:
        pricers = [ours(request, samples=PATHS, points=points) for points in POINTS]
        pricers += [ours(request, threads, samples=PATHS)] if with_threads else []
        numpy, *trials = interleaved([_numpy_floor, *pricers], ROUNDS)
    floor = 1e9 * numpy.seconds / (BLOCK * BLOCKS)
    steps = [1e9 * trial.seconds / (PATHS * FIXINGS) for trial in trials]
    rows = [["NumPy floor", floor, ""]]
    for name, step in zip(POINTS.values(), steps, strict=False):
        rows.append([f"Neyman, {name}, against the floor", step, times(floor / step)])
    if with_threads:
        rows.append(
            ["The default on two threads, against one", steps[2], times(steps[1] / steps[2])]
        )
    return [[instructions, *row] for row in rows]


def _numpy_floor(seed: int) -> Trial:
    generator, block = np.random.default_rng(seed), np.empty(BLOCK)

    def steps() -> None:
        for _ in range(BLOCKS):
            np.exp(generator.standard_normal(out=block), out=block)

    return Trial("NumPy", 0, 0, clocked(steps)[1])


if __name__ == "__main__":
    print(json.dumps(_rows("AVX2 alone", with_threads=False)))
