"""A graph laid out as a flat list of instructions, on as few registers as will do."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.scripts import ops
from app.core.scripts.graph import Node, Number, in_order
from app.core.scripts.script import Script
from app.core.scripts.source import Site
from app.core.stopping import allow_stop

WORDS, NUMBERS = 6, 2  # In an instruction: the operation, its target, four operands; two floats.

# What an instruction costs on one path, for the cost model.
_NANOSECONDS = {ops.EXP: 1.2, ops.LOG: 1.5, ops.BELOW: 3.5, ops.ESTIMATE: 12.0, ops.HEDGE: 15.0}
_USUAL_NANOSECONDS = 0.3
_FIXED_ARGUMENTS = {ops.AFFINE: 2, ops.AT_LEAST: 1}  # The last so many stay floats.


class Output(NamedTuple):
    """Something that a program does with a number."""

    op: int  # PAY, REPORT or CHECK.
    value: Number
    site: Site
    fault: str  # What to say if the number is not finite, or if a CHECK's flag holds.
    row: int = 0  # Of `Path.values`: a report's, or a payment's leg.
    time: int = 0  # A payment's place in `Script.payment_times`.
    is_a_flow: bool = True  # Whether a payment counts in that time's cash flow.


class Program(NamedTuple):
    code: Counts
    numbers: Floats
    registers: int
    nanoseconds: float
    outputs: Sequence[Output]

    @classmethod
    def of(cls, script: Script, outputs: Sequence[Output], inputs: Sequence[Node] = ()) -> Self:
        """The caller puts the `inputs` in the first registers. The program leaves them there."""
        layout = _Layout(script, inputs)
        steps = _steps(outputs, set(inputs))
        last_uses = {x: at for at, step in enumerate(steps) for x in _operands(step, outputs)}
        for at, step in enumerate(steps):
            if at % 4_096 == 4_095:
                allow_stop()
            operands = _operands(step, outputs)
            sources = [layout.register(each) for each in operands]
            for each in dict.fromkeys(operands):
                if last_uses[each] == at:
                    layout.release(each)
            if isinstance(step, Node):
                layout.compute(step, sources)
            else:
                output = outputs[step]
                layout.emit(output.op, output.row, sources[0], output.time, step, output.is_a_flow)
        code = np.array(layout.code, np.int64).ravel()
        counts = Counter(code[::WORDS].tolist()).items()
        cost = sum(count * _NANOSECONDS.get(op, _USUAL_NANOSECONDS) for op, count in counts)
        return cls(code, np.array(layout.numbers).ravel(), layout.count, cost, outputs)


def _steps(outputs: Sequence[Output], done: set[Node]) -> list[Node | int]:
    """The nodes to work out, and after those that it needs each output's place."""
    steps: list[Node | int] = []
    for place, output in enumerate(outputs):
        needed = [x for x in in_order([output.value], done.__contains__) if x not in done]
        done.update(needed)
        steps += *needed, place
    return steps


def _operands(step: Node | int, outputs: Sequence[Output]) -> tuple[Number, ...]:
    """Those that stand in registers."""
    if not isinstance(step, Node):
        return (outputs[step].value,)
    if step.op in (ops.PRICE, ops.STATE, ops.INVERSE_LOADING, ops.EXTREME, ops.EXTREME_CUT):
        return step.args[4:]
    if step.op == ops.ESTIMATE:
        return step.args[1:]
    return step.args[: len(step.args) - _FIXED_ARGUMENTS.get(step.op, 0)]


class _Layout:
    def __init__(self, script: Script, inputs: Sequence[Node]) -> None:
        self._dates, self._inputs = script.date_places, len(inputs)
        self._held: dict[Number, int] = {node: place for place, node in enumerate(inputs)}
        self._free: list[int] = []
        self.count = len(inputs)
        self.code: list[tuple[int, ...]] = []
        self.numbers: list[tuple[float, float]] = []

    def emit(self, *words: int, x: float = 0.0, y: float = 0.0) -> None:
        self.code.append(words + (0,) * (WORDS - len(words)))
        self.numbers.append((x, y))

    def register(self, x: Number) -> int:
        if x not in self._held:
            assert not isinstance(x, Node)
            self.emit(ops.CONSTANT, self._take(x), x=x)
        return self._held[x]

    def release(self, x: Number) -> None:
        if self._held[x] >= self._inputs:
            self._free.append(self._held.pop(x))

    def compute(self, node: Node, sources: list[int]) -> None:
        op, args, target = node.op, node.args, self._take(node)
        if op in (ops.PRICE, ops.STATE, ops.INVERSE_LOADING):
            self.emit(op, target, self._dates[args[0]], args[1])
        elif op in (ops.EXTREME, ops.EXTREME_CUT):
            start, end = self._dates[args[0]], self._dates[args[1]]
            self.emit(op, target, sources[0] if sources else 0, start, end, args[2], x=args[3])
        elif op == ops.ESTIMATE:
            for place, source in enumerate(sources):
                self.emit(ops.PUT, place, source)
            self.emit(op, target, 0, args[0])
        elif op == ops.HEDGE:
            self.emit(op, target, 0, args[0].args[0])
        else:
            fixed = *args[len(sources) :], 0.0, 0.0
            self.emit(op, target, *sources, x=fixed[0], y=fixed[1])

    def _take(self, x: Number) -> int:
        self._held[x] = self._free.pop() if self._free else self.count
        self.count = max(self.count, self._held[x] + 1)
        return self._held[x]
