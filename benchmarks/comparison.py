"""Tables that set Neyman beside the peers on one trade."""

from benchmarks.peers import Request, Trial, ask
from benchmarks.tables import at_least
from benchmarks.timing import our_trial
from benchmarks.trades import sampled
from service_tests.oracles import exact_price

HEADER = ["Pricer", "Off by", "Standard error", "Variance x seconds", "Lead", "Target", ""]


def cost_rows(request: Request, target: float, others: tuple[str, ...] = ()) -> list[list[object]]:
    """Variance times time. The target is judged against QuantLib's best setting."""
    exact = exact_price(request)
    default, long = our_trial(sampled(request)), our_trial(sampled(request, samples=1_000_000))

    def row(pricer: str, trial: Trial, *verdict: object) -> list[object]:
        return [
            f"{pricer}: {trial.setting}",
            trial.price - exact,
            trial.error,
            trial.cost,
            *verdict,
        ]

    def best_of(peer: str) -> list[object]:
        best = min(ask(peer.lower(), request), key=lambda trial: trial.cost)
        lead, *judged = at_least(best.cost / long.cost, target)
        return row(peer, best, lead, *(judged if peer == "QuantLib" else ["", ""]))

    ours = [row("Neyman", trial, "", "", "") for trial in (default, long)]
    return [*ours, *map(best_of, ["QuantLib", *others])]
