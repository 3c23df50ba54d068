"""The price levels at which a script's value jumps or bends. Greeks' bumps go by them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from app.core.scripts import ops
from app.core.scripts.graph import Node, Number, known_at

_MOST_LEVELS = 4  # That are followed through one node. Any further one counts as unknown.


class Level(NamedTuple):
    start: float  # A date, or with `end` a window.
    end: float
    asset: int
    price: float  # NaN if the script jumps with this price, but at no one level of it.


def jumps(nodes: Iterable[Node]) -> list[Level]:
    return _traced(each for each in nodes if each.op in (ops.AT_LEAST, ops.FLOOR))


def bends(nodes: Iterable[Node]) -> list[Level]:
    bounded = (each for each in nodes if each.op in (ops.MIN, ops.MAX))
    return _traced(each for each in bounded if not isinstance(each.args[1], Node))


def _traced(tests: Iterable[Node]) -> list[Level]:
    """Follow each test's constant back to the prices, through all that keeps their order."""
    waiting: list[tuple[Number, float | None]] = []
    for test in tests:
        pair = sorted(test.args[:2], key=known_at)
        is_plain = len(pair) == 2 and not isinstance(pair[0], Node)
        waiting += [(each, pair[0] if is_plain else None) for each in pair]
    seen: dict[Node, set[float | None]] = defaultdict(set)
    found = []
    while waiting:
        x, level = waiting.pop()
        if not isinstance(x, Node) or x.is_flag or level in seen[x]:
            continue
        if len(seen[x]) >= _MOST_LEVELS and (level := None) in seen[x]:
            continue
        seen[x].add(level)
        if x.op in (ops.PRICE, ops.EXTREME):
            price = math.nan if level is None else math.exp(min(max(level, -700), 700))
            found.append(Level(x.args[0], x.time, x.args[1 if x.op == ops.PRICE else 2], price))
        elif level is None or x.op in (ops.MIN, ops.MAX, ops.SELECT):
            waiting += [(each, level) for each in x.operands]
        elif x.op == ops.AFFINE:
            waiting.append((x.args[0], (level - x.args[2]) / x.args[1]))
        elif x.op == ops.EXP:
            waiting += [(x.args[0], math.log(level))] if level > 0 else []
        else:
            waiting += [(each, None) for each in x.operands]
    return found
