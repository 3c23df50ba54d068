"""Reads a script, or a template, with its schedules and its past fixings."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from app import limits
from app.core.exercise.payoff import Exercisable
from app.core.scripts.payoff import Scripted
from app.core.scripts.script import Context, Script
from app.core.scripts.source import Source
from app.core.scripts.unrolling import unroll
from app.core.stopping import allow_stop
from app.errors import InvalidRequestError
from app.schemas.option.script import ScriptOption
from app.schemas.schedule import CalendarSchedule, Schedule
from app.schemas.templates import TEMPLATES
from app.trades.contracts.templates import Names, filled_in
from app.trades.history import History
from app.trades.observations import Observations
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING, observations


def read_script(option: ScriptOption, reading: Reading) -> Scripted:
    schedules = _schedules(option.schedules, reading)
    history, names = History(option.past_fixings, reading), Names(**option.parameters, **schedules)
    if option.template:
        template, pointer = TEMPLATES[option.template], "/option/template"
        text, names = template.script, filled_in(template, option, schedules, reading)
    else:
        text, pointer = (option.script or "").removeprefix("\ufeff"), "/option/script"
    source = Source(text, partial(InvalidRequestError, pointer))
    times = [time for each in schedules.values() for time in each]
    script = unrolled(source, names, reading, times, history)
    for count, what in ((len(script.dates), "looks at"), (len(script.payment_times), "pays on")):
        if count > limits.MAX_DATES:
            raise InvalidRequestError(
                pointer,
                f"It {what} {count:,} dates, which is past the limit of {limits.MAX_DATES:,}.",
            )

    days = [reading.days.get(time) for time in script.dates]
    dated = [day for day in days if day] if days and all(days) else None
    reading.upcoming = Observations(np.array(script.dates), dated)
    reading.past_count = len(history.used)
    _warn(script, [] if option.template else list(names), reading)
    return as_contract(script, reading)


def unrolled(
    source: Source,
    names: Names,
    reading: Reading,
    times: list[float],
    history: History | None = None,
) -> Script:
    history = history or History({}, reading)
    life = reading.maturity, reading.payment
    return unroll(source, Context(*life, reading.names, names, times, history.at, history.between))


def as_contract(script: Script, reading: Reading) -> Scripted:
    kind = Exercisable if script.choices else Scripted
    life = reading.life(needs_final_price=False)
    return kind(**life, script=script, spots=np.array(reading.spots))


def _schedules(given: Mapping[str, Schedule], reading: Reading) -> dict[str, list[float]]:
    """A time that two schedules reach by different roundings is made the very same in both."""
    found, total = {}, 0
    for name, schedule in given.items():
        allow_stop()
        pointer = f"/option/schedules/{name}"
        found[name] = observations(schedule, pointer, _reach(schedule, pointer, reading))
        if (total := total + len(found[name].times)) > limits.MAX_DIMENSION:
            raise InvalidRequestError(
                pointer,
                f"The schedules are past the limit of {limits.MAX_DIMENSION:,} dates in all.",
            )
    every = np.unique(np.concatenate([[], *(each.times for each in found.values())]))
    kept = every[np.diff(every, prepend=-np.inf) > ROUNDING / 10]
    kept[np.abs(kept - reading.maturity) < ROUNDING / 10] = reading.maturity
    schedules: dict[str, list[float]] = {}
    for name, each in found.items():
        schedules[name] = kept[kept.searchsorted(each.times + ROUNDING / 10) - 1].tolist()
        reading.days |= zip(schedules[name], each.dates or list[date](), strict=False)
    return schedules


def _reach(schedule: Schedule, pointer: str, reading: Reading) -> Reading:
    """A count divides the time to the maturity. Other schedules may run on to the payment."""
    ends_by_maturity = isinstance(schedule, int) or (
        isinstance(schedule, CalendarSchedule)
        and reading.timeline.observed(schedule.end, f"{pointer}/end") <= reading.maturity
    )
    return reading if ends_by_maturity else replace(reading, maturity=reading.payment)


def _warn(script: Script, given: list[str], reading: Reading) -> None:
    used = {each.id for each in script.source.names}
    if unused := [name for name in given if name not in used]:
        listed = ", ".join(f'"{name}"' for name in unused)
        reading.warn(
            "unused_terms",
            f"The script never reads {listed}, so that has no effect on the price. Use it in the "
            "script, or remove it.",
            "/option/script",
        )
    if not (script.payments or script.choices):
        reading.warn(
            "no_payment",
            "The script pays nothing from valuation on, so its price is 0. It has ended, or it "
            "reaches no `pay`.",
            "/option/script",
        )
