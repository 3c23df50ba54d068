"""A script cut at its choices, and what a path must remember at each.

A *stage* runs from one choice to the next, and the first from today. Going on after its choice
earns the payments that the next choice can no longer cancel, and then the value of that choice.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from app import limits
from app.core.exercise.regressors import Regressors
from app.core.scripts import ops
from app.core.scripts.graph import Graph, Node, Number, in_order, known_at
from app.core.scripts.script import Choice, Payment, Script
from app.core.stopping import allow_stop


class Decision(NamedTuple):
    stops: Number  # A flag.
    estimate: Number  # Of going on, as an amount paid when the choice's own would be.


@dataclass(frozen=True, eq=False)
class Stage:
    choice: Choice  # The first stage's is never reached.
    payments: list[Payment]
    horizon: float  # When those, and the next choice, are known.
    is_open: Number  # A flag that is 0 only where nothing more can be paid.
    regressors: list[Node]

    def decision(self, graph: Graph, place: int) -> Decision:
        """By the regression at that place in a program's terms."""
        choice, estimate = self.choice, self.estimate(graph, place)
        going_on = graph.select(self.is_open, estimate, 0.0)
        is_worse = graph.beyond(going_on, choice.amount, choice.sign)
        return Decision(graph.both(choice.reached, graph.negated(is_worse)), going_on)

    def estimate(self, graph: Graph, place: int) -> Number:
        """It needs the rule, so it never counts as a part of what a path knows."""
        return self.is_open and graph.node(ops.ESTIMATE, place, *self.regressors, time=math.inf)


def stages_of(script: Script, states: int) -> list[Stage]:
    """For a model that has so many states besides its prices."""
    graph, first = script.graph, script.choices[0]
    choices = [first._replace(time=0.0, number=-1, reached=0.0, amount=0.0), *script.choices]
    payments: dict[int, list[Payment]] = {each.number: [] for each in choices}
    for payment in script.payments:
        payments[payment.after.number if payment.after else -1].append(payment)

    regressors, stages, remembered = Regressors(script, states), list[Stage](), 0
    later: list[Number] = []  # What the later stages need, and the flags that they are reached.
    reachable: list[Number] = []
    horizon = 0.0
    for choice in reversed(choices):
        allow_stop()
        own = payments[choice.number]
        paid = [x for each in own for x in (each.reached, each.amount)]
        state = known_parts([*paid, *later], choice.time)
        if (remembered := remembered + len(state) + regressors.count) > limits.MAX_CHOICE_STATE:
            script.source.refuse(
                choice.site,
                f"Over all its choices, the trade must remember over {limits.MAX_CHOICE_STATE:,} "
                "numbers, which is the limit. Offer fewer choices, or keep running figures.",
            )
        flags = {
            _known_half(graph, x, choice.time): None
            for x in [*reachable, *(e.reached for e in own)]
        }
        is_open = graph.in_time(graph.either, [0.0, *flags])
        horizon = max(choice.time, horizon, *map(known_at, paid))
        found = regressors.at(choice, state) if is_open else []
        stages.append(Stage(choice, own, horizon, is_open, found))
        later, reachable = [choice.reached, choice.amount, *state], [choice.reached, is_open]
        horizon = choice.time
    return stages[::-1]


def known_parts(roots: list[Number], time: float) -> list[Node]:
    """The largest parts of some numbers that are known at a time."""
    return [x for x in in_order(roots, lambda x: x.time <= time) if x.time <= time]


def _known_half(graph: Graph, flag: Number, time: float) -> Number:
    """A flag that is known at a time, and holds wherever this one does."""
    known: Number = 1.0
    for node in in_order([flag], lambda x: x.time <= time or x.op != ops.AND):
        known = graph.both(known, node if node.time <= time else 1.0)
    return known if isinstance(flag, Node) else flag
