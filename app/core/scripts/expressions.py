"""A script's expressions, as numbers and lists in the graph."""

import ast
from collections.abc import Iterator
from itertools import count

from app.core.scripts.arithmetic import Arithmetic
from app.core.scripts.graph import Node, Number
from app.core.scripts.source import Site
from app.core.scripts.values import Listed, Slots, Unusable, Value

Kept = tuple[Number, Value]  # An entry, and the flag that a comprehension's filters keep it.


class Expressions(Arithmetic):
    def value(self, node: ast.expr) -> Value:
        self.spend(node)
        match node:
            case ast.Name():
                return self.read(node)
            case ast.Call():
                return self.called(node)
            case ast.Constant(value=str(text)):
                return text
            case ast.Constant(value=int(number) | float(number)):
                return self.finite(node, float(min(number, 2**1023)) * (1 + (number > 2**1023)))
            case ast.BinOp():
                return self.binary(node, node.op, self.value(node.left), self.value(node.right))
            case ast.Subscript():
                return self._subscript(node)
            case ast.Compare():
                return self._chain(node)
            case ast.UnaryOp(op=ast.Not()):
                return self.graph.negated(self.condition(node.operand))
            case ast.UnaryOp():
                sign = -1.0 if isinstance(node.op, ast.USub) else 1.0
                return self.graph.affine(self.number(node, self.value(node.operand)), sign)
            case ast.BoolOp():
                return self._first_deciding(node)
            case ast.IfExp():
                return self._conditional(node)
            case ast.List() | ast.Tuple():
                return Listed(
                    tuple(map(self.value, node.elts)), is_fixed=isinstance(node, ast.Tuple)
                )
            case ast.ListComp():
                pairs = list(self._comprehended(node))
                kept, items = (tuple(pair[k] for pair in pairs) for k in range(2))
                return Listed(items, kept if any(flag != 1.0 for flag in kept) else None)  # type: ignore[arg-type]
        return self.refuse(
            node, "This can only be looped over where it stands. Write a list: `[x for ...]`."
        )

    def called(self, node: ast.Call) -> Value:
        raise NotImplementedError

    def condition(self, node: ast.expr) -> Number:
        return self.truth(node, self.value(node))

    def assign(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name():
                self.slots[target.id] = value
            case ast.Tuple() | ast.List():
                if len(items := self.entries(target, value)) != len(target.elts):
                    self.refuse(
                        target, f"There are {len(items)} values here. Give one name for each."
                    )
                for each, item in zip(target.elts, items, strict=True):
                    self.assign(each, self.usable(target, item))
            case ast.Subscript(slice=ast.Slice()):
                self.refuse(target, "A slice cannot be assigned to. Set each entry in a loop.")
            case ast.Subscript():
                items = self.entries(target, listed := self.value(target.value))
                assert isinstance(listed, Listed)
                at = self._index(target.slice, len(items))
                self.change(target, listed, (*items[:at], value, *items[at + 1 :]))

    def usable(self, site: Site, value: Value) -> Value:
        if isinstance(value, Unusable):
            self.refuse(site, f"This {value.why}")
        return value

    # Loops.

    def each_kept(self, node: ast.expr) -> Iterator[Kept]:
        """The entries of what may have a filter on prices, worked out one at a time."""
        if isinstance(node, ast.GeneratorExp):
            yield from self._comprehended(node)
        elif self._is_a_view(node):
            yield from ((1.0, item) for item in self.each(node))
        elif isinstance(listed := self.value(node), Listed) and listed.kept:
            self.spend(node, len(listed.items))
            yield from zip(listed.kept, listed.items, strict=True)
        else:
            yield from ((1.0, item) for item in self._entries_of(node, listed))

    def each(self, node: ast.expr) -> Iterator[Value]:
        if isinstance(node, ast.Call) and self._is_a_view(node):
            return self._view(node)
        if isinstance(node, ast.GeneratorExp):
            whole = ast.copy_location(ast.ListComp(node.elt, node.generators), node)
            return self._entries_of(node, self.value(whole))
        return self._entries_of(node, self.value(node))

    def _entries_of(self, site: Site, listed: Value) -> Iterator[Value]:
        """As in Python, a loop sees the changes that it makes to its own list."""
        for place in count():
            if place >= len(items := self.entries(site, listed)):
                return
            self.spend(site)
            yield self.usable(site, items[place])

    def _is_a_view(self, node: ast.expr) -> bool:
        name = (
            node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""
        )
        return name in ("enumerate", "zip") and name not in self.slots

    def _view(self, node: ast.Call) -> Iterator[Value]:
        assert isinstance(node.func, ast.Name)
        if node.func.id == "zip":
            if node.keywords:
                self.refuse(node, "`zip` takes lists alone: `zip(xs, ys)`.")
            return (
                Listed(row, is_fixed=True) for row in zip(*map(self.each, node.args), strict=False)
            )
        starts = node.args[1:] + [each.value for each in node.keywords if each.arg == "start"]
        if not node.args or len(node.args) + len(node.keywords) != 1 + len(starts[:1]):
            self.refuse(node, "Write `enumerate(xs)` or `enumerate(xs, start)`.")
        first = self.whole(node, self.value(starts[0]), "The start") if starts else 0
        pairs = enumerate(self.each(node.args[0]), first)
        return (Listed((float(place), item), is_fixed=True) for place, item in pairs)

    def _comprehended(self, node: ast.ListComp | ast.GeneratorExp) -> Iterator[Kept]:
        """Its names are its own, so each is put back as it was before an entry is handed on."""
        names = [
            x.id for g in node.generators for x in ast.walk(g.target) if isinstance(x, ast.Name)
        ]
        outer: Slots = {name: self.slots.get(name) for name in names}

        def within(depth: int, kept: Number) -> Iterator[Kept]:
            loop = node.generators[depth]
            with self.where(kept):
                items = self.each(loop.iter)
            for item in items:
                self.assign(loop.target, item)
                flag = kept
                for test in loop.ifs:
                    with self.where(flag):
                        flag = flag and self.graph.both(flag, self.condition(test))
                if flag != 0.0 and depth + 1 < len(node.generators):
                    yield from within(depth + 1, flag)
                elif flag == 1.0:
                    yield flag, self.value(node.elt)
                elif flag != 0.0:
                    with self.where(flag):
                        value = self.value(node.elt)
                    yield flag, value

        for entry in within(0, 1.0):
            inner: Slots = {name: self.slots.get(name) for name in names}
            self.slots |= outer
            yield entry
            self.slots |= inner
        self.slots |= outer

    # The rest.

    def _subscript(self, node: ast.Subscript) -> Value:
        items = self.entries(node, self.value(node.value))
        if not isinstance(part := node.slice, ast.Slice):
            return self.usable(node, items[self._index(part, len(items))])
        start, stop, step = (
            self.whole(each, self.value(each), "An index") if each else None
            for each in (part.lower, part.upper, part.step)
        )
        if step == 0:
            self.refuse(node, "The step of a slice cannot be 0. Leave it out.")
        return self.made(node, items[slice(start, stop, step)])

    def _index(self, node: ast.expr, length: int) -> int:
        if not -length <= (index := self.whole(node, self.value(node), "An index")) < length:
            self.refuse(
                node,
                f"The index {index:g} is out of range: the list has {length:,} entries, counted "
                "from 0. Lengthen the list, or end the loop sooner.",
            )
        return index % length

    def _chain(self, node: ast.Compare) -> Number:
        left, flag = self.value(node.left), 1.0
        result: Number = flag
        for op, each in zip(node.ops, node.comparators, strict=True):
            with self.where(result):
                right = self.value(each)
            result, left = self.graph.both(result, self.compared(node, op, left, right)), right
            if result == 0.0:
                break
        return result

    def _first_deciding(self, node: ast.BoolOp) -> Value:
        """`a or b` is a where that is true, and b elsewhere. b is worked out only there."""
        undecided: list[tuple[Number, Value]] = []
        with self.where():
            for each in node.values:
                result = self.value(each)
                if each is node.values[-1]:
                    break
                truth = self.truth(each, result)
                goes_on = truth if isinstance(node.op, ast.And) else self.graph.negated(truth)
                if goes_on == 0.0:
                    break
                undecided += [(goes_on, result)] * isinstance(goes_on, Node)
                self.narrow(goes_on)
        for goes_on, value in reversed(undecided):
            result = self.selected(node, goes_on, result, value, self.slots, self.slots)
        return self.usable(node, result)

    def _conditional(self, node: ast.IfExp) -> Value:
        if not isinstance(flag := self.condition(node.test), Node):
            return self.value(node.body if flag else node.orelse)
        with self.where(flag):
            a = self.value(node.body)
        with self.where(self.graph.negated(flag)):
            b = self.value(node.orelse)
        return self.usable(node, self.selected(node, flag, a, b, self.slots, self.slots))
