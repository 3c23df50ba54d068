"""The numbers on which the value of going on may depend, found from the script's own graph.

They are the choice's amount, what the script remembers, the model's states and the prices. Where
the script later takes the worst, the best or a sum of several assets, they also include that
*index* as it stands today, and how far the other assets are from taking the lead.
"""

from collections.abc import Iterator

from app.core.scripts import ops
from app.core.scripts.graph import NEVER, Node, Number, in_order
from app.core.scripts.regression import MOST_REGRESSORS
from app.core.scripts.script import Choice, Script

_RANKS = 3  # The leader and the next two.
_MOST_RIVALS = 6  # Of more, the gap of each by name is left out.


class Regressors:
    def __init__(self, script: Script, states: int) -> None:
        self._graph, self._states = script.graph, states
        self._last_looks: dict[int, float] = {}  # By asset.
        for node in script.priced:
            if node.op in (ops.PRICE, ops.EXTREME):
                asset = node.args[1 if node.op == ops.PRICE else 2]
                self._last_looks[asset] = max(self._last_looks.get(asset, 0.0), node.time)
        self._indexes = _indexes(script.priced)
        self.count = len(self._last_looks) + states  # Of those that every choice has.

    def at(self, choice: Choice, state: list[Node]) -> list[Node]:
        """The likeliest to matter come first."""
        graph, time = self._graph, choice.time
        found: list[Number] = [choice.amount]
        for index, since in self._indexes:
            if since <= time < index.time:
                found += self._standings(self._as_of(index, time))
        found += state
        found += [graph.node(ops.STATE, time, k, time=time) for k in range(self._states)]
        found += [graph.log_price(time, j) for j, last in self._last_looks.items() if last > time]
        distinct: dict[Node, Node] = {}
        for each in found:
            if isinstance(each, Node):
                distinct.setdefault(_core(each), each)
        return list(distinct.values())[:MOST_REGRESSORS] or [graph.log_price(time, 0)]

    def _as_of(self, index: Node, time: float) -> Node:
        """The index with its latest prices taken at an earlier time."""
        moved: dict[object, Node] = {}
        for node in in_order([index], lambda x: x.time < index.time):
            if node.op == ops.PRICE and node.time == index.time:
                moved[node] = self._graph.log_price(time, node.args[1])
            elif node.time == index.time:
                moved[node] = self._graph.node(node.op, *(moved.get(x, x) for x in node.args))
        return moved[index]

    def _standings(self, index: Node) -> Iterator[Number]:
        graph, op = self._graph, index.op
        yield index
        if op not in (ops.MIN, ops.MAX):
            return
        rivals = [x for x in in_order([index], lambda x: x.op != op) if x.op != op]
        ranks: list[Number] = []
        for rival in rivals:
            loser: Number = rival
            for place, held in enumerate(ranks):
                ranks[place] = graph.node(op, held, loser)
                loser = graph.node(ops.MIN + ops.MAX - op, held, loser)
            ranks = [*ranks, loser][:_RANKS]
        named = rivals if len(rivals) <= _MOST_RIVALS else []
        yield from (graph.subtract(each, index) for each in [*ranks[1:], *named])


def _indexes(nodes: list[Node]) -> list[tuple[Node, float]]:
    """For each way of joining assets, the latest node that joins the most at one date.

    With each is the time by which all else in it is known.
    """
    assets: dict[Node, int] = {}  # As bits, those that a node takes at its own time.
    since: dict[Node, float] = {}
    best: dict[int, tuple[int, float, Node]] = {}
    for node in nodes:
        latest = [x for x in node.operands if x.time == node.time]
        assets[node] = 1 << node.args[1] if node.op == ops.PRICE else 0
        times = [since[x] if x in latest else x.time for x in node.operands]
        since[node] = node.time if node.op == ops.EXTREME else max(times, default=NEVER)
        for each in latest:
            assets[node] |= assets[each]
        is_a_join = all(assets[x] != assets[node] for x in latest) and len(latest) > 1
        if is_a_join and node.op in (ops.MIN, ops.MAX, ops.ADD, ops.SUBTRACT):
            rank = assets[node].bit_count(), node.time
            if since[node] < node.time and (node.op not in best or rank > best[node.op][:2]):
                best[node.op] = *rank, node
    return [(node, since[node]) for *_, node in best.values()]


def _core(x: Node) -> Node:
    """Two regressors with one core say the same thing."""
    while x.op in (ops.AFFINE, ops.EXP, ops.NOT):
        x = x.args[0]
    return x
