"""Rerun the paper's experiments, and rewrite the tables and figures of docs/paper.md."""

from functools import partial

from app.schemas.result import PriceResult
from benchmarks import tables
from benchmarks.paper import figures
from service_tests.oracles import exact_price
from service_tests.support.measured import asian
from service_tests.support.paper import asians, toy

RUNS = 10_000
PLOTTED = (64, 45)  # the fixings and strike of figures 3 to 5

publish = partial(tables.publish, page="paper.md")


def toy_example() -> None:
    a, b, fixed = (toy.repeat(rule, RUNS) for rule in ("neyman", "min_variance", "proportional"))
    rows = [
        ["sigma*", "0.1559335", f"{toy.SIGMA_STAR:.7f}"],
        ["q_5*", "0.04685", f"{toy.OPTIMAL_SHARE:.5f}"],
        ["Variance x seconds, adaptive (ours: rule b)", 6.29e-8, b.cost],
        ["Variance x seconds, proportional", 7.57e-8, fixed.cost],
        ["Their ratio", 6.29 / 7.57, b.cost / fixed.cost],
    ]
    publish("toy", ["", "Printed", "Ours"], rows)

    header = ["Draws", "Share's error, a", "Share's error, b", "s_k, a", "s_k, b"]
    deviations = [[f"{value:.4f}" for value in runs.deviations] for runs in (a, b)]
    publish(
        "rules", header, zip(toy.TOTALS, a.share_errors, b.share_errors, *deviations, strict=True)
    )
    shares = {"rule a": a.shares[0], "rule b": b.shares[0]}
    figures.convergence("1", "$N_5^k / N^k$", toy.TOTALS, shares, toy.OPTIMAL_SHARE)
    spreads = {"rule a": a.deviations, "rule b": b.deviations}
    figures.convergence("2", r"$\hat s_k$", toy.TOTALS, spreads, toy.SIGMA_STAR)


def asian_options() -> None:
    calls = {case: asians.as_printed("call", *case) for case in asians.TABLE_1}
    puts = {case: asians.as_printed("put", *case) for case in asians.TABLE_2}
    borrowing = {case: asians.put_with_drift_of(calls[case], *case) for case in asians.TABLE_2}
    _table("calls", "call", asians.TABLE_1, calls)
    _table("puts-with-call-drift", "put", asians.TABLE_2, borrowing)
    _table("puts", "put", asians.TABLE_2, puts)

    figures.by_stratum("3", calls[PLOTTED])
    figures.by_stratum("4", borrowing[PLOTTED])
    figures.by_stratum("4-own-drift", puts[PLOTTED])
    figures.direction("5", calls[PLOTTED].diagnostics.direction)
    header = ["The put with", "Strata where every path pays zero", "Strata that s* proves zero"]
    drifts = {"the call's drift": borrowing[PLOTTED], "its own drift": puts[PLOTTED]}
    publish("zeros", header, [[drift, *_zeros(result)] for drift, result in drifts.items()])


def _table(name: str, right: str, printed: dict, results: dict) -> None:
    rows = []
    for (fixings, strike), (price, variance, ratio) in printed.items():
        ours = results[fixings, strike]
        exact = exact_price(asian(fixings=fixings, strike=strike, right=right))
        prices = f"{exact:.6f}", f"{ours.price:.6f} ({price})"
        variances = f"{ours.standard_error**2:.2e} ({variance:.2e})"
        ratios = f"{ours.diagnostics.gain_over_proportional:.3g} ({ratio:g})"
        rows.append([fixings, strike, *prices, variances, ratios])
    publish(name, ["d", "K", "Exact price", "Price", "Variance", "Ratio GHS / SSAA"], rows)


def _zeros(result: PriceResult) -> tuple[int, int]:
    strata = result.diagnostics.strata
    return sum(s.mean == s.std == 0 for s in strata), sum(s.provably_zero for s in strata)


if __name__ == "__main__":
    toy_example()
    asian_options()
