"""A book's change under a scenario, against the difference of two exact prices."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.coverage.readings import HEADER, Reading, by_family, tally
from benchmarks.coverage.scene import Scene
from benchmarks.coverage.study import Study, chance
from benchmarks.coverage.sweep import LEAST_PRICE, VAGUEST
from benchmarks.coverage.truth import Truth, cached_truths
from benchmarks.peers import Request
from service_tests.oracles import NoOracleError
from service_tests.support.intervals import CLOSED_FORM, QUANTILE, estimates, is_doubted, run
from service_tests.support.measured import phoenix
from service_tests.support.scenarios import as_book, moved, priced_in_book

MATURITIES = 0.02, 0.08, 0.25, 1, 2, 5


class Shock(Scene):
    """A market with a scenario, whose spot moves the way that the right gains."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random, MATURITIES)
        self.scenario = {
            "id": "move",
            "spot": self.side * self.between(0.02, 0.5),
            "volatility": self.pick(0, 0, self.between(-0.04, 0), self.between(0, 0.4)),
            "rate": self.pick(0, 0, self.between(-0.02, 0.02)),
        }

    def target(self) -> float:
        """A level near the moved spot, on either side of it."""
        return round((1 + self.scenario["spot"]) * self.level(-1.5, 1.5), 4)

    def watched(self, *monitorings: object) -> Request:
        """A barrier that the scenario comes near to or passes, and today's spot has not hit."""
        level, first = self.target(), self.level(0.1, 0.1, self.side)
        barrier = {"upper": max(level, first)} if self.side > 0 else {"lower": min(level, first)}
        return barrier | {"monitoring": self.pick(*monitorings or (4, 12, 52, "continuous"))}


def _digital(shock: Shock) -> Request:
    return shock.trade("digital", strike=shock.target(), payout=shock.pick("cash", "asset"))


def _asian(shock: Shock) -> Request:
    terms = {"fixings": shock.pick(4, 12, 52), "average": shock.pick("arithmetic", "geometric")}
    return shock.trade("asian", strike=shock.target(), **terms)


def _knock_in(shock: Shock) -> Request:
    return shock.trade("barrier", knock="in", strike=shock.level(-1, 1), **shock.watched())


def _knock_out(shock: Shock) -> Request:
    rebate = {"rebate": shock.pick(0, 3), "rebate_paid": shock.pick("at_hit", "at_maturity")}
    terms = shock.watched() | rebate | {"right": shock.pick("call", "put")}
    return shock.trade("barrier", knock="out", strike=shock.level(-1, 1), **terms)


def _touch(shock: Shock) -> Request:
    knock, paid = shock.pick(("in", "at_hit"), ("in", "at_maturity"), ("out", "at_maturity"))
    return shock.trade("touch", knock=knock, paid=paid, cash=100, **shock.watched())


def _lookback(shock: Shock) -> Request:
    monitoring = shock.pick(4, 12, "continuous")
    return shock.trade("lookback", strike=shock.target(), monitoring=monitoring)


def _several(shock: Shock) -> Request:
    count = shock.pick(2, 3)
    shock.several(count, 0)
    basket = shock.trade("european", strike=shock.target(), asset_weights=[1 / count] * count)
    rainbow = shock.trade("rainbow", strike=shock.target(), on=shock.pick("max", "min"))
    return shock.pick(basket, rainbow)


def _note(shock: Shock) -> Request:
    monitoring = shock.pick("at_maturity", "continuous")
    terms = {"maturity": shock.maturity, "observations": 4, "knock_in_monitoring": monitoring}
    return phoenix(shock.model, **terms)


def _small_move(shock: Shock) -> Request:
    shock.scenario |= {name: shock.scenario[name] / 25 for name in ("spot", "volatility", "rate")}
    return shock.pick(_digital, _asian, _knock_in, _knock_out, _lookback)(shock)


def _wing(shock: Shock) -> Request:
    shock.under(shock.pick("heston", "merton", "bates"))
    return shock.trade(shock.pick("european", "digital"), strike=shock.target())


def _on_a_lattice(shock: Shock) -> Request:
    shock.pick(shock.skewed, shock.with_dividends)()
    barrier = shock.trade("barrier", knock="in", strike=100, **shock.watched(4, "continuous"))
    return shock.pick(barrier, shock.trade("european", strike=shock.target()), _digital(shock))


FAMILIES: dict[str, Callable[[Shock], Request]] = {
    "Digitals": _digital,
    "Asians": _asian,
    "Knock-ins": _knock_in,
    "Knock-outs": _knock_out,
    "Touches": _touch,
    "Lookbacks": _lookback,
    "Baskets, best-ofs and worst-ofs": _several,
    "Notes": _note,
    "Small moves": _small_move,
    "Heston, Merton and Bates": _wing,
    "Local volatility and dividends": _on_a_lattice,
}


def scenarios(study: Study) -> None:
    def rows() -> Iterator[list[object]]:
        for name, found in by_family(study, FAMILIES, read):
            ratios = [each.error / each.error_afresh for each in found if each.error_afresh]
            yield [name, *tally(found), *map(float, np.quantile(ratios or [np.nan], [0.5, 0.95]))]

    note = (
        f"{study.seeds:,} trades in each family. Chance alone moves the coverage of so many "
        f"intervals by {chance(study.seeds)}."
    )
    header = ["Family", *HEADER, "Median error ratio", "95th percentile"]
    study.publish("scenarios", header, rows(), note)


def drawn(family: str, seed: int) -> tuple[Request, Request, Truth]:
    """The seed's first trade and scenario whose exact change is known sharply."""
    random = np.random.default_rng(seed)
    while True:
        shock = Shock(random)
        request = FAMILIES[family](shock)
        try:
            today, then = (
                cached_truths(each)["price"] for each in (request, moved(request, shock.scenario))
            )
        except NoOracleError:
            continue
        rounding = max(LEAST_PRICE, CLOSED_FORM * max(abs(today.value), abs(then.value)))
        change = Truth(then.value - today.value, max(today.accuracy + then.accuracy, rounding))
        if abs(change.value) > change.accuracy / VAGUEST:
            return request, shock.scenario, change


def read(family: str, seed: int) -> list[Reading]:
    request, scenario, truth = drawn(family, seed)
    book = as_book(request | {"sampling": {"seed": seed}}, scenario)
    held = priced_in_book(book)
    ((value, error),) = [(each.value, each.standard_error) for each in held.changes]
    markets = request, moved(request, scenario)
    afresh = float(np.hypot(*(estimates(run(each, seed))["price"].error for each in markets)))
    # Against prices that are exact but for rounding, a ratio of errors would say nothing.
    afresh *= afresh > truth.accuracy
    doubted, asked = is_doubted(held, "change"), json.dumps(book)
    return [Reading("change", value, error, QUANTILE * error, truth, doubted, asked, afresh)]
