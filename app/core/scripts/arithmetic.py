"""A script's operators, with a check wherever Python would raise."""

import ast
import math

from app.core.scripts import ops
from app.core.scripts.graph import Node, Number
from app.core.scripts.source import Site
from app.core.scripts.values import Listed, Value, Values

_MOST_MULTIPLIED = 64  # A whole power up to this is taken by multiplying.
_GUARD = "Rule that case out with an `if`."


class Arithmetic(Values):
    def binary(self, site: Site, op: ast.operator, a: Value, b: Value) -> Value:
        if isinstance(a, Listed) or isinstance(b, Listed):
            return self._on_lists(site, op, a, b)
        graph, x, y = self.graph, self.number(site, a), self.number(site, b)
        match op:
            case ast.Add():
                return self.finite(site, graph.add(x, y))
            case ast.Sub():
                return self.finite(site, graph.subtract(x, y))
            case ast.Mult():
                return self.finite(site, graph.multiply(x, y))
            case ast.Pow():
                return self.finite(site, self._power(site, x, y))
        quotient = self._divided(site, x, y)
        if isinstance(op, ast.Div):
            return quotient
        if not (isinstance(x, Node) or isinstance(y, Node)):
            return self.finite(site, divmod(x, y or 1.0)[isinstance(op, ast.Mod)])
        whole = graph.node(ops.FLOOR, quotient) if isinstance(quotient, Node) else quotient // 1
        return graph.subtract(x, graph.multiply(whole, y)) if isinstance(op, ast.Mod) else whole

    def compared(self, site: Site, op: ast.cmpop, a: Value, b: Value) -> Number:
        if isinstance(a, str) and isinstance(b, str) and isinstance(op, ast.Eq | ast.NotEq):
            return float((a == b) == isinstance(op, ast.Eq))
        graph, x, y = self.graph, self.number(site, a), self.number(site, b)
        if isinstance(op, ast.Eq | ast.NotEq):
            flag = graph.equal(x, y)
        else:
            flag = (
                graph.at_least(x, y) if isinstance(op, ast.GtE | ast.Lt) else graph.at_least(y, x)
            )
        return graph.negated(flag) if isinstance(op, ast.NotEq | ast.Lt | ast.Gt) else flag

    def log(self, site: Site, x: Number) -> Number:
        fault = f"This takes the logarithm of 0 or less. {_GUARD}"
        self.fail(site, fails := self.graph.at_least(0.0, x), fault)
        return 0.0 if fails == 1.0 else self.graph.log(x)

    def sqrt(self, site: Site, x: Number) -> Number:
        graph = self.graph
        if graph.is_exponential(x):
            return graph.exp(graph.affine(graph.log(x), 0.5))
        fault = f"This takes the root of a negative number. {_GUARD}"
        self.fail(site, graph.negated(graph.at_least(x, 0.0)), fault)
        return graph.node(ops.SQRT, x) if isinstance(x, Node) else math.sqrt(max(x, 0.0))

    def finite(self, site: Site, x: Number) -> Number:
        """No constant in the graph is infinite or NaN."""
        constants = (x.args[1:] if x.op == ops.AFFINE else ()) if isinstance(x, Node) else (x,)
        if all(map(math.isfinite, constants)):
            return x
        self.fail(site, 1.0, "This number is too large to be finite. Use a smaller one.")
        return 0.0

    def _divided(self, site: Site, x: Number, y: Number) -> Number:
        self.fail(site, fails := self.graph.equal(y, 0.0), f"This divides by zero. {_GUARD}")
        return 0.0 if fails == 1.0 else self.finite(site, self.graph.divide(x, y))

    def _power(self, site: Site, base: Number, power: Number) -> Number:
        graph, fault = self.graph, f"This takes a power that has no finite, real value. {_GUARD}"
        if not isinstance(base, Node) and not isinstance(power, Node):
            try:
                return math.pow(base, power)
            except (ValueError, OverflowError):
                self.fail(site, 1.0, fault)
                return 0.0
        if graph.is_exponential(base) or (not isinstance(base, Node) and base > 0):
            return graph.exp(graph.multiply(power, graph.log(base)))
        if not isinstance(power, Node) and power.is_integer() and abs(power) <= _MOST_MULTIPLIED:
            product: Number = 1.0
            for bit in f"{int(abs(power)):b}":
                product = graph.multiply(
                    graph.multiply(product, product), base if bit == "1" else 1.0
                )
            return product if power >= 0 else self._divided(site, 1.0, product)
        # A negative base needs a whole power, and then the sign goes by its parity.
        is_zero, is_negative = graph.equal(base, 0.0), graph.negated(graph.at_least(base, 0.0))
        rest = self.number(site, self.binary(site, ast.Mod(), power, 2.0))
        is_odd, is_even = graph.equal(rest, 1.0), graph.equal(rest, 0.0)
        self.fail(
            site, graph.both(is_negative, graph.negated(graph.either(is_odd, is_even))), fault
        )
        self.fail(site, graph.both(is_zero, graph.negated(graph.at_least(power, 0.0))), fault)
        size = graph.select(is_zero, 1.0, graph.extreme(ops.MAX, base, graph.affine(base, -1.0)))
        value = graph.exp(graph.multiply(power, graph.log(size)))
        signed = graph.select(graph.both(is_negative, is_odd), graph.affine(value, -1.0), value)
        return graph.select(is_zero, graph.equal(power, 0.0), signed)

    def _on_lists(self, site: Site, op: ast.operator, a: Value, b: Value) -> Listed:
        if isinstance(op, ast.Add) and isinstance(a, Listed) and isinstance(b, Listed):
            return self.made(site, self.entries(site, a) + self.entries(site, b))
        listed, count = (a, b) if isinstance(a, Listed) else (b, a)
        if not isinstance(op, ast.Mult) or isinstance(count, Listed):
            self.refuse(site, "Lists can only be joined or repeated. Use a comprehension.")
        items, times = self.entries(site, listed), self.whole(site, count, "A count")
        self.afford(site, float(max(len(items), 1)) * times)
        return self.made(site, items * max(times, 0))
