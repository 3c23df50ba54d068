"""Random scripts on two assets and four dates, and Python itself as their plain interpreter."""

import math
import textwrap
from collections import defaultdict
from random import Random

DATES = [0.25, 0.5, 0.75, 1.0]
GIVEN = {"dates": DATES, "levels": [0.875, 1.125, 1.0], "maturity": 1.0, "assets": range(2)}
_CONSTANTS = ["0", "1", "2", "3", "0.5", "0.75", "1.25", "-1", "True"]


class Writer(Random):
    """Prices are near 1. A `piecewise` script has only what can be pre-integrated."""

    def __init__(self, seed, piecewise=False):
        super().__init__(seed)
        self.piecewise, self.times, self.places = piecewise, ["0", "0.5", "maturity"], ["0", "1"]

    def script(self):
        start = ["a = 0", "b = 1", "hit = False", "xs = [0, 1, 2]", "ys = xs"]
        end = ["pay(a + 3 * b + 5 * hit, maturity)", "pay(sum(xs) + ys[1], maturity, leg='list')"]
        return "\n".join([*start, *self.block(3, False), *self.block(2, False), *end])

    def block(self, depth, is_in_loop):
        lines = []
        for _ in range(self.randint(1, 3)):
            lines += self.statement(depth, is_in_loop)
        return lines

    def statement(self, depth, is_in_loop):
        kind, name = self.random(), self.choice("ab")
        if depth and kind < 0.3:
            lines = [f"if {self.condition(2)}:", *self.body(depth, is_in_loop, may_leave=True)]
            for head in self.choice([[], [], ["else"], [f"elif {self.condition(1)}", "else"]]):
                lines += [f"{head}:", *self.body(depth, is_in_loop, may_leave=True)]
            return lines
        if depth and kind < 0.5:
            time, place = f"t{depth}", f"k{depth}"
            source = self.choice(["dates", "dates[1:]", "dates[::2]", "sorted(dates[:2])"])
            self.times, self.places = [*self.times, time], [*self.places, f"{place} % 2"]
            body = self.body(depth, True)
            self.times, self.places = self.times[:-1], self.places[:-1]
            return [f"for {place}, {time} in enumerate({source}):", *body]
        change = self.choice(["=", "+=", "-=", *["*=", "/="] * (not self.piecewise)])
        return [
            self.choice(
                [
                    f"{name} {change} {self.number(2)}",
                    f"{name} += {self.number(1)}",
                    f"hit = {self.condition(1)}",
                    f"{self.choice('xy')}s[{self.choice(self.places)}] {change} {self.number(1)}",
                    f"a, b = b, {self.number(1)}",
                    f"pay({self.number(2)}, maturity, leg='{name}')",
                    f"report('{name}', {self.condition(1)})",
                ]
            )
        ]

    def body(self, depth, is_in_loop, may_leave=False):
        exits = ["return", *["break", "continue"] * 2 * is_in_loop]
        leaving = [self.choice(exits)] * (may_leave and self.random() < 0.4)
        return [f"    {line}" for line in [*self.block(depth - 1, is_in_loop), *leaving]]

    def price(self, depth=0):
        if depth and self.random() < 0.4:
            pick, time = self.choice(["min", "max"]), self.choice(self.times)
            return self.choice(
                [
                    f"{pick}(spot({time}, j) / levels[j] for j in assets)",
                    f"{pick}(spot(u, 0) for u in dates[:2])",
                    f"{pick}({self.price()}, {self.choice(['1', self.price()])})",
                    f"({self.price()} * {self.price()}) ** 0.5",
                ]
            )
        return f"spot({self.choice(self.times)}, {self.choice(self.places)})"

    def number(self, depth):
        if not depth or self.random() < 0.2:
            return self.choice([self.price(), self.price(), self.choice(_CONSTANTS), "a", "b"])

        def x():
            return self.number(depth - 1)

        forms = [
            lambda: f"({x()} {self.choice('+-')} {x()})",
            lambda: f"{self.choice(_CONSTANTS)} * {x()}",
            lambda: f"({x()} if {self.condition(depth - 1)} else {x()})",
            lambda: f"max({self.price(1)} - 1, 0)",
            lambda: f"max({self.price()} - {self.price()}, 0)",
            lambda: f"{self.price(1)} / {self.price()}",
            lambda: f"sum({x()} for u in dates if spot(u, 1) > 1)",
        ]
        others = [
            lambda: f"({x()} {self.choice(['*', '*', '/', '//', '%'])} {x()})",
            lambda: f"{self.choice(['min', 'max'])}({x()}, {x()}, {x()})",
            lambda: f"{self.choice(['abs', 'abs', 'log', 'sqrt'])}({x()})",
            lambda: f"abs({x()}) ** 0.5",
            lambda: f"exp(min({x()}, 3))",
            lambda: f"({x()}) ** {self.choice(['2', '3', '-1', 'xs[2]', 'hit'])}",
            lambda: f"({x()} {self.choice(['and', 'or'])} {x()})",
            lambda: f"sorted([{x()}, {x()}, {x()}, {x()}, {x()}])[{self.randint(-5, 4)}]",
            lambda: f"len([u for u in dates if spot(u, 0) < {x()}])",
            lambda: f"max((spot(u, 0) for u in dates if spot(u, 1) > 1), default={x()})",
            lambda: "sum(p * q for p, q in zip(xs, levels))",
            lambda: f"(xs + [{x()}])[-2:][1]",
        ]
        return self.choice(forms + others * (not self.piecewise))()

    def condition(self, depth):
        order = self.choice(["<", "<=", ">", ">="])
        level = self.choice(["0.875", "1.0625", "1.125", "1.0625 * spot(0, 1)"])
        forms = [lambda: f"{self.price(1)} {order} {level}"] * 2 + [lambda: "hit"]
        if depth:
            forms += [
                lambda: f"0.875 < {self.price(1)} <= 1.125",
                lambda: f"(not {self.condition(depth - 1)})",
                lambda: f"({self.condition(depth - 1)} and {self.condition(depth - 1)})",
                lambda: f"({self.condition(depth - 1)} or {self.condition(depth - 1)})",
                lambda: f"{self.choice(['any', 'all'])}(spot(u, 0) {order} {level} for u in dates)",
            ]
        if depth and not self.piecewise:
            relation = self.choice([order, order, "==", "!="])
            forms += [lambda: f"{self.number(depth - 1)} {relation} {self.number(depth - 1)}"] * 3
        return self.choice(forms)()


def interpreter(script, given=GIVEN):
    """A function from `spot` to each leg's and report's total; or to None, where Python raises."""
    names = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt, **given}
    exec(f"def run():\n{textwrap.indent(script, '    ')}", names)

    def run(spot):
        totals = defaultdict(float)

        def add(name, value):
            totals[name] += float(value)

        names["spot"] = spot
        names["pay"] = lambda amount, t, leg="payments": add(f"leg:{leg}", amount)
        names["report"] = lambda name, value: add(f"report:{name}", value)
        try:
            names["run"]()
        except (ArithmeticError, ValueError, TypeError):  # The last is for a complex power.
            return None
        return totals

    return run
