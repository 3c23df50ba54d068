"""A script's statements, unrolled once for all paths together.

Loops are written out. Both sides of an `if` on prices are followed, and where they meet again each
variable becomes a choice between its two values.
"""

import ast
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app import limits
from app.core.scripts.functions import Functions
from app.core.scripts.graph import Graph, Node, Number, known_at
from app.core.scripts.script import Choice, Context, Payment, Report, Script
from app.core.scripts.source import CHOICES, Site, Source
from app.core.scripts.values import Listed, Slots, Value

MAIN_LEG, EXERCISE_LEG = "payments", "exercise"


class Exit(NamedTuple):
    """One way out of some statements."""

    flag: Number  # The paths that take it, among those that came in.
    slots: Slots
    after: Choice | None  # The latest choice that they may have passed.


# By the statement that takes paths out, or None for those that go on to the next.
Exits = dict[type[ast.stmt] | None, Exit]


def unroll(source: Source, context: Context) -> Script:
    """Raises the source's error for whatever is wrong with the script."""
    source.check_names([*context.names, "maturity", "payment", "assets"])

    def with_breaks(times: Sequence[float]) -> Script:
        graph = Graph(compares_by_date=source.uses(CHOICES))
        return _Unrolling(Script(source, graph), context, times).whole_script()

    script = with_breaks(())
    if script.choices and source.uses(("lowest", "highest")):
        return with_breaks(sorted({each.time for each in script.choices}))
    return script


