"""Families of trades whose value lies where few plain paths go. Each draws one request.

The spot is 100. Distances are in deviations of the log price at maturity.
"""

from collections.abc import Callable

from numpy.random import Generator

from benchmarks.coverage.scene import Scene
from benchmarks.peers import Request
from service_tests.support.measured import phoenix


def _corridor(scene: Scene) -> Request:
    terms = scene.corridor(0.1, 0.5) | {"monitoring": scene.pick(4, 12, 26, 52)}
    return scene.trade("barrier", knock="out", strike=scene.level(-0.1, 0.1), **terms)


def _continuous_corridor(scene: Scene) -> Request:
    terms = scene.corridor(0.25, 0.8) | {"monitoring": "continuous"}
    return scene.trade("barrier", knock="out", strike=scene.level(-0.2, 0.2), **terms)


def _rebate(scene: Scene) -> Request:
    terms = scene.corridor(0.12, 0.5) | {"monitoring": scene.pick(4, 12, 26), "rebate": 5}
    return scene.trade("barrier", knock="in", strike=scene.level(3, 7, scene.side), **terms)


def _single_barrier(scene: Scene) -> Request:
    """A knock-in far away, or a knock-out next to the spot."""
    knock, distances = scene.pick(("in", (1.5, 4)), ("out", (0.005, 0.2)))
    terms = scene.barrier(*distances) | {"monitoring": scene.pick(3, 12, 52, "continuous")}
    payout = scene.pick("vanilla", "vanilla", "cash", "asset")
    return scene.trade("barrier", knock=knock, strike=scene.level(-2, 2), payout=payout, **terms)


def _window(scene: Scene) -> Request:
    start, end = (round(scene.maturity * scene.between(*r), 5) for r in [(0.05, 0.6), (0.65, 1)])
    knock, levels = scene.pick(("in", scene.barrier(1, 3)), ("out", scene.corridor(0.25, 0.8)))
    watched = {"start": start, "end": end, "frequency": "continuous"}
    return scene.trade(
        "barrier", knock=knock, strike=scene.level(-1, 1), monitoring=watched, **levels
    )


def _touch(scene: Scene) -> Request:
    monitoring = scene.pick(2, 12, 52, "continuous")
    terms = scene.pick(
        {"knock": "in", "paid": scene.pick("at_hit", "at_maturity")} | scene.barrier(2.5, 5.5),
        {"knock": "in"} | scene.corridor(2.5, 5),
        {"knock": "out"} | scene.corridor(0.2, 0.7),
        {"knock": "out"} | scene.barrier(0.005, 0.1),
    )
    return scene.trade("touch", cash=100, monitoring=monitoring, **terms)


def _lookback(scene: Scene) -> Request:
    return scene.trade(
        "lookback", strike=scene.far(), monitoring=scene.pick(2, 3, 4, 12, "continuous")
    )


def _asian(scene: Scene) -> Request:
    terms = {"fixings": scene.pick(2, 4, 12, 52), "average": scene.pick("arithmetic", "geometric")}
    return scene.trade("asian", strike=scene.level(1.2, 3.5, scene.side), **terms)


def _digital(scene: Scene) -> Request:
    return scene.trade("digital", strike=scene.far(), payout=scene.pick("cash", "asset"))


def _basket(scene: Scene) -> Request:
    count = scene.pick(2, 3)
    scene.several(count, -0.3)
    weights = [scene.between(0.5, 1.5) / count for _ in range(count)]
    return scene.trade("european", strike=scene.level(2, 4.5, scene.side), asset_weights=weights)


def _spread(scene: Scene) -> Request:
    scene.several(2, -0.3)
    strike = round(scene.side * (scene.level(2, 4.5) - 100), 3)
    return scene.trade("european", strike=strike, asset_weights=[1, -1])


def _rainbow(scene: Scene) -> Request:
    scene.several(scene.pick(2, 3, 5), 0)
    return scene.trade(
        "rainbow", strike=scene.level(1.5, 4.5, scene.side), on=scene.pick("max", "min")
    )


def _note(scene: Scene) -> Request:
    """Days before an observation and next to a level; or so high that a loss is a rare event."""
    first = scene.pick(1, 3, 10, 60) / 365
    dates = [round(first + quarter / 4, 6) for quarter in range(scene.pick(2, 4, 8))]
    spot = scene.pick(100, 70, 61.5, 115) * (1 + scene.between(-0.02, 0.02))
    return phoenix(
        scene.model | {"spot": round(spot, 3)},
        maturity=dates[-1],
        observations=dates,
        initial_levels=[100],
        memory=scene.pick(True, False),
        knock_in_monitoring=scene.pick("at_maturity", "continuous", dates),
    )


def _cliquet(scene: Scene) -> Request:
    """Its global floor is passed only if most periods come near their cap."""
    resets = scene.pick(4, 12)
    cap = round(scene.between(0.3, 1.5) * scene.deviation / resets**0.5, 5)
    floor = round(scene.between(0.2, 0.8) * resets * cap, 5)
    bounds = {"local_cap": cap, "local_floor": scene.pick(None, -cap), "global_floor": 0}
    return scene.trade("cliquet", resets=resets, accrued_return=-floor, **bounds)


def _wing(scene: Scene) -> Request:
    """A European or a digital, far out under Heston, Merton or Bates."""
    scene.under(scene.pick("heston", "merton", "bates"))
    return scene.trade(scene.pick("european", "digital"), strike=scene.level(1.5, 3.5, scene.side))


FAMILIES: dict[str, Callable[[Generator], Request]] = {
    name: lambda random, draw=draw: draw(Scene(random))
    for name, draw in {
        "Narrow corridors on dates": _corridor,
        "Narrow continuous corridors": _continuous_corridor,
        "Knock-in rebates in a corridor": _rebate,
        "Far knock-ins and near knock-outs": _single_barrier,
        "Windows": _window,
        "Touches": _touch,
        "Far lookbacks": _lookback,
        "Far Asians": _asian,
        "Far digitals": _digital,
        "Far baskets": _basket,
        "Far spreads": _spread,
        "Far best-ofs and worst-ofs": _rainbow,
        "Notes near a level": _note,
        "Far cliquets": _cliquet,
        "Wings under Heston, Merton and Bates": _wing,
    }.items()
}
