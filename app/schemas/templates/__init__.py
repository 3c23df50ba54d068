"""The scripts that we ship, one TOML file each, with their parameters and schedules documented."""

import tomllib
from importlib.resources import files
from typing import Any, Literal

from pydantic import BaseModel, Field

Kind = Literal["price", "amount", "level", "coupon", "volatility", "count", "sign"]


class TemplateParameter(BaseModel):
    """A number that a template takes in `parameters`."""

    description: str = Field(description="What it means.")
    kind: Kind = Field(
        description="Its range. A `price` or an `amount` is in currency. A `level` is a fraction "
        "of the initial level, and a `coupon` one of the notional. A `sign` is 1 or -1."
    )
    each: str | None = Field(
        default=None,
        description="If set, it is a list with an entry for each of the `assets`, or for each date "
        "of the schedule of this name. One number stands for all.",
    )
    default: float | Literal["spot"] | None = Field(
        default=None, description="Null if it is required. `spot` is the price at valuation."
    )


class TemplateSchedule(BaseModel):
    """A schedule that a template takes in `schedules`."""

    description: str = Field(description="What happens on its dates.")
    each: str | None = Field(
        default=None,
        description="If set, it has a date for each of the schedule of this name. By default they "
        "are those dates, with the last at `payment`.",
    )
    default: Literal["today", "maturity", "none"] | None = Field(
        default=None, description="Null if it is required, unless it has `each`."
    )


class Template(BaseModel):
    """A product, as a script whose terms a request fills in."""

    title: str = Field(description="Its name for people.")
    description: str = Field(description="What it pays.")
    script: str = Field(description="Its text, which may be copied and changed.")
    parameters: dict[str, TemplateParameter] = Field(description="By name.")
    schedules: dict[str, TemplateSchedule] = Field(default={}, description="By name.")
    example: dict[str, Any] = Field(
        description="The `maturity`, `parameters` and `schedules` of a trade on prices of 100."
    )


TEMPLATES = {
    file.name.removesuffix(".toml"): Template.model_validate(tomllib.loads(file.read_text("utf-8")))
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name)
    if file.name.endswith(".toml")
}
