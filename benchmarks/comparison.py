"""Tables that set Neyman beside the peers on one trade, by variance times seconds."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial

from benchmarks.peers import Request, Trial, started
from benchmarks.tables import times
from benchmarks.timing import interleaved, ours
from service_tests.oracles import exact_price

SIZES = (100_000, 1_000_000)
HEADER = ["Pricer", "Off by", "Standard error", "Seconds", "Variance x seconds"]
HEADER += [f"Lead at {size:,}" for size in SIZES]


def cost_rows(request: Request, peers: Mapping[str, Sequence[str]]) -> list[list[object]]:
    """Neyman at each size, and then each peer at the best of its settings, the strongest first."""
    exact = exact_price(request)
    with ExitStack() as stack:
        running = {name: stack.enter_context(started(name.lower())) for name in peers}
        rivals = [(name, setting) for name in peers for setting in peers[name]]
        pricers = [ours(request, samples=size) for size in SIZES]
        pricers += [partial(running[name], request, setting) for name, setting in rivals]
        trials = interleaved(pricers)
    own, best = trials[: len(SIZES)], {}
    for (name, _), trial in sorted(
        zip(rivals, trials[len(SIZES) :], strict=True), key=lambda pair: pair[1].cost
    ):
        best.setdefault(name, trial)

    def row(pricer: str, trial: Trial) -> list[object]:
        figures = trial.price - exact, trial.error, trial.seconds, trial.cost
        return [f"{pricer}: {trial.setting}", *figures]

    rows = [
        row(f"Neyman, {size:,} paths", trial) + [""] * len(SIZES)
        for size, trial in zip(SIZES, own, strict=True)
    ]
    return rows + [
        row(name, trial) + [times(trial.cost / each.cost) for each in own]
        for name, trial in best.items()
    ]
