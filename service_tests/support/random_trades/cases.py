"""From an index to a whole request, and perhaps a scenario to price it under."""

from typing import NamedTuple, get_args

from app.schemas.model import Model
from app.schemas.option import Option
from app.schemas.request import DayCount, GreekName
from app.schemas.sampling import Allocation, Points, VarianceReduction
from service_tests.support.measured import Request
from service_tests.support.pricing import kinds_of
from service_tests.support.random_trades.dice import TODAY, Dice
from service_tests.support.random_trades.markets import random_model
from service_tests.support.random_trades.options import ON_SEVERAL, random_option

SAMPLES = 4_096, 10_000, 50_000


class Case(NamedTuple):
    request: Request
    scenario: Request | None
    solve: Request | None  # The check sets its price, once the request has one.


def case(index: int) -> Case:
    """The index is the request's seed too."""
    dice = Dice(index)
    model, kind = dice.choice(kinds_of(Model)), dice.choice(kinds_of(Option))
    assets = dice.pick(2, 3) if model.endswith("_multi") and kind in ON_SEVERAL else 1
    greeks = get_args(GreekName)
    request = {
        "option": random_option(dice, kind, assets),
        "model": random_model(dice, model, assets),
        "sampling": {"seed": index, "samples": dice.pick(*SAMPLES)},
        **dice.some(0.4, greeks=dice.sample(greeks, dice.pick(1, 2, 3, 5))),
        **dice.some(0.05, diagnostics=dice.pick(True, False)),
        **(_dates(dice) if dice.is_dated else {}),
    }
    if dice.chance(0.25):
        request["sampling"] |= _settings(dice, request["sampling"]["samples"])
    if (model, kind) == ("black_scholes", "digital") and "dividends" not in request["model"]:
        request["sampling"] |= _vectors(dice, request["sampling"])
    not_in_books = {"steps", "drift", "direction", "day_count_calendar"}
    fits_a_book = not_in_books.isdisjoint([*request, *request["sampling"]])
    scenario = _scenario(dice) if fits_a_book and dice.chance(0.6) else None
    return Case(request, scenario, _solve(dice, request) if dice.chance(0.15) else None)


def _solve(dice, request):
    """For any number of the option or the model, within a fifth of its value."""
    numbers = {
        f"/{part}/{name}": value
        for part in ("option", "model")
        for name, value in request[part].items()
        if isinstance(value, float) and value
    }
    if not numbers:
        return None
    field, value = dice.choice(list(numbers.items()))
    bounds = dice.some(0.8, lower=value - abs(value) / 5, upper=value + abs(value) / 5)
    return {"field": field, "price": 0} | bounds


def _dates(dice):
    day_count = dice.pick(*get_args(DayCount))
    calendar = dice.some(0.5, day_count_calendar="NYSE") if day_count == "BUS/252" else {}
    return {"valuation_date": str(TODAY), "day_count": day_count} | calendar


def _settings(dice, samples):
    return dice.some(
        0.2,
        steps=[samples // 4, samples],
        abs_tolerance=dice.pick(0.01, 0.1),
        rel_tolerance=dice.pick(0.001, 0.01),
        max_seconds=600,  # Never reached, so that an index always gives the same digits.
        confidence=dice.pick(0.9, 0.99),
        allocation=dice.pick(*get_args(Allocation)),
        strata=dice.pick(1, 16, [-1, 0, 1.5]),
        variance_reduction=dice.pick(*get_args(VarianceReduction)),
        points=dice.pick(*get_args(Points)),
        time_steps=dice.pick(16, 64),
        safeguards=dice.pick(True, False),
    )


def _vectors(dice, sampling):
    """For a trade that is known to have a single normal."""
    drift = {} if sampling.get("variance_reduction") == "none" else {"drift": [dice.between(-1, 1)]}
    return dice.some(direction=[dice.pick(-1, 1)], **drift)


def _scenario(dice):
    spot = dice.pick(dice.between(-0.02, 0.02), dice.between(-0.5, 0.5), dice.between(-0.5, 0.5))
    volatility = dice.pick(dice.between(-0.3 * dice.volatility, 0), dice.between(0, 0.3))
    moves = dice.some(0.4, volatility=volatility, rate=dice.between(-0.02, 0.02))
    if dice.chance(0.2):  # The market's own moves take the place of the scenario's.
        own = {"spot": spot} | {name: moves[name] for name in moves.keys() & {"volatility"}}
        moves, spot = moves | {"underlyings": {"A": own}}, 0.1
    moves |= dice.some(0.2, correlation=dice.between(-0.04, 0.04))
    # These name nothing that the trade is on, and so must leave it alone.
    moves |= dice.some(0.05, correlations={"B": {"C": 0.5}}, fx={"EUR": 0.1})
    return {"id": "move", "spot": spot} | moves
