"""A script's arithmetic, as a graph in which each distinct calculation stands once.

Whatever is known before any path is drawn stays a plain float. The rest is simplified as it is
built, above all by moving products and comparisons of prices into logarithms. That saves an
exponential for each price, and lays bare the lines that pre-integration needs.
"""

import math
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import groupby
from typing import Any, TypeAlias

from app.core.scripts import ops

_MOST_SPLITS = 8  # Of one comparison date by date, within another.
NEVER = -math.inf  # The time at which a constant becomes known.


class Node:
    """A number that differs from path to path."""

    __slots__ = "args", "depth", "is_flag", "is_running", "op", "time"

    def __init__(self, op: int, args: tuple[Any, ...], time: float) -> None:
        self.op, self.args = op, args
        self.time, self.depth = time, 0  # When it becomes known; and its longest chain of steps.
        self.is_flag = op in (ops.AT_LEAST, ops.AND, ops.NOT)
        for each in args:
            if each.__class__ is Node:
                self.time, self.depth = max(self.time, each.time), max(self.depth, each.depth + 1)
        # Whether it is a MIN or a MAX over prices of several dates.
        self.is_running: bool = op in (ops.MIN, ops.MAX) and any(
            known_at(each) < self.time or peeled(each)[0].is_running for each in args
        )

    @property
    def operands(self) -> list["Node"]:
        return [each for each in self.args if each.__class__ is Node]


Number: TypeAlias = Node | float


def known_at(x: Number) -> float:
    return x.time if isinstance(x, Node) else NEVER


def is_op(x: Number, op: int) -> bool:
    return isinstance(x, Node) and x.op == op


def is_flag(x: Number) -> bool:
    return x.is_flag if isinstance(x, Node) else x in (0.0, 1.0)


def peeled(x: Node) -> tuple[Node, float, float]:
    """A node, a scale and a shift that make up x."""
    return x.args if x.op == ops.AFFINE else (x, 1.0, 0.0)


def in_order(roots: Iterable[Number], is_given: Callable[[Node], bool] | None = None) -> list[Node]:
    """The nodes that the roots need, each after its operands. Given ones are not looked into.

    The deepest operand comes first, so that few results wait while a long chain is worked out.
    """
    seen: set[Node] = set()
    order = []
    for root in roots:
        waiting = [(root, False)] if isinstance(root, Node) else []
        while waiting:
            node, is_ready = waiting.pop()
            if is_ready:
                order.append(node)
            elif node not in seen:
                seen.add(node)
                waiting.append((node, True))
                operands = [] if is_given and is_given(node) else node.operands
                if len(operands) > 1:
                    operands.sort(key=lambda each: each.depth)
                waiting += [(each, False) for each in operands if each not in seen]
    return order


