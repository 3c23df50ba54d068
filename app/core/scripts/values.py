"""A script's variables, which may hold one value on some paths and another on the rest."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn, TypeAlias

from app import limits
from app.core.scripts.graph import Node, Number
from app.core.scripts.script import Check, Script
from app.core.scripts.source import Site
from app.core.stopping import allow_stop

_STEPS_BETWEEN_STOPS = 2_000
_ENTRIES_IN_A_STEP = 32  # That are only copied, which is quick.


@dataclass(eq=False)
class Listed:
    """A list as it was made. Once it is changed, its entries are in the `Slots`."""

    items: tuple["Value", ...]
    kept: tuple[Number, ...] | None = None  # A flag for each, if a filter on prices made it.
    is_fixed: bool = False  # Whether it may stand for another list too, and so cannot be changed.


@dataclass(frozen=True)
class Unusable:
    """What a name holds when paths disagree on it in more than a number."""

    why: str


Value: TypeAlias = Number | str | Listed | Unusable
Slots: TypeAlias = dict[str | Listed, Any]  # Each name's value, and each changed list's entries.

_UNSET = Unusable("is set on some paths only. Give it a value before the `if` or the loop.")
_UNLIKE = Unusable("is a list of another length, or no list, on some paths. Make them alike.")


class Values:
    """The variables at one point of the unrolling, and the paths that reach that point."""

    def __init__(self, script: Script) -> None:
        self.script, self.graph = script, script.graph
        self.slots: Slots = {}
        self._conditions: list[Number] = []  # The flags that all hold on those paths.
        self._products: list[Number] = [1.0]  # Of the first few of them, made only when needed.
        self._steps, self._next_stop = 0, _STEPS_BETWEEN_STOPS

    def refuse(self, site: Site, message: str) -> NoReturn:
        self.script.source.refuse(site, message)

    def spend(self, site: Site, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > self._next_stop:
            self._next_stop = self._steps + _STEPS_BETWEEN_STOPS
            self.afford(site, 0)
            allow_stop()

    def afford(self, site: Site, steps: float) -> None:
        """Refuses at once a script that has so many steps ahead of it, and too few left."""
        if self._steps + steps > limits.MAX_SCRIPT_STEPS:
            self.refuse(
                site,
                f"Unrolled, the script is past the limit of {limits.MAX_SCRIPT_STEPS:,} steps. Use "
                "fewer dates, or keep a running figure in place of a loop within a loop.",
            )

    # The paths.

    @contextmanager
    def where(self, flag: Number = 1.0) -> Iterator[None]:
        """Within it, only the paths on which the flag holds count, and any that `narrow` keeps."""
        before = len(self._conditions)
        self.narrow(flag)
        yield
        del self._conditions[before:], self._products[before + 1 :]

    def narrow(self, flag: Number) -> None:
        if flag != 1.0:
            self._conditions.append(flag)

    @property
    def reached(self) -> Number:
        for flag in self._conditions[len(self._products) - 1 :]:
            self._products.append(self.graph.both(self._products[-1], flag))
        return self._products[-1]

    def fail(self, site: Site, flag: Number, fault: str) -> None:
        """The script is refused if a path gets here on which the flag holds."""
        if flag != 0.0 and (fails := self.graph.both(self.reached, flag)) != 0.0:
            if fails == 1.0:
                self.refuse(site, fault)
            self.script.checks.append(Check(fails, f"On some paths: {fault}", site))

    # The variables.

    def read(self, name: ast.Name) -> Value:
        value: Value | None = self.slots.get(name.id)
        if value is None:
            self.refuse(name, f"`{name.id}` has no value here. Set it first, or call it.")
        if isinstance(value, Unusable):
            self.refuse(name, f"`{name.id}` {value.why}")
        return value

    def entries(self, site: Site, value: Value) -> tuple[Value, ...]:
        if not isinstance(value, Listed):
            self.refuse(site, "A list is needed here. Write its entries in square brackets.")
        items: tuple[Value, ...] | Unusable = self.slots.get(value, value.items)
        if value.kept or isinstance(items, Unusable):
            self.refuse(
                site,
                "The length of this list depends on prices, and must be known before any path is "
                "drawn. Keep every entry, as in `x if condition else 0`.",
            )
        return items

    def change(self, site: Site, listed: Listed, items: tuple[Value, ...]) -> None:
        if listed.is_fixed:
            self.refuse(
                site,
                "This list cannot be changed, as prices decide which names stand for it. Change "
                "a copy: `xs = xs[:]`.",
            )
        self.spend(site, len(items) // _ENTRIES_IN_A_STEP)
        self.slots[listed] = items

    def made(self, site: Site, items: tuple[Value, ...]) -> Listed:
        self.spend(site, len(items))
        return Listed(items)

    def number(self, site: Site, value: Value) -> Number:
        if not isinstance(value, Node | float):
            kind = "a list. Index it, or loop over it" if isinstance(value, Listed) else "not one"
            self.refuse(site, f"A number is needed here, and this is {kind}.")
        return value

    def fixed(self, site: Site, value: Value, what: str) -> float:
        if isinstance(number := self.number(site, value), Node):
            self.refuse(
                site,
                f"{what} must be known before any path is drawn, and this one depends on prices. "
                "Loop over all that it may be, and pick with an `if`.",
            )
        return number

    def whole(self, site: Site, value: Value, what: str) -> int:
        if not (number := self.fixed(site, value, what)).is_integer():
            self.refuse(site, f"{what} must be a whole number, not {number:g}. Divide with `//`.")
        return int(number)

    def truth(self, site: Site, value: Value) -> Number:
        if isinstance(value, Listed):
            return float(bool(self.entries(site, value)))
        return (
            float(bool(value))
            if isinstance(value, str)
            else self.graph.truth(self.number(site, value))
        )

    # Where two branches meet.

    def merged(self, site: Site, flag: Number, ours: Slots, theirs: Slots) -> Slots:
        """Our variables where the flag holds, and theirs elsewhere."""
        self.spend(site, (len(ours) + len(theirs)) // _ENTRIES_IN_A_STEP)
        slots = theirs | ours
        for key in [key for key in slots if ours.get(key) is not theirs.get(key)]:
            if isinstance(key, Listed):
                pair = ours.get(key, key.items), theirs.get(key, key.items)
                slots[key] = self._by_entry(site, flag, *pair, ours, theirs)
            elif ours.get(key) is not None and theirs.get(key) is not None:
                slots[key] = self.selected(site, flag, ours[key], theirs[key], ours, theirs)
            else:
                slots[key] = _UNSET
        return slots

    def selected(
        self, site: Site, flag: Number, a: Value, b: Value, ours: Slots, theirs: Slots
    ) -> Value:
        self.spend(site)
        if isinstance(a, Node | float) and isinstance(b, Node | float):
            return self.graph.select(flag, a, b)
        if a == b or isinstance(a, Unusable):
            return a
        if not (isinstance(a, Listed) and isinstance(b, Listed)) or a.kept or b.kept:
            return b if isinstance(b, Unusable) else _UNLIKE
        items = self._by_entry(
            site, flag, ours.get(a, a.items), theirs.get(b, b.items), ours, theirs
        )
        if isinstance(items, Unusable):
            return items
        a.is_fixed = b.is_fixed = True
        return Listed(items, is_fixed=True)

    def _by_entry(
        self, site: Site, flag: Number, a: Any, b: Any, ours: Slots, theirs: Slots
    ) -> tuple[Value, ...] | Unusable:
        if isinstance(a, Unusable) or isinstance(b, Unusable) or len(a) != len(b):
            return _UNLIKE
        self.spend(site, len(a) // _ENTRIES_IN_A_STEP)
        pairs = zip(a, b, strict=True)
        return tuple(
            x if x is y else self.selected(site, flag, x, y, ours, theirs) for x, y in pairs
        )
