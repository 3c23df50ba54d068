"""The functions that a script may call for a value."""

import ast
from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from app.core.models.grid import SAME_TIME
from app.core.scripts import ops
from app.core.scripts.expressions import Expressions
from app.core.scripts.graph import Node, Number
from app.core.scripts.script import Context, Script
from app.core.scripts.source import EVENTS, FUNCTIONS, Site
from app.core.scripts.values import Listed, Value

# Each function's parameters. Those after a "/" are optional.
_SIGNATURES = {
    **dict.fromkeys(["abs", "exp", "log", "sqrt"], "x"),
    **dict.fromkeys(["len", "any", "all"], "xs"),
    **dict.fromkeys(["lowest", "highest"], "a b / j"),
    **dict.fromkeys(["holder_may_exercise", "issuer_may_call"], "amount t / leg paid"),
    "sum": "xs / start",
    "sorted": "xs / reverse",
    "range": "start / stop step",
    "spot": "t / j",
    "pay": "amount t / leg",
    "report": "name value",
}
_PARAMETERS = {
    name: (text.replace("/", "").split(), len(text.partition("/")[0].split()))
    for name, text in _SIGNATURES.items()
}


class Functions(Expressions):
    def __init__(self, script: Script, context: Context, breaks: Sequence[float]) -> None:
        """A window is cut at the `breaks`, so that its extreme so far is known at each."""
        super().__init__(script)
        self.context, self._breaks = context, breaks
        self._times = sorted({0.0, context.maturity, context.payment, *context.times})
        self._is_a_time = set(self._times)

    def called(self, node: ast.Call) -> Value:
        name, graph = self.function(node), self.graph
        if name in ("min", "max"):
            return self._extreme(node, ops.MIN if name == "min" else ops.MAX)
        if name in ("enumerate", "zip"):
            self.refuse(node, f"`{name}` can only be looped over. Write it in the `for` itself.")
        if name in EVENTS:
            self.refuse(node, f"`{name}` gives no value. Put it on a line of its own.")
        given = self.arguments(node, name)
        match name:
            case "spot":
                return self._spot(node, self.observed(given["t"]), self._asset(node, given))
            case "lowest" | "highest":
                return self._over_window(node, given, 1.0 if name == "highest" else -1.0)
            case "sum":
                start = self.number(node, self.value(given["start"])) if "start" in given else 0.0
                parts = [graph.select(*each, 0.0) for each in self._numbers(given["xs"])]
                return self.finite(node, graph.in_time(graph.add, [start, *parts]))
            case "any" | "all":
                return self._any_or_all(given["xs"], is_all=name == "all")
            case "len":
                if isinstance(listed := self.value(given["xs"]), Listed) and listed.kept:
                    self.spend(node, len(listed.kept))
                    return graph.in_time(graph.add, list(listed.kept))
                return float(len(self.entries(node, listed)))
            case "sorted":
                return self._sorted(node, given)
            case "range":
                return self._range(node, given)
        x = self.number(given["x"], self.value(given["x"]))
        if name == "abs":
            return graph.extreme(ops.MAX, x, graph.affine(x, -1.0))
        return (
            graph.exp(x) if name == "exp" else (self.log if name == "log" else self.sqrt)(node, x)
        )

    def function(self, node: ast.Call) -> str:
        assert isinstance(node.func, ast.Name)
        if (name := node.func.id) not in FUNCTIONS or self.slots.get(name) is not None:
            self.refuse(
                node, f"`{name}` is a variable here, and no function. Rename it, or write `*`."
            )
        return name

    def arguments(self, node: ast.Call, name: str) -> dict[str, ast.expr]:
        names, required = _PARAMETERS[name]
        given = dict(zip(names, node.args, strict=False))
        given |= {each.arg: each.value for each in node.keywords if each.arg in names and each.arg}
        if len(given) != len(node.args) + len(node.keywords) or {*names[:required]} - given.keys():
            forms = dict.fromkeys(
                f"`{name}({', '.join(names[:n])})`" for n in (required, len(names))
            )
            self.refuse(node, f"The arguments do not fit. Write {' or '.join(forms)}.")
        return given

    # Times and prices.

    def time(self, node: ast.expr) -> float:
        time = self.fixed(node, self.value(node), "A time")
        if time not in self._is_a_time:
            at = bisect_left(self._times, time - SAME_TIME)
            if at < len(self._times) and self._times[at] <= time + SAME_TIME:
                return self._times[at]
            insort(self._times, time)
            self._is_a_time.add(time)
        return time

    def observed(self, node: ast.expr) -> float:
        if (time := self.time(node)) > self.context.maturity:
            self.refuse(
                node,
                f"The time {time:.10g} is after the maturity, {self.context.maturity:.10g}. Times "
                'are in years. Use an earlier one, or move "maturity".',
            )
        return time

    def _asset(self, node: ast.Call, given: dict[str, ast.expr]) -> int:
        names = self.context.assets
        if "j" not in given:
            if len(names) > 1:
                self.refuse(node, f"The model has {len(names)} assets. Say which: `spot(t, j)`.")
            return 0
        if isinstance(asset := self.value(site := given["j"]), str):
            if asset not in names:
                self.refuse(
                    site, 'No asset has this "name". Give it one in the model, or use its place.'
                )
            return names.index(asset)
        if not 0 <= (place := self.whole(site, asset, "An asset")) < len(names):
            self.refuse(
                site,
                f"The asset {place:g} is out of range: the model has {len(names)}, counted from 0. "
                "Loop with `for j in assets`.",
            )
        return place

    def _spot(self, site: Site, time: float, asset: int) -> Number:
        try:
            fixing = self.context.fixing(time, asset)
        except LookupError as missing:
            self.refuse(site, missing.args[0])
        return self.graph.exp(self.graph.log_price(time, asset)) if fixing is None else fixing

    def _over_window(self, node: ast.Call, given: dict[str, ast.expr], side: float) -> Number:
        start, end = self.observed(given["a"]), self.observed(given["b"])
        graph, asset, parts = self.graph, self._asset(node, given), list[Number]()
        if end < start:
            self.refuse(
                node, f"The window ends at {end:g}, before it starts at {start:g}. Swap them."
            )
        try:
            parts += self.context.fixings_between(start, end, asset)
        except LookupError as missing:
            self.refuse(node, missing.args[0])
        if end == (start := max(start, 0.0)):
            parts.append(self._spot(node, end, asset))
        if end > start:
            inner = self._breaks[bisect_left(self._breaks, start) : bisect_left(self._breaks, end)]
            for a, b in pairwise(dict.fromkeys([start, *inner, end])):
                parts.append(graph.exp(graph.node(ops.EXTREME, a, b, asset, side, time=b)))
        self.spend(node, len(parts))
        return graph.in_time(partial(graph.extreme, ops.MAX if side > 0 else ops.MIN), parts)

    # Lists.

    def _numbers(self, node: ast.expr) -> list[tuple[Number, Number]]:
        return [(kept, self.number(node, value)) for kept, value in self.each_kept(node)]

    def _extreme(self, node: ast.Call, op: int) -> Number:
        graph, defaults = (
            self.graph,
            [each.value for each in node.keywords if each.arg == "default"],
        )
        if not node.args or len(node.keywords) != len(defaults[: len(node.args) == 1]):
            self.refuse(node, "Write `min(a, b)`, `min(xs)` or `min(xs, default=x)`; `max` alike.")
        if len(node.args) > 1:
            pairs = [(1.0, self.number(each, self.value(each))) for each in node.args]
        else:
            pairs = self._numbers(node.args[0])  # type: ignore[assignment]
        loser = 1e300 if op == ops.MIN else -1e300  # It stands for an entry that is filtered out.
        parts = [graph.select(kept, value, loser) for kept, value in pairs]
        best = graph.in_time(partial(graph.extreme, op), parts or [loser])
        has_any = graph.in_time(graph.either, [0.0, *{kept: None for kept, _ in pairs}])
        if defaults:
            return graph.select(has_any, best, self.number(node, self.value(defaults[0])))
        self.fail(node, graph.negated(has_any), "This list is empty. Give a `default=`.")
        return best

    def _any_or_all(self, node: ast.expr, *, is_all: bool) -> Number:
        """As in Python, an entry is worked out only where no earlier one has decided."""
        graph, undecided = self.graph, list[Number]([1.0])
        with self.where():
            for kept, value in self.each_kept(node):
                truth = self.truth(node, value)
                decides = graph.both(kept, graph.negated(truth) if is_all else truth)
                undecided.append(graph.negated(decides))
                if decides == 1.0:
                    break
                self.narrow(undecided[-1])
        none_decides = graph.in_time(graph.both, undecided)
        return none_decides if is_all else graph.negated(none_decides)

    def _sorted(self, node: ast.Call, given: dict[str, ast.expr]) -> Listed:
        items = [self.number(node, each) for each in self.each(given["xs"])]
        if not any(isinstance(each, Node) for each in items):
            items.sort()
        else:
            for low, high in _sorting_network(len(items)):
                self.spend(node, 2)
                pair = items[low], items[high]
                items[low], items[high] = (
                    self.graph.extreme(op, *pair) for op in (ops.MIN, ops.MAX)
                )
        if "reverse" in given and self.fixed(node, self.value(given["reverse"]), "The order"):
            items.reverse()
        return Listed(tuple(items))

    def _range(self, node: ast.Call, given: dict[str, ast.expr]) -> Listed:
        if node.keywords:
            self.refuse(node, "Write `range(stop)`, `range(start, stop)` or with a step as well.")
        ends = [self.whole(each, self.value(each), "A loop's length") for each in given.values()]
        if ends[2:] == [0]:
            self.refuse(node, "The step of a range cannot be 0. Leave it out.")
        numbers = range(*ends)
        self.afford(node, min((numbers.stop - numbers.start) // numbers.step, 10**18))
        return self.made(node, tuple(map(float, numbers)))


def _sorting_network(count: int) -> Iterator[tuple[int, int]]:
    """The pairs to put in order, one after another: Batcher's odd-even merge sort."""
    merged = 1
    while merged < count:
        gap = merged
        while gap:
            for start in range(gap % merged, count - gap, 2 * gap):
                for low in range(start, min(start + gap, count - gap)):
                    if low // (2 * merged) == (low + gap) // (2 * merged):
                        yield low, low + gap
            gap //= 2
        merged *= 2
