"""All five Greeks, asked for together on random trades, against differences of exact prices."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.coverage.readings import HEADER, Reading, by_family, covered, tally
from benchmarks.coverage.scene import Scene
from benchmarks.coverage.study import Study, chance
from benchmarks.coverage.sweep import VAGUEST
from benchmarks.coverage.truth import COARSE, FINE, Truth, cached_truths
from benchmarks.peers import Request
from service_tests.oracles import NoOracleError, exact_greek, exact_price
from service_tests.oracles.greeks import STEP
from service_tests.support.intervals import estimates, is_doubted, run
from service_tests.support.measured import phoenix
from service_tests.support.pricing import GREEKS

RUNS_A_TRADE = 5  # The exact Greeks of a trade take some forty exact prices.
ROUNDING = 1e-7  # Of a Greek's usual size: what a difference of exact prices may be off by.


def _plain(scene: Scene) -> Request:
    return scene.trade(scene.pick("european", "digital"), strike=scene.level(-1.5, 1.5))


def _asian(scene: Scene, average: str = "arithmetic") -> Request:
    return scene.trade("asian", strike=scene.level(-1, 1), fixings=4, average=average)


def _barrier(scene: Scene, monitoring: object = 4) -> Request:
    terms = scene.barrier(0.3, 1.5) | {"knock": scene.pick("in", "out"), "monitoring": monitoring}
    option = scene.trade("barrier", strike=scene.level(-1, 1), rebate=scene.pick(0, 2), **terms)
    return scene.pick(option, option, scene.trade("touch", cash=10, **terms))


def _averages_and_extremes(scene: Scene) -> Request:
    dates, strike = scene.pick(4, 12, "continuous"), scene.level(0.1, 1.5, scene.side)
    asian = scene.trade("asian", strike=scene.level(-1, 1), fixings=dates)
    return scene.pick(asian, scene.trade("lookback", strike=strike, monitoring=dates))


def _note(scene: Scene) -> Request:
    levels = {"coupon_barrier": scene.level(-1, 0), "knock_in_barrier": scene.level(-2, -0.5)}
    terms = {name: level / 100 for name, level in levels.items()}
    terms["knock_in_monitoring"] = scene.pick("at_maturity", "continuous")
    return phoenix(scene.model, maturity=scene.maturity, observations=4, **terms)


def _several(scene: Scene) -> Request:
    scene.several(2, -0.3)
    return scene.pick(
        scene.trade("european", strike=scene.level(-1, 1), asset_weights=[0.5, 0.5]),
        scene.trade("european", strike=scene.level(-0.5, 0.5) - 100, asset_weights=[1, -1]),
        scene.trade("rainbow", strike=scene.level(-1, 1), on=scene.pick("max", "min")),
    )


def _under(kind: str) -> Callable[[Scene], Request]:
    def draw(scene: Scene) -> Request:
        scene.under(kind, highest_rho=0.5)
        return scene.pick(_plain(scene), _plain(scene), _asian(scene, "geometric"))

    return draw


def _local_volatility(scene: Scene) -> Request:
    scene.skewed()
    return scene.pick(_plain, _barrier)(scene)


def _dividends(scene: Scene) -> Request:
    scene.with_dividends()
    return scene.pick(_plain, _barrier)(scene)


def _futures(scene: Scene) -> Request:
    """The front contract expires between the second date and the third."""
    volatility, prices = scene.model["volatility"], {0.6: 100, 1.1: scene.level(-0.3, 0.3)}
    contracts = [
        {"expiry": part * scene.maturity, "price": price, "volatility": volatility}
        for part, price in prices.items()
    ]
    strip = {"contracts": contracts, "correlation": scene.between(0.7, 1)}
    scene.model = {"type": "futures", "rate": scene.model["rate"], **strip}
    return scene.pick(_asian, _barrier)(scene)


FAMILIES: dict[str, Callable[[Scene], Request]] = {
    "Black-Scholes: Asians and lookbacks": _averages_and_extremes,
    "Black-Scholes: barriers and touches": lambda s: _barrier(s, s.pick(4, 26, "continuous")),
    "Black-Scholes: notes": _note,
    "Two assets": _several,
    "Heston": _under("heston"),
    "Merton": _under("merton"),
    "Bates": _under("bates"),
    "Local volatility": _local_volatility,
    "Dividends": _dividends,
    "Futures": _futures,
}


def greeks(study: Study) -> None:
    def rows() -> Iterator[list[object]]:
        for name, found in by_family(study, FAMILIES, read, RUNS_A_TRADE):
            apart = [covered([each for each in found if each.figure == greek]) for greek in GREEKS]
            yield [name, *tally(found), *apart]

    note = (
        f"{study.seeds:,} runs in each family, {RUNS_A_TRADE} to a trade. Chance alone moves one "
        f"Greek's coverage by {chance(study.seeds)}."
    )
    study.publish("greeks", ["Family", *HEADER, *map(str.title, GREEKS)], rows(), note)


def drawn(family: str, seed: int) -> tuple[Request, dict[str, Truth]]:
    """The seed's first trade that has a sharp exact price, and its exact Greeks."""
    random = np.random.default_rng(seed)
    while True:
        scene = Scene(random)
        request = json.loads(json.dumps(FAMILIES[family](scene), default=np.generic.item))
        scales = {"deviation": float(scene.deviation), "years": scene.maturity}
        if truths := cached_truths({"request": request} | scales, _exact_greeks):
            return request | {"greeks": list(GREEKS)}, truths


def _exact_greeks(asked: Request) -> dict[str, Truth]:
    """None, if the trade has no sharp exact price."""
    request, deviation, years = asked["request"], asked["deviation"], asked["years"]
    try:
        coarse, price = (exact_price(request, fineness) for fineness in (COARSE, FINE))
    except NoOracleError:
        return {}
    if not abs(price - coarse) < VAGUEST * price:
        return {}
    # The move of each parameter that changes the price by about its own size.
    spot = 100 * deviation
    moves = spot, spot**2, deviation / years**0.5, deviation / years, years
    # A difference magnifies a price's rounding, so the rougher one also takes another step.
    ways, truths = [{"fineness": COARSE, "step": 2 * STEP}, {"fineness": FINE}], {}
    for name, move in zip(GREEKS, moves, strict=True):
        values = [exact_greek(request, name, **way) for way in ways]
        rounding = ROUNDING * max(abs(values[-1]), price / move)
        truths[name] = Truth(values[-1], max(np.ptp(values), rounding))
    return truths


def read(family: str, first_seed: int) -> list[Reading]:
    request, truths = drawn(family, first_seed)
    found = []
    for seed in range(first_seed, first_seed + RUNS_A_TRADE):
        result, asked = run(request, seed), json.dumps(request | {"sampling": {"seed": seed}})
        for name, truth in truths.items():
            value, error, half_width, _ = estimates(result)[name]
            doubted = is_doubted(result, name)
            found.append(Reading(name, value, error, half_width, truth, doubted, asked))
    return found
