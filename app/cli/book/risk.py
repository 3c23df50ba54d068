"""A book's risk on the screen: by underlying, by pair, by currency, and over the scenarios."""

from collections.abc import Mapping

import numpy as np

from app.cli.book.drawing import figure, show
from app.cli.display import bucket_label, greek_label
from app.schemas.book.result import BookResult
from app.schemas.greeks import Shaped, buckets, headings

Row = tuple[str, ...]

_MOST_SCENARIOS_SHOWN, _WORST_SHOWN = 50, 10
_MOST_QUOTES_SHOWN = 12  # Of one underlying or market, the largest.
_BINS, _LONGEST_BAR = 11, 40


def show_risk(result: BookResult) -> None:
    rows: list[Row] = []
    for name, each in result.underlyings.items():
        if each.greeks or not each.complete:
            rows += [(name if each.complete else f"{name} (incomplete)",), *greek_rows(each.greeks)]
    for pair in result.pairs:
        rows += [(" and ".join(pair.underlyings),), *greek_rows(pair.greeks)]
    show(("Underlying", "Risk", "Std. error"), rows)

    rows = []
    for code, total in result.currencies.items():
        label = code if total.complete else f"{code} (incomplete)"
        rows += [(label, *figure(total.value, total.standard_error)), *greek_rows(total.greeks)]
    show(("Paid in", "Value", "Std. error"), rows)


def greek_rows(greeks: Mapping[str, Shaped]) -> list[Row]:
    named = [(greek_label(heading), greek) for heading, greek in headings(greeks)]
    listed = list(buckets(greeks))
    quotes = [each for name, each in listed if name == "vega_by_quote" and each.strike]
    largest = sorted(quotes, key=lambda each: -abs(each.value))[:_MOST_QUOTES_SHOWN]
    # A pillar is a quote and an expiry at once.
    whole = {(each.asset, each.time): each for _, each in listed if not each.strike}
    has_many = any(each.asset for _, each in listed)
    for each in *whole.values(), *sorted(largest, key=lambda e: (e.asset, e.time, e.strike)):
        named.append((f"Vega{f' {each.asset + 1}' * has_many} {bucket_label(each)}", each))
    rows: list[Row] = [(f"  {label}", *figure(e.value, e.standard_error)) for label, e in named]
    if more := len(quotes) - len(largest):
        rows.append((f"  {more:,} smaller quotes; --output writes all",))
    return rows


def show_scenarios(result: BookResult) -> None:
    """Many are shown as their distribution, and the worst of them."""
    scenarios, title = result.scenarios, "Scenario"
    if len(scenarios) > _MOST_SCENARIOS_SHOWN:
        counts, edges = np.histogram([each.change for each in scenarios], _BINS)
        step, lengths = (edges[1] - edges[0]) / 10, np.ceil(_LONGEST_BAR * counts / counts.max())
        bars = [("#" * int(length)).ljust(_LONGEST_BAR) for length in lengths]
        starts = [figure(edge, step)[0] for edge in edges[:-1].tolist()]
        show(("Change from", "Scenarios", ""), zip(starts, map(str, counts), bars, strict=True))
        scenarios, title = (
            sorted(scenarios, key=lambda e: e.change)[:_WORST_SHOWN],
            "Worst scenario",
        )
    rows = [(each.id, *figure(each.change, each.standard_error)) for each in scenarios]
    show((title, "Change", "Std. error"), rows)
