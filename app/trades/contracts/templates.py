"""A template's parameters and schedules: checked, and with their defaults filled in."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, Field

from app import limits
from app.errors import InvalidRequestError
from app.schemas.option.script import ScriptOption
from app.schemas.quantities import COUNT, Cash, Coupon, Level, Price, Volatility
from app.schemas.spelling import quote, suggest
from app.schemas.templates import Template, TemplateParameter, TemplateSchedule
from app.schemas.validation import validate
from app.trades.reading import Reading

Names = dict[str, Any]  # Each is a number, or a list of numbers or of labels.


class _Ranges(BaseModel):
    """A parameter's values, under the name of its kind."""

    price: list[Price] = []
    amount: list[Cash] = []
    level: list[Level] = []
    coupon: list[Coupon] = []
    volatility: list[Volatility] = []
    count: list[Annotated[int, Field(ge=0, le=limits.MAX_DATES), COUNT]] = []
    sign: list[float] = []


def filled_in(
    template: Template, option: ScriptOption, schedules: Mapping[str, list[float]], reading: Reading
) -> Names:
    _refuse_others(option.parameters, template.parameters, "parameters")
    _refuse_others(schedules, template.schedules, "schedules")
    if not any(each.each == "assets" for each in template.parameters.values()):
        reading.require_one_asset(f'The template "{option.template}"')
    names: Names = {}
    for name, schedule in template.schedules.items():
        names[name] = _schedule(name, schedule, schedules.get(name), names, reading)

    counts = {name: len(times) for name, times in names.items()} | {"assets": len(reading.spots)}
    has_begun = bool(option.past_fixings) or any(each and each[0] < 0 for each in names.values())
    for name, parameter in template.parameters.items():
        given = option.parameters.get(name, parameter.default)
        if given is None:
            raise _missing("parameters", name, parameter.description)
        if given == "spot":
            given = reading.spots if parameter.each else reading.spots[0]
            if has_begun:
                reading.warn(
                    "past_state_assumed",
                    f'The trade has begun, but today\'s prices stand in for "{name}". Give it.',
                    f"/option/parameters/{name}",
                )
        names[name] = _parameter(name, parameter, given, counts)
    return names


def _schedule(
    name: str, schedule: TemplateSchedule, given: list[float] | None, names: Names, reading: Reading
) -> list[float]:
    if given and schedule.each and len(given) != len(names[schedule.each]):
        raise InvalidRequestError(
            f"/option/schedules/{name}",
            f'It has {len(given):,} dates, but "{schedule.each}" has '
            f"{len(names[schedule.each]):,}. Give one for each.",
        )
    if given:
        return given
    if schedule.each:
        return [*names[schedule.each][:-1], reading.payment]
    if schedule.default is None:
        raise _missing("schedules", name, schedule.description)
    return {"today": [0.0], "maturity": [reading.maturity], "none": []}[schedule.default]


def _parameter(name: str, parameter: TemplateParameter, given: Any, counts: dict[str, int]) -> Any:
    pointer, count = f"/option/parameters/{name}", counts.get(parameter.each or "", 1)
    if isinstance(given, list) and (len(given) != count or not parameter.each):
        wanted = f'one for each of the {count:,} "{parameter.each}", or ' * bool(parameter.each)
        raise InvalidRequestError(
            pointer, f"It has {len(given):,} entries. Give {wanted}one number."
        )
    values = given if isinstance(given, list) else [given] * count
    try:
        validate(_Ranges, {parameter.kind: values})
    except InvalidRequestError as error:
        at, detail = error.faults[0]
        within = at.removeprefix(f"/{parameter.kind}") * isinstance(given, list)
        raise InvalidRequestError(pointer + within, detail) from None
    if parameter.kind == "sign" and abs(values[0]) != 1:
        raise InvalidRequestError(pointer, f"Must be {parameter.description}")
    return values if parameter.each else values[0]


def _refuse_others(given: Collection[str], known: Collection[str], field: str) -> None:
    for name in (each for each in given if each not in known):
        fix = suggest(name, known) if known else "Remove it."
        raise InvalidRequestError(
            f"/option/{field}/{name}", f"The template has no {quote(name)} in its {field}. {fix}"
        )


def _missing(field: str, name: str, description: str) -> InvalidRequestError:
    return InvalidRequestError(f"/option/{field}/{name}", f'"{name}" is required. {description}')
