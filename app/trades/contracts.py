"""A request's `option` as the core's contract: one registered function for each kind."""

from functools import singledispatch

from app.core.arrays import Floats
from app.core.payoffs.asian import Asian
from app.core.payoffs.barrier import Barrier
from app.core.payoffs.base import Payoff
from app.core.payoffs.digital import Digital
from app.core.payoffs.european import European
from app.core.payoffs.lookback import Lookback
from app.core.payoffs.rainbow import Rainbow
from app.errors import InvalidRequestError
from app.schemas.option import Option
from app.schemas.option.asian import AsianOption
from app.schemas.option.barrier import BarrierOption
from app.schemas.option.digital import DigitalOption
from app.schemas.option.european import EuropeanOption
from app.schemas.option.lookback import LookbackOption
from app.schemas.option.rainbow import RainbowOption
from app.schemas.schedule import Monitoring, WindowSchedule
from app.trades import fixings
from app.trades.barriers import warn_if_past_barrier
from app.trades.reading import Reading
from app.trades.schedules import observations


def _monitoring(given: Monitoring, reading: Reading) -> Floats | None:
    """The monitoring times still to come; None if continuous."""
    if isinstance(given, str):
        return None
    pointer = "/option/monitoring"
    if isinstance(given, WindowSchedule):
        raise InvalidRequestError(pointer, "A window cannot be priced yet.")
    schedule = observations(given, pointer, reading).distinct()
    if not schedule.times.size:
        raise InvalidRequestError(pointer, 'Give at least one time, or "continuous".')
    reading.show(schedule, schedule.past_count)
    return reading.upcoming.times


@singledispatch
def build_contract(option: Option, reading: Reading) -> Payoff:
    raise InvalidRequestError("/option/type", f'"{option.type}" cannot be priced yet.')


def _refuse_unread(**given: object) -> None:
    for name in filter(given.get, given):
        raise InvalidRequestError(f"/option/{name}", f'"{name}" cannot be priced yet.')


@build_contract.register
def _european(option: EuropeanOption, reading: Reading) -> European:
    weights = reading.per_asset(option.asset_weights, "asset_weights", [1.0])
    return European(
        **reading.life(), call=option.right == "call", strike=option.strike, asset_weights=weights
    )


@build_contract.register
def _rainbow(option: RainbowOption, reading: Reading) -> Rainbow:
    _refuse_unread(asset_weights=option.asset_weights)
    return Rainbow(
        **reading.life(), call=option.right == "call", strike=option.strike, best=option.on == "max"
    )


@build_contract.register
def _digital(option: DigitalOption, reading: Reading) -> Digital:
    reading.require_one_asset("A digital")
    cash = 1.0 if option.cash is None and option.payout == "cash" else option.cash
    return Digital(**reading.life(), call=option.right == "call", strike=option.strike, cash=cash)


@build_contract.register
def _barrier(option: BarrierOption, reading: Reading) -> Barrier:
    _refuse_unread(payout=option.payout != "vanilla")
    reading.require_one_asset("A barrier option")
    common, monitoring = reading.life(), _monitoring(option.monitoring, reading)
    if reading.past_count and option.already_hit is None:
        reading.warn(
            "past_monitoring",
            "Some monitoring dates are past, and the price assumes no hit on them. Set "
            '"already_hit" to true or false to say which it was.',
        )
    warn_if_past_barrier(option, monitoring is None or 0 in monitoring, reading)
    return Barrier(
        **common,
        call=option.right == "call",
        strike=option.strike,
        knock_in=option.knock == "in",
        lower=option.lower,
        upper=option.upper,
        monitoring=monitoring,
        rebate=option.rebate,
        rebate_at_hit=option.rebate_paid == "at_hit" and option.knock == "out",
        already_hit=bool(option.already_hit),
    )


@build_contract.register
def _lookback(option: LookbackOption, reading: Reading) -> Lookback:
    _refuse_unread(includes_spot=not option.includes_spot)
    reading.require_one_asset("A lookback")
    common, monitoring = reading.life(), _monitoring(option.monitoring, reading)
    if reading.past_count and option.running_extreme is None:
        raise InvalidRequestError(
            "/option/running_extreme",
            'Some monitoring dates are past, so "running_extreme" must give the extreme on them.',
        )
    return Lookback(
        **common,
        call=option.right == "call",
        strike=option.strike,
        monitoring=monitoring,
        running_extreme=option.running_extreme,
    )


@build_contract.register
def _asian(option: AsianOption, reading: Reading) -> Asian:
    _refuse_unread(
        fixing_weights=option.fixing_weights, accrued_average=option.accrued_average is not None
    )
    if isinstance(option.fixings, str | WindowSchedule):
        raise InvalidRequestError("/option/fixings", "A continuous average cannot be priced yet.")
    common = reading.life(needs_final_price=option.strike is None)
    weights = reading.per_asset(option.asset_weights, "asset_weights", [1.0])
    schedule = observations(option.fixings, "/option/fixings", reading)
    past, upcoming = fixings.split_fixings(schedule, option.past_fixings, reading)
    reading.past_count, reading.upcoming = len(past), upcoming

    geometric = option.average == "geometric"
    if geometric:
        reading.require_one_asset("A geometric Asian")
        for pointer, values in (("/option/asset_weights", weights), (fixings.POINTER, past)):
            if (values <= 0).any():
                raise InvalidRequestError(
                    pointer, f"A geometric average needs positive values, not {values.min():g}."
                )
    elif (past <= 0).any() and weights.min() >= 0:  # Oil and power have fixed below zero.
        reading.warn(
            "unusual_past_fixing",
            f"A past fixing of {past.min():g} went into the average. Check that it is no gap in "
            "the data.",
        )
    if reading.maturity > 0 and len(schedule.distinct().times) < len(schedule.times):
        reading.warn(
            "repeated_fixing",
            "A time stands more than once in the schedule, and counts that often in the average. "
            "Remove the repeats if that is not meant.",
        )
    return Asian(
        **common,
        call=option.right == "call",
        strike=option.strike,
        multiplier=option.multiplier or 1.0,
        fixings=upcoming.times,
        past=past,
        asset_weights=weights,
        geometric=geometric,
    )