class _Unrolling(Functions):
    def __init__(self, script: Script, context: Context, breaks: Sequence[float]) -> None:
        super().__init__(script, context, breaks)
        self._after: Choice | None = None
        assets = [float(place) for place in range(len(context.assets))]
        given = {"maturity": context.maturity, "payment": context.payment, "assets": assets}
        for name, value in (given | context.names).items():
            self.slots[name] = Listed(tuple(value)) if isinstance(value, list) else value

    def whole_script(self) -> Script:
        body = self.script.source.body
        try:
            self._block(body)
        except RecursionError:
            self.refuse(body[0], "Its lists are nested too deep. Use a flat list.")
        self.script.choices.sort(key=lambda each: each[:2])
        return self.script

    def _block(self, statements: Iterable[ast.stmt]) -> Exits:
        exits = self._going_on()
        with self.where():
            for statement in statements:
                if (step := self._statement(statement)) is not None:
                    exits = self._then(statement, exits, step)
                    if None not in exits:
                        return exits
        return exits | {None: Exit(exits[None].flag, self.slots, self._after)}

    def _statement(self, node: ast.stmt) -> Exits | None:
        """None if every path goes on."""
        self.spend(node)
        match node:
            case ast.Assign():
                value = self.value(node.value)
                for target in node.targets:
                    self.assign(target, value)
            case ast.AugAssign():
                self._augment(node)
            case ast.If():
                return self._branch(node)
            case ast.For():
                return self._loop(node)
            case ast.Expr(value=ast.Call() as call):
                self._event(call)
            case ast.Break() | ast.Continue() | ast.Return():
                slots = {} if isinstance(node, ast.Return) else self.slots
                return {type(node): Exit(1.0, slots, self._after)}
        return None

    def _augment(self, node: ast.AugAssign) -> None:
        old, more = self.value(node.target), self.value(node.value)
        if isinstance(old, Listed) and isinstance(more, Listed) and isinstance(node.op, ast.Add):
            self.change(node, old, self.entries(node, old) + self.entries(node, more))
        elif isinstance(new := self.binary(node, node.op, old, more), Listed) and isinstance(
            old, Listed
        ):
            self.change(node, old, new.items)
        else:
            self.assign(node.target, new)

    def _branch(self, node: ast.If) -> Exits:
        if not isinstance(flag := self.condition(node.test), Node):
            return self._block(node.body if flag else node.orelse)
        slots, after = self.slots.copy(), self._after
        with self.where(flag):
            taken = self._block(node.body)
        self.slots, self._after = slots, after
        with self.where(self.graph.negated(flag)):
            return self._either(node, flag, taken, self._block(node.orelse))

    def _loop(self, node: ast.For) -> Exits:
        exits = self._going_on()
        with self.where():
            for item in self.each(node.iter):
                self.assign(node.target, item)
                step = self._joined(node, self._block(node.body), ast.Continue)
                exits = self._then(node, exits, step)
                if None not in exits:
                    break
        return self._joined(node, exits, ast.Break)

    # How exits combine.

    def _going_on(self) -> Exits:
        return {None: Exit(1.0, self.slots, self._after)}

    def _then(self, site: Site, first: Exits, second: Exits) -> Exits:
        """The exits of one thing after another. The unrolling goes on with the paths that do."""
        left: Exits = {kind: each for kind, each in first.items() if kind}
        if None in second:
            _, self.slots, self._after = second[None]
            self.narrow(second[None].flag)
        return self._either(site, first[None].flag, second, left)

    def _either(self, site: Site, flag: Number, ours: Exits, theirs: Exits) -> Exits:
        if flag == 1.0:
            return ours
        exits: Exits = {}
        for kind in ours | theirs:
            a, b = ours.get(kind), theirs.get(kind)
            paths = self.graph.select(flag, a.flag if a else 0.0, b.flag if b else 0.0)
            if a and b:
                exits[kind] = self._met(site, flag, a, b)._replace(flag=paths)
            elif one := a or b:
                exits[kind] = one._replace(flag=paths)
        return exits

    def _joined(self, site: Site, exits: Exits, kind: type[ast.stmt]) -> Exits:
        """With the paths that left by `break` or `continue` back among those that go on."""
        if (left := exits.pop(kind, None)) is None:
            return exits
        gone = (each.flag for other, each in exits.items() if other)
        paths = self.graph.negated(self.graph.in_time(self.graph.either, [0.0, *gone]))
        met = self._met(site, exits[None].flag, exits[None], left) if None in exits else left
        return exits | {None: met._replace(flag=paths)}

    def _met(self, site: Site, flag: Number, a: Exit, b: Exit) -> Exit:
        after = max(filter(None, (a.after, b.after)), key=lambda each: each[:2], default=None)
        return Exit(1.0, self.merged(site, flag, a.slots, b.slots), after)

    # Payments, reports and choices.

    def _event(self, node: ast.Call) -> None:
        name, script = self.function(node), self.script
        given = self.arguments(node, name)
        if name == "report":
            label = self._label(given["name"], script.reported)
            value = self.number(given["value"], self.value(given["value"]))
            if self.reached != 0.0:
                script.reports.append(Report(self.reached, value, label, node, self._after))
            return
        amount = self.number(given["amount"], self.value(given["amount"]))
        time = self.observed(given["t"]) if name in CHOICES else self._paid(given["t"])
        leg = EXERCISE_LEG if name in CHOICES else MAIN_LEG
        script.legs[leg := self._label(given["leg"], script.legs) if "leg" in given else leg] = None
        self._check_foresight(node, amount, time)
        if time < 0 or self.reached == 0.0:
            return
        if name not in CHOICES:
            script.payments.append(Payment(self.reached, amount, time, leg, node, self._after))
            return
        if (paid := self._paid(given["paid"]) if "paid" in given else time) < time:
            self.refuse(given["paid"], "This is before the choice is made. Pay it then or later.")
        if len(script.choices) == limits.MAX_CHOICES:
            self.refuse(node, f"The script is past the limit of {limits.MAX_CHOICES:,} choices.")
        sign = 1.0 if name == CHOICES[0] else -1.0
        self._after = Choice(time, len(script.choices), sign, self.reached, amount, paid, leg, node)
        script.choices.append(self._after)

    def _paid(self, node: ast.expr) -> float:
        if (time := self.time(node)) > self.context.payment:
            self.refuse(
                node,
                f"The time {time:.10g} is after the last payment, {self.context.payment:.10g}. "
                'Times are in years. Use an earlier one, or set "payment".',
            )
        return time

    def _check_foresight(self, site: Site, amount: Number, time: float) -> None:
        causes = {
            "its amount depends on a price": known_at(amount),
            "whether it is reached depends on a price": known_at(self.reached),
            "whether it is reached depends on a choice": self._after.time if self._after else time,
        }
        for cause, later in causes.items():
            if later > time:
                self.refuse(
                    site,
                    f"This looks into the future: it is at {time:.10g}, but {cause} at "
                    f"{later:.10g}. Make it later, or move it above what looks at that time.",
                )

    def _label(self, node: ast.expr, known: dict[str, None]) -> str:
        label: Value = self.value(node)
        if not (
            isinstance(label, str)
            and 0 < len(label) <= limits.MAX_NAME_LENGTH
            and label.isprintable()
        ):
            self.refuse(
                node,
                f"A name is needed: 1 to {limits.MAX_NAME_LENGTH} printable letters in quotes.",
            )
        known[label] = None
        return label
