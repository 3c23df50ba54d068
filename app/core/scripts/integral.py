"""Pre-integration of a script: a graph for its mean over one normal Z, given all the others.

Log prices rise along straight lines in Z (`payoffs/line.py`). So a condition on prices holds on one
side of a cut, and most scripts pay a sum of *pieces*: a product of prices, on an interval between
two cuts. Each piece's mean is a normal integral. A script that is not of this form, or that has too
many pieces, is left as it is.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, NamedTuple

from app.core.models.path import HUGE
from app.core.scripts import ops
from app.core.scripts.graph import Graph, Node, Number, known_at, peeled
from app.core.stopping import allow_stop

# The work allowed, for each node of the script and in all. More would cost more than it saves.
_WORK_PER_NODE, _LEAST_WORK, _MOST_WORK = 12, 4_000, 150_000


class Piece(NamedTuple):
    low: Number | None  # None is no bound.
    high: Number | None
    log: Number = 0.0  # The logarithm of its product of prices, which is a line in Z.


class Line(NamedTuple):
    slope: Number
    signs: frozenset[bool]  # Whether it rises with each of the random prices in it.


Pieces = dict[Piece, float]  # With a weight for each.
# Chains may be thousands of nodes long, so a step yields what it needs in place of a call.
Steps = Generator[tuple[Any, ...], Any, Any]

_EVERYWHERE = Piece(None, None)


class NotPiecewiseError(Exception):
    pass


class Integral:
    def __init__(self, graph: Graph, size: int) -> None:
        self._graph = graph
        self._left = min(_LEAST_WORK + _WORK_PER_NODE * size, _MOST_WORK)
        self._known: dict[tuple[Any, ...], Any] = {}
        self._chances: dict[Number, Number] = {}
        self._meets: set[Number] = set()  # The cuts that are the nearer of two others.

    def mean(self, x: Number) -> Number:
        """Raises NotPiecewiseError."""
        graph = self._graph
        by_product: dict[Number, Number] = {}
        for (low, high, log), weight in self._solve(self._pieces, x).items():
            slope = self._solve(self._line, log).slope
            ends = (None if end is None else graph.subtract(end, slope) for end in (low, high))
            part = graph.affine(self._between(*ends), weight)
            by_product[log] = graph.add(by_product.get(log, 0.0), part)
        total: Number = 0.0
        for log, chance in by_product.items():
            slope = self._solve(self._line, log).slope
            forward = graph.exp(graph.add(log, graph.affine(graph.multiply(slope, slope), 0.5)))
            total = graph.add(total, graph.multiply(forward, chance))
        return total

    def _between(self, low: Number | None, high: Number | None) -> Number:
        graph = self._graph
        if low is None:
            return 1.0 if high is None else self._below(high)
        if high is None:  # A far tail then keeps its digits.
            return self._below(graph.affine(low, -1.0))
        return graph.extreme(ops.MAX, graph.subtract(self._below(high), self._below(low)), 0.0)

    def _below(self, z: Number, depth: int = 0) -> Number:
        """The chance of the lesser of two cuts is the lesser of theirs, which may be known."""
        if z not in self._chances:
            pair = z.args if isinstance(z, Node) and z in self._meets and depth < 50 else ()
            if isinstance(z, Node) and any(each in self._chances for each in pair):
                chances = (self._below(each, depth + 1) for each in pair)
                self._chances[z] = self._graph.node(z.op, *chances)
            else:
                self._chances[z] = self._graph.node(ops.BELOW, z)
        return self._chances[z]

    def _solve(self, step: Callable[..., Steps], *given: Any) -> Any:
        waiting: list[tuple[tuple[Any, ...], Steps]] = []
        need: tuple[Any, ...] = step, *given
        while True:
            if (answer := self._known.get(need)) is None and need not in self._known:
                self._spend(1)
                waiting.append((need, need[0](*need[1:])))
            while waiting:
                try:
                    need = waiting[-1][1].send(answer)
                    break
                except StopIteration as done:
                    answer = self._known[waiting.pop()[0]] = done.value
            else:
                return answer

    def _spend(self, work: int) -> None:
        if (self._left - work) // 2_000 != self._left // 2_000:
            allow_stop()
        self._left -= work
        if self._left < 0:
            raise NotPiecewiseError

    # Amounts.

    def _pieces(self, x: Number) -> Steps:
        if not isinstance(x, Node):
            return {_EVERYWHERE: x} if x else {}
        if x.is_flag:
            return (yield self._region, x, True)
        if x.op in (ops.AFFINE, ops.ADD, ops.SUBTRACT):
            total: Pieces = {}
            for weight, part in self._summands(x):
                self._add(total, (yield self._pieces, part), weight)
            return total
        if x.op == ops.MULTIPLY:
            return self._product((yield self._pieces, x.args[0]), (yield self._pieces, x.args[1]))
        if x.op == ops.EXP:
            return (yield self._exponential, x.args[0])
        return (yield from self._by_case(x, lambda each: each))

    def _exponential(self, log: Number) -> Steps:
        graph = self._graph
        if (yield self._line, log):
            return {Piece(None, None, log): 1.0}
        assert isinstance(log, Node)
        inner, scale, shift = peeled(log)
        if inner.op in (ops.ADD, ops.SUBTRACT):
            a = graph.affine(inner.args[0], scale, shift)
            b = graph.affine(inner.args[1], scale if inner.op == ops.ADD else -scale)
            return self._product((yield self._exponential, a), (yield self._exponential, b))
        return (yield from self._by_case(inner, lambda x: graph.exp(graph.affine(x, scale, shift))))

    def _by_case(self, x: Node, outer: Callable[[Number], Number]) -> Steps:
        """A function of a SELECT, a MIN or a MAX, which on each region is one of its operands."""
        graph, total = self._graph, Pieces()
        if x.op == ops.SELECT:
            cases = [(x.args[0], x.args[1]), (graph.negated(x.args[0]), x.args[2])]
        elif x.op in (ops.MIN, ops.MAX):
            cases = list(self._leaders(x))
        else:
            raise NotPiecewiseError
        for flag, value in cases:
            if pieces := (yield self._pieces, outer(value)):
                region = yield self._region, flag, x.op == ops.SELECT
                self._add(total, self._product(region, pieces))
        return total

    def _leaders(self, x: Node) -> Iterator[tuple[Number, Number]]:
        """Each rival in a MIN or a MAX, with the flag that it leads. The first wins a tie."""
        graph, rivals, waiting = self._graph, dict[Number, None](), list[Number]([x])
        while waiting:
            self._spend(1 + len(rivals))
            if isinstance(each := waiting.pop(), Node) and each.op == x.op:
                waiting += each.args
            else:
                rivals[each] = None

        beats = partial(graph.beyond, side=1 if x.op == ops.MAX else -1, unit=1.0)
        for place, rival in enumerate(rivals):
            flag: Number = 1.0
            for at, other in enumerate(rivals):
                wins = beats(rival, other) if place <= at else graph.negated(beats(other, rival))
                flag = graph.both(flag, wins)
            yield flag, rival

    def _summands(self, x: Node) -> Iterator[tuple[float, Number]]:
        waiting: list[tuple[float, Number]] = [(1.0, x)]
        while waiting:
            self._spend(1)
            weight, each = waiting.pop()
            if not isinstance(each, Node) or each.op not in (ops.AFFINE, ops.ADD, ops.SUBTRACT):
                yield weight, each
            elif each.op == ops.AFFINE:
                waiting += (weight * each.args[1], each.args[0]), (weight, each.args[2])
            else:
                sign = 1.0 if each.op == ops.ADD else -1.0
                waiting += (weight, each.args[0]), (sign * weight, each.args[1])

    def _add(self, total: Pieces, more: Pieces, weight: float = 1.0) -> None:
        self._spend(len(more))
        for piece, own in more.items():
            total[piece] = total.get(piece, 0.0) + weight * own

    def _product(self, ours: Pieces, theirs: Pieces) -> Pieces:
        self._spend(len(ours) * len(theirs))
        total: Pieces = {}
        for a, weight in ours.items():
            for b, own in theirs.items():
                low, high = self._meet(ops.MAX, a.low, b.low), self._meet(ops.MIN, a.high, b.high)
                if low is None or low is not high:
                    piece = Piece(low, high, self._graph.add(a.log, b.log))
                    total[piece] = total.get(piece, 0.0) + weight * own
        return total

    def _meet(self, op: int, a: Number | None, b: Number | None) -> Number | None:
        if a is None or b is None or a is b:
            return b if a is None else a
        for whole, part in ((a, b), (b, a)):
            if isinstance(whole, Node) and whole.op == op and part in whole.args:
                return whole
        self._meets.add(cut := self._graph.node(op, a, b))
        return cut

    # Flags.

    def _region(self, flag: Number, is_condition: bool) -> Steps:
        """Where a flag holds, as intervals that do not overlap.

        The script jumps at a condition. One between two prices that Z moves alike would then jump
        still, and hide that from the Greeks, so a condition must go one way with all its prices.
        """
        if not isinstance(flag, Node):
            return {_EVERYWHERE: 1.0} if flag else {}
        if flag.op == ops.AND:
            a, b = flag.args
            return self._product(
                (yield self._region, a, is_condition), (yield self._region, b, is_condition)
            )
        inner = flag.args[0] if flag.op == ops.NOT else flag
        if inner.op == ops.AT_LEAST and (sides := (yield self._sides, inner, is_condition)):
            return {sides[inner is not flag]: 1.0}
        if inner is flag:
            return (yield self._region, self._opened(flag), is_condition)
        outside = {_EVERYWHERE: 1.0}
        for low, high, _ in (yield self._region, inner, is_condition):
            before = {} if low is None else {Piece(None, low): 1.0}
            after = {} if high is None else {Piece(self._meet(ops.MAX, low, high), None): 1.0}
            outside = self._product(outside, before | after)
        return outside

    def _sides(self, comparison: Node, is_condition: bool) -> Steps:
        """Where a comparison holds and where it fails, if a single cut parts them."""
        graph, (a, b, _) = self._graph, comparison.args
        slack = ops.TOUCHING * (1 + sum(abs(x) for x in (a, b) if not isinstance(x, Node)))
        for way, extreme, level in ((1, a, b), (-1, b, a)):
            if isinstance(extreme, Node) and known_at(level) <= 0:
                inner, scale, shift = peeled(extreme)
                if inner.op == ops.EXTREME and scale > 0:
                    level = graph.affine(level, 1 / scale, -(shift + way * slack) / scale)
                    cut: Number = graph.node(ops.EXTREME_CUT, *inner.args, level, time=inner.time)
                    return (Piece(cut, None), Piece(None, cut))[::way]
        if not ((yield self._line, a) and (yield self._line, b)):
            return None
        slope, signs = yield self._line, (lead := graph.affine(graph.subtract(a, b), 1.0, slack))
        if len(signs) < 2:
            rises = True in signs if signs else isinstance(a, Node)
            cut = self._over(graph.affine(lead, -1.0), slope or (1 if rises else -1) / HUGE)
            return (Piece(cut, None), Piece(None, cut))[:: 1 if rises else -1]
        if is_condition:
            raise NotPiecewiseError
        up = graph.at_least(slope, 0.0)
        steep = graph.select(up, graph.affine(slope, 1.0, 1 / HUGE), slope)
        cut = graph.divide(graph.affine(lead, -1.0), steep)
        holds = Piece(graph.select(up, cut, -HUGE), graph.select(up, HUGE, cut))
        return holds, Piece(graph.select(up, -HUGE, cut), graph.select(up, cut, HUGE))

    def _opened(self, comparison: Node) -> Number:
        """The same flag, with the comparison moved inside the MIN, MAX or SELECT on one side."""
        graph, (a, b, unit) = self._graph, comparison.args
        for way, x, other in ((1, a, b), (-1, b, a)):
            if not isinstance(x, Node):
                continue
            x, scale, shift = peeled(x)

            if x.op in (ops.SELECT, ops.MIN, ops.MAX):
                parts = [graph.affine(each, scale, shift) for each in x.args[-2:]]
                first, second = (graph.beyond(each, other, way, unit) for each in parts)
                if x.op == ops.SELECT:
                    return graph.select(x.args[0], first, second)
                needs_both = (x.op == ops.MIN) == (way * scale > 0)
                return graph.both(first, second) if needs_both else graph.either(first, second)
            if x.op in (ops.ADD, ops.SUBTRACT) and known_at(x.args[1]) <= 0 < x.time:
                moved = graph.affine(x.args[1], scale if x.op == ops.ADD else -scale)
                rest = graph.affine(x.args[0], scale, shift)
                return graph.beyond(rest, graph.subtract(other, moved), way, unit)
        raise NotPiecewiseError

    # Lines.

    def _line(self, x: Number) -> Steps:
        """The number as a `Line` in Z; None if it is not one."""
        graph = self._graph
        if known_at(x) <= 0:
            return Line(0.0, frozenset())
        assert isinstance(x, Node)
        if x.op == ops.PRICE:
            inverse = graph.node(ops.INVERSE_LOADING, *x.args, time=x.time)
            return Line(graph.node(ops.DIVIDE, 1.0, inverse), frozenset([True]))
        if x.op not in (ops.AFFINE, ops.ADD, ops.SUBTRACT):
            return None
        weights = (x.args[1],) if x.op == ops.AFFINE else (1.0, 1.0 if x.op == ops.ADD else -1.0)
        total = Line(0.0, frozenset())
        for weight, part in zip(weights, x.args, strict=False):
            if not (line := (yield self._line, part)):
                return None
            slope = graph.add(total.slope, graph.affine(line.slope, weight))
            total = Line(slope, total.signs | {sign == (weight > 0) for sign in line.signs})
        return total

    def _over(self, x: Number, slope: Number) -> Number:
        """x / slope. The slope of one log price is itself an inverse, which saves a division."""
        if isinstance(slope, Node) and (parts := peeled(slope))[0].op == ops.DIVIDE:
            return self._graph.multiply(self._graph.affine(x, 1 / parts[1]), parts[0].args[1])
        return self._graph.divide(x, slope)
