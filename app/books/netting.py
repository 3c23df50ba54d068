"""The Greeks of many trades, summed wherever they are to the same thing."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from app.books.estimates import FIRST_GREEK, TradeEstimate
from app.core.greeks.figures import BUCKETS, Figure

K = TypeVar("K", bound=Hashable)

Amount = tuple[Figure, float, float]  # With its value and its error.


def amounts(estimate: TradeEstimate, held: float = 1.0) -> Iterator[Amount]:
    own = slice(FIRST_GREEK, estimate.first_change)
    values, errors = held * estimate.values[own], abs(held) * estimate.errors[own]
    return zip(estimate.figures(), values.tolist(), errors.tolist(), strict=True)


def netted(
    estimates: Iterable[tuple[int, TradeEstimate]],
    where: Callable[[int, Figure], tuple[K, Figure] | None],
) -> dict[K, list[Amount]]:
    """`where` gives the group of a trade's figure and its name there, or None to leave it out.

    The trades' errors are independent, and no trade has two figures of one name in a group.
    """
    sums: dict[K, dict[Figure, tuple[float, float]]] = defaultdict(dict)
    for trade, estimate in estimates:
        for figure, value, error in amounts(estimate, estimate.quantity):
            if found := where(trade, figure):
                group, named = sums[found[0]], found[1]
                so_far, its_error = group.get(named, (0.0, 0.0))
                group[named] = so_far + value, math.hypot(its_error, error)
    return {
        key: [(figure, *group[figure]) for figure in sorted(group, key=_rank)]
        for key, group in sums.items()
    }


def _rank(figure: Figure) -> tuple[object, ...]:
    """Trades may have different buckets. All other figures are in order already."""
    return (figure.assets, figure.time, figure.strike or 0.0) if figure.name in BUCKETS else ()