class Graph:
    """It checks no domain: a caller must not divide by a constant 0, say."""

    def __init__(self, *, compares_by_date: bool = False) -> None:
        """If it `compares_by_date`, a running extreme is held against a level one date at a time.

        That takes more steps, but what a path must remember is then a flag: was the level hit?
        """
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self._splits_left = _MOST_SPLITS * compares_by_date
        self._hits: dict[tuple[Number, float, float], Number] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, op: int, *args: Any, time: float = NEVER) -> Node:
        if (found := self._nodes.get(key := (op, *args))) is None:
            found = self._nodes[key] = Node(op, args, time)
        return found

    def log_price(self, time: float, asset: int) -> Node:
        return self.node(ops.PRICE, time, asset, time=time)

    # Arithmetic.

    def affine(self, x: Number, scale: float, shift: float = 0.0) -> Number:
        if not isinstance(x, Node):
            return x * scale + shift
        x, own_scale, own_shift = peeled(x)
        scale, shift = own_scale * scale, own_shift * scale + shift
        if not scale:
            return shift
        return x if scale == 1 and not shift else self.node(ops.AFFINE, x, scale, shift)

    def add(self, a: Number, b: Number) -> Number:
        if not isinstance(b, Node):
            return self.affine(a, 1.0, b)
        return self.node(ops.ADD, a, b) if isinstance(a, Node) else self.affine(b, 1.0, a)

    def subtract(self, a: Number, b: Number) -> Number:
        if not isinstance(b, Node):
            return self.affine(a, 1.0, -b)
        if not isinstance(a, Node):
            return self.affine(b, -1.0, a)
        return 0.0 if a is b else self.node(ops.SUBTRACT, a, b)

    def multiply(self, a: Number, b: Number) -> Number:
        if not isinstance(b, Node):
            return self.affine(a, b)
        if not isinstance(a, Node):
            return self.affine(b, a)
        if a.is_flag and b.is_flag:
            return self.both(a, b)
        if self.is_exponential(a) and self.is_exponential(b):
            return self.exp(self.add(self.log(a), self.log(b)))
        return self.node(ops.MULTIPLY, a, b)

    def divide(self, a: Number, b: Number) -> Number:
        if not isinstance(b, Node):
            return self.affine(a, 1 / b) if isinstance(a, Node) else a / b
        if self.is_exponential(b) and self.is_exponential(a):
            return self.exp(self.subtract(self.log(a), self.log(b)))
        if self.is_exponential(b):
            return self.multiply(a, self.exp(self.affine(self.log(b), -1.0)))
        return self.node(ops.DIVIDE, a, b)

    def exp(self, x: Number) -> Number:
        return self.node(ops.EXP, x) if isinstance(x, Node) else math.exp(min(x, 709))

    def log(self, x: Number) -> Number:
        if not isinstance(x, Node):
            return math.log(x)
        if self.is_exponential(x):
            inner, scale, _ = peeled(x)
            return self.affine(inner.args[0], 1.0, math.log(scale))
        return self.node(ops.LOG, x)

    @staticmethod
    def is_exponential(x: Number) -> bool:
        """Whether it is a positive multiple of an exponential, as a price is."""
        if not isinstance(x, Node):
            return False
        inner, scale, shift = peeled(x)
        return inner.op == ops.EXP and scale > 0 and not shift

    def extreme(self, op: int, a: Number, b: Number) -> Number:
        """The MIN or the MAX of two."""
        if not isinstance(a, Node):
            if not isinstance(b, Node):
                return min(a, b) if op == ops.MIN else max(a, b)
            a, b = b, a
        if a is b or b == (math.inf if op == ops.MIN else -math.inf):
            return a
        if is_flag(a) and is_flag(b):
            return self.both(a, b) if op == ops.MIN else self.either(a, b)
        if a.op == op and not isinstance(bound := a.args[1], Node):  # A constant goes outermost.
            if isinstance(b, Node):
                return self.extreme(op, self.extreme(op, a.args[0], b), bound)
            return self.node(op, a.args[0], self.extreme(op, bound, b))
        if isinstance(b, Node) and (shift := peeled(a)[2]) == peeled(b)[2]:
            pair = self.affine(a, 1.0, -shift), self.affine(b, 1.0, -shift)
            if all(map(self.is_exponential, pair)):
                return self.affine(self.exp(self.node(op, *map(self.log, pair))), 1.0, shift)
        return self.node(op, a, b)

    def in_time(self, join: Callable[[Number, Number], Number], items: list[Number]) -> Number:
        """Some numbers joined date by date, so that what is known so far is a single node."""
        by_date = groupby(sorted(items, key=known_at), known_at)
        return reduce(join, (reduce(join, each) for _, each in by_date))

    # Flags.

    def at_least(self, a: Number, b: Number, unit: float = 0.0) -> Number:
        """The flag a >= b. The `unit` is 1 for logarithms, whose rounding is not relative."""
        if not isinstance(a, Node) and not isinstance(b, Node):
            return float(a >= b)
        if a is b:
            return 1.0
        if self.is_exponential(a) and self.is_exponential(b):
            return self.at_least(self.log(a), self.log(b), 1.0)
        if isinstance(a, Node) and not isinstance(b, Node):
            return self._against(a, b, 1.0, unit)
        if isinstance(b, Node) and not isinstance(a, Node):
            return self._against(b, a, -1.0, unit)
        return self.node(ops.AT_LEAST, a, b, unit)

    def beyond(self, a: Number, b: Number, side: float, unit: float = 0.0) -> Number:
        """The flag that a is at or above b (`side` 1), or at or below it (-1)."""
        return self.at_least(a, b, unit) if side > 0 else self.at_least(b, a, unit)

    def _against(self, x: Node, level: float, side: float, unit: float) -> Number:
        """The flag that x is at or above a constant (`side` 1), or at or below it (-1)."""
        x, scale, shift = peeled(x)
        if x.is_flag:
            on, off = (float(side * (scale * each + shift - level) >= 0) for each in (1, 0))
            return self.select(x, on, off)
        level, side = (level - shift) / scale, side * math.copysign(1.0, scale)
        if math.isinf(level) or (x.op == ops.EXP and level <= 0):
            return float((side > 0) == (level <= 0))
        if x.op == ops.EXP:
            return self._against(x.args[0], math.log(level), side, 1.0)
        if x.op == ops.SUBTRACT and not level:
            return self.beyond(x.args[0], x.args[1], side, unit)
        if self._splits_left and x.is_running:
            self._splits_left -= 1
            flag = self._date_by_date(x, level, side, unit)
            self._splits_left += 1
            return flag
        return self.node(ops.AT_LEAST, *(x, level)[:: int(side)], unit)

    def _date_by_date(self, x: Number, level: float, side: float, unit: float) -> Number:
        chain = []
        while isinstance(x, Node) and x.is_running and (x, level, side) not in self._hits:
            earlier, later = sorted(x.args, key=known_at)
            chain.append((x, later))
            x = earlier
        flag = (
            self._hits[x, level, side]
            if (x, level, side) in self._hits
            else self.beyond(x, level, side, unit)
        )
        for whole, later in reversed(chain):
            join = self.both if (whole.op == ops.MIN) == (side > 0) else self.either
            flag = self._hits[whole, level, side] = join(
                flag, self.beyond(later, level, side, unit)
            )
        return flag

    def equal(self, a: Number, b: Number) -> Number:
        return self.both(self.at_least(a, b), self.at_least(b, a))

    def truth(self, x: Number) -> Number:
        return x if is_flag(x) else self.negated(self.equal(x, 0.0))

    def negated(self, flag: Number) -> Number:
        if not isinstance(flag, Node):
            return 1.0 - flag
        return flag.args[0] if flag.op == ops.NOT else self.node(ops.NOT, flag)

    def both(self, a: Number, b: Number) -> Number:
        if not isinstance(a, Node):
            return b if a else 0.0
        if not isinstance(b, Node):
            return a if b else 0.0
        if a is b or (a.op == ops.AND and b in a.args):
            return a
        if b.op == ops.AND and a in b.args:
            return b
        return 0.0 if _are_opposite(a, b) else self.node(ops.AND, a, b)

    def either(self, a: Number, b: Number) -> Number:
        return self.negated(self.both(self.negated(a), self.negated(b)))

    def select(self, flag: Number, a: Number, b: Number) -> Number:
        if not isinstance(flag, Node):
            return a if flag else b
        if a == b:
            return a
        if is_flag(a) and is_flag(b):
            a = 1.0 if a is flag else 0.0 if _are_opposite(flag, a) else a
            b = 0.0 if b is flag else 1.0 if _are_opposite(flag, b) else b
            if not isinstance(b, Node):
                return self.either(self.negated(flag), a) if b else self.both(flag, a)
            if not isinstance(a, Node):
                return self.either(flag, b) if a else self.both(self.negated(flag), b)
            return self.either(self.both(flag, a), self.both(self.negated(flag), b))
        # What is added under a condition stands apart from the total that it is added to.
        if (more := self._excess(a, b)) is not None:
            return self.add(b, self.select(flag, more, 0.0))
        if (more := self._excess(b, a)) is not None:
            return self.add(a, self.select(flag, 0.0, more))
        return self.node(ops.SELECT, flag, a, b)

    def _excess(self, total: Number, part: Number) -> Number | None:
        """What was added to `part` to make `total`, if that is plain to see."""
        if not (isinstance(total, Node) and isinstance(part, Node)):
            return None
        if total.op in (ops.ADD, ops.SUBTRACT) and total.args[0] is part:
            return self.affine(total.args[1], 1.0 if total.op == ops.ADD else -1.0)
        (*ours, shift), (*theirs, own_shift) = peeled(total), peeled(part)
        return float(shift - own_shift) if ours == theirs else None


def _are_opposite(a: Node, b: Number) -> bool:
    return isinstance(b, Node) and (
        (a.op == ops.NOT and a.args[0] is b) or (b.op == ops.NOT and b.args[0] is a)
    )
