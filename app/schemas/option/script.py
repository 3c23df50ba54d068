"""A payoff that the user writes, or one of our templates."""

import keyword
import unicodedata
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from app import limits
from app.core.scripts.source import FUNCTIONS
from app.schemas.base import any_spelling, one_of, refuse
from app.schemas.option.base import KIND, Option
from app.schemas.quantities import FRACTION, Cash
from app.schemas.schedule import Schedule
from app.schemas.spelling import quote
from app.schemas.templates import TEMPLATES
from app.schemas.times import read_time

if TYPE_CHECKING:
    TemplateName = str
else:
    TemplateName = Literal[tuple(TEMPLATES)]

_LONGEST_NAME = 64
_RESERVED = "maturity", "assets", *FUNCTIONS


def _keyed(check_key: Callable[[str], object], most: int) -> WrapValidator:
    """An object whose keys are checked, and whose nulls are left out."""

    def validate(value: object, inner: Callable[[object], Any]) -> Any:
        if not isinstance(value, dict):
            refuse(f"Expected an object, not {quote(value)}.")
        if len(value) > most:
            refuse(f"Its {len(value):,} entries are past the limit of {most:,}.")
        found: dict[str, Any] = {}
        for key, item in value.items():
            try:
                check_key(key)
            except ValueError as error:
                refuse(str(error), key)
            found |= {} if item is None else inner({key: item})
        return found

    return WrapValidator(validate)


def _check_name(name: str) -> None:
    is_plain = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
    if not is_plain or len(name) > _LONGEST_NAME:
        raise ValueError(
            f"{quote(name)} cannot be a name in a script. Use up to {_LONGEST_NAME} letters, "
            "digits and underscores, with no digit first."
        )
    if keyword.iskeyword(name) or name in _RESERVED:
        raise ValueError(f"{quote(name)} has a meaning of its own in a script. Use another name.")


def _one_or_a_list(one: Any, entry: Any, most: int) -> Any:
    listed = Annotated[list[entry], Field(max_length=most, fail_fast=True)]
    forms = {"one": one, "list": listed}
    return Annotated[
        one | listed, one_of(forms, lambda value: "list" if isinstance(value, list) else "one")
    ]


_Number = Annotated[float, Field(ge=-limits.MAX_AMOUNT, le=limits.MAX_AMOUNT), FRACTION]
if TYPE_CHECKING:
    _Parameter = float | list[float]
    _Fixing = float | list[float | None]
else:
    _Parameter = _one_or_a_list(_Number, _Number, limits.MAX_DATES)
    _Fixing = _one_or_a_list(Cash, Cash | None, limits.MAX_ASSETS)
_NAMED = Field(max_length=limits.MAX_SCRIPT_NAMES), _keyed(_check_name, limits.MAX_SCRIPT_NAMES)
_DATED = Field(max_length=limits.MAX_DATES), _keyed(read_time, limits.MAX_DATES)
FixingsByTime = Annotated[dict[str, _Fixing], *_DATED]


class ScriptOption(Option):
    """Any payoff, written as the body of a Python function that runs once for each path."""

    type: Literal["script"] = Field(description=KIND)
    template: Annotated[TemplateName, any_spelling(TemplateName)] | None = Field(
        default=None,
        description="A script that we ship, in place of `script`. `GET /templates` lists the "
        "parameters and schedules of each.",
    )
    script: str | None = Field(
        default=None,
        max_length=limits.MAX_SCRIPT_LENGTH,
        description="The text. It reads `spot(t)`, and calls `pay(amount, t)`. It is parsed, and "
        "never run by Python.",
    )
    parameters: Annotated[dict[str, _Parameter], *_NAMED] = Field(
        default={}, description="By name, a number or a list of numbers."
    )
    schedules: Annotated[dict[str, Schedule], *_NAMED] = Field(
        default={},
        description="By name, a schedule, which may run to `payment`. The script sees a sorted "
        "list of years from valuation, in which past times are negative.",
    )
    past_fixings: FixingsByTime = Field(
        default={},
        description="By date or time, the price, or a list with one for each asset. A trade that "
        "has begun is replayed from them.",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.script is not None and self.template is not None:
            refuse('Give "script" or "template", not both.', "template")
        if self.template is None and not (self.script or "").strip():
            refuse('"script" is required, unless "template" names one of ours.', "script")
        for name in self.parameters.keys() & self.schedules.keys():
            refuse(f"{quote(name)} is a parameter too. Rename one of the two.", "schedules", name)
        return self
