"""A script once it is unrolled: what it pays, reports and lets someone choose, on each path."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.core.caching import cached_property
from app.core.scripts import ops
from app.core.scripts.graph import Graph, Node, Number, in_order, known_at
from app.core.scripts.source import Site, Source


class Context(NamedTuple):
    """What a script is read against. Times are years from valuation, and negative if past."""

    maturity: float
    payment: float
    assets: list[str | None]  # Their names.
    names: dict[str, float | list[float] | list[str]]  # The parameters and the schedules.
    times: list[float]  # Those of the schedules. A time within rounding of one is taken to be it.
    # Each raises LookupError, with the fix, if the past is not known.
    fixing: Callable[[float, int], float | None]  # By time and asset; None for today's spot.
    fixings_between: Callable[[float, float, int], list[float]]


class Choice(NamedTuple):
    time: float
    number: int  # Its place in the script, which orders the choices of one time.
    sign: float  # 1 for the holder's, and -1 for the issuer's.
    reached: Number  # A flag, which like every other here ignores all earlier choices.
    amount: Number
    paid: float
    leg: str
    site: Site


# Each event stands unless the trade has been ended by the choice `after` or by an earlier one.


class Payment(NamedTuple):
    reached: Number
    amount: Number
    paid: float
    leg: str
    site: Site
    after: Choice | None


class Report(NamedTuple):
    reached: Number
    value: Number
    name: str
    site: Site
    after: Choice | None


class Check(NamedTuple):
    """Where Python would raise, as at a division by zero."""

    fails: Number
    fault: str
    site: Site


@dataclass(frozen=True, eq=False)
class Script:
    source: Source
    graph: Graph
    payments: list[Payment] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)  # In order of time.
    legs: dict[str, None] = field(default_factory=dict)  # Those that no path reaches too.
    reported: dict[str, None] = field(default_factory=dict)

    @cached_property
    def priced(self) -> list[Node]:
        """The nodes on which the price depends, each after its operands."""
        events: list[Payment | Choice] = [*self.payments, *self.choices]
        return in_order(x for each in events for x in (each.reached, each.amount))

    @cached_property
    def nodes(self) -> list[Node]:
        further = [x for each in self.reports for x in (each.reached, each.value)]
        further += [each.fails for each in self.checks]
        priced = set(self.priced)
        return self.priced + [x for x in in_order(further, priced.__contains__) if x not in priced]

    @cached_property
    def extremes(self) -> list[Node]:
        return [each for each in self.nodes if each.op == ops.EXTREME]

    @cached_property
    def dates(self) -> list[float]:
        """The times at which it looks at a price, starts or stops looking, or offers a choice."""
        times = {known_at(each) for each in self.nodes if each.op in (ops.PRICE, ops.EXTREME)}
        times |= {each.args[0] for each in self.extremes} | {each.time for each in self.choices}
        return sorted(times | {0.0} if self.choices else times)

    @cached_property
    def payment_times(self) -> list[float]:
        events: list[Payment | Choice] = [*self.payments, *self.choices]
        return sorted({each.paid for each in events})

    @cached_property
    def date_places(self) -> dict[float, int]:
        return {date: place for place, date in enumerate(self.dates)}

    @cached_property
    def payment_places(self) -> dict[float, int]:
        return {time: place for place, time in enumerate(self.payment_times)}
