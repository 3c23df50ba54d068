"""One part of the study: its seeds, its processes, and where its tables go."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

from benchmarks.coverage.truth import cached_truths
from benchmarks.peers import Request
from benchmarks.tables import publish, show
from service_tests.support.intervals import QUANTILE, Coverage, measure, run

R = TypeVar("R")
T = TypeVar("T")

PAGE = "coverage.md"
POOLED = "**Pooled**"
TOLERANCE = {"abs_tolerance": None}  # Stands for the half-width that TOLERANCE_PATHS reach.
TOLERANCE_PATHS = 30_000


@dataclass
class Study:
    """Gives every request seeds of its own, so that pooled runs are independent. With `words`,
    it takes only the trades whose names hold one of them."""

    pool: Executor
    seeds: int
    next_seed: int
    words: Sequence[str] = ()
    prints_only: bool = False

    def chosen(self, named: Mapping[str, T]) -> dict[str, T]:
        words = [word.lower() for word in self.words or [""]]
        return {name: each for name, each in named.items() if any(w in name.lower() for w in words)}

    def measure(self, requests: Sequence[Request]) -> Iterator[dict[str, Coverage]]:
        return self.each(_measure, requests)

    def each(self, work: Callable[[R, range], T], requests: Sequence[R]) -> Iterator[T]:
        """`work` on each request and its seeds: in order, each as soon as it is known."""
        starts = range(self.next_seed, self.next_seed + len(requests) * self.seeds, self.seeds)
        self.next_seed = starts.stop
        return self.pool.map(work, requests, [range(each, each + self.seeds) for each in starts])

    def publish(
        self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]], note: str
    ) -> None:
        if self.prints_only:
            show(header, rows)
            print(note, flush=True)
        else:
            publish(name, header, rows, page=PAGE, note=note)

    def noise(self, trades: int) -> str:
        return (
            f"{self.seeds:,} seeds for each trade. Chance alone moves a trade's coverage by "
            f"{chance(self.seeds)}, and that of {trades} pooled by {chance(trades * self.seeds)}."
        )


def chance(runs: int) -> str:
    """How far a true 95% strays over so many runs, nineteen times in twenty."""
    return f"±{100 * QUANTILE * (0.95 * 0.05 / max(runs, 1)) ** 0.5:.1f} points"


def cells(coverage: Coverage | None, *names: str) -> list[str]:
    if coverage is None:
        return ["exact"] + [""] * (len(names) - 1)
    formats = {"bias": "+.2f", "doubt": ".2f"}
    return [format(getattr(coverage, name), formats.get(name, ".1%")) for name in names]


def _measure(request: Request, seeds: range) -> dict[str, Coverage]:
    sampling = request.get("sampling", {})
    if TOLERANCE.items() <= sampling.items():
        trial = run(request | {"sampling": {"samples": TOLERANCE_PATHS}}, seed=0)
        half_width = trial.diagnostics.realized_interval.upper - trial.price
        request = request | {"sampling": sampling | {"abs_tolerance": half_width or 1.0}}
    return measure(request, seeds, cached_truths(request))
