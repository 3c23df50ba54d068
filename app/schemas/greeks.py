"""Greeks as a result gives them, and as a flat list of figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, TypeAdapter

from app.core.greeks.figures import BUCKETS, BY_ASSET, BY_PAIR, Figure

T = TypeVar("T")

# A book's result may be sent back to be written as a file. A bad one must not pile up errors.
Many = Annotated[list[T], Field(fail_fast=True)]
ByName = Annotated[dict[str, T], Field(fail_fast=True)]


class Interval(BaseModel):
    """A confidence interval from the normal law, or with Sobol points from Student's."""

    level: float = Field(description="Its nominal coverage: 0.95 is 95%.")
    lower: float = Field(description="The lower end, in the unit of the estimate.")
    upper: float = Field(description="The upper end, in the unit of the estimate.")


class Greek(BaseModel):
    """A sensitivity of the price."""

    value: float = Field(description="In currency per unit of the parameter (per 1.00, not 1%).")
    standard_error: float = Field(description="Of `value`, for the paths really drawn.")
    confidence_interval: Interval = Field(description="From that standard error.")


class Bucket(Greek):
    """Vega to the volatilities of one expiry, or to one quote."""

    asset: int = Field(description="Its place among the model's assets, from 0.")
    time: float = Field(description="Years to the expiry.")
    strike: float | None = Field(description="Null for a whole expiry, and for a pillar.")


class ParameterGreek(Greek):
    """The sensitivity to one of a model's own parameters."""

    name: str = Field(description="As in the model, such as `kappa` or `jumps.mean`.")


Shaped = Greek | Many[Bucket] | Many[ParameterGreek] | Many[Many[Greek]] | Many[Greek]
GreeksByName = ByName[Shaped]

Row = tuple[Figure, float, float, float]  # With its value, its error and its interval's half-width.

_BUCKETS = TypeAdapter(list[Bucket])


def shaped(
    names: Iterable[str], rows: Iterable[Row], level: float, *, by_asset: bool
) -> GreeksByName:
    """`by_asset` says whether delta and its like are lists, even for one asset."""
    found: dict[str, list[tuple[Figure, dict[str, Any]]]] = {name: [] for name in names}
    for figure, value, error, reach in rows:
        interval = {"level": level, "lower": value - reach, "upper": value + reach}
        fields = {"value": value, "standard_error": error, "confidence_interval": interval}
        found[figure.name].append((figure, fields))
    return {name: _shape(name, entries, by_asset) for name, entries in found.items()}


def flattened(greeks: Mapping[str, Shaped]) -> Iterator[tuple[Figure, Greek]]:
    for name, given in greeks.items():
        if isinstance(given, Greek):
            yield Figure(name, (0,) * (name in BY_ASSET)), given
            continue
        for place, each in enumerate(given):
            if isinstance(each, list):
                yield from ((Figure(name, (place, k)), greek) for k, greek in enumerate(each))
            elif isinstance(each, Bucket):
                yield Figure(name, (each.asset,), each.time, each.strike), each
            elif isinstance(each, ParameterGreek):
                yield Figure(name, parameter=each.name), each
            else:
                assert isinstance(each, Greek)
                yield Figure(name, (place,)), each


def _shape(name: str, entries: Sequence[tuple[Figure, dict[str, Any]]], by_asset: bool) -> Shaped:
    if name in BUCKETS:
        return _BUCKETS.validate_python(
            [e | {"asset": f.assets[0], "time": f.time, "strike": f.strike} for f, e in entries]
        )
    if name == "parameters":
        return [ParameterGreek(name=figure.parameter or "", **each) for figure, each in entries]
    greeks = [Greek(**each) for _, each in entries]
    if name in BY_PAIR:
        count = round(len(greeks) ** 0.5)
        return [greeks[row * count : (row + 1) * count] for row in range(count)]
    return greeks if by_asset and name in BY_ASSET else greeks[0]


def headings(greeks: Mapping[str, Shaped]) -> Iterator[tuple[str, Greek]]:
    """Each figure under a name of its own, such as `delta`, `delta_2` or `cross_gamma_1_2`.

    A matrix gives each pair once. Buckets are left out: `buckets` lists those.
    """
    for figure, greek in flattened(greeks):
        name, assets = figure[:2]
        is_needless = len(assets) == 2 and assets[0] + (name == "correlation") > assets[1]
        if name not in BUCKETS and not is_needless:
            numbers = [] if isinstance(greeks[name], Greek) else [k + 1 for k in assets]
            parts = name, *numbers, *filter(None, [figure.parameter])
            yield "_".join(map(str, parts)), greek


def buckets(greeks: Mapping[str, Shaped]) -> Iterator[tuple[str, Bucket]]:
    return ((f.name, each) for f, each in flattened(greeks) if isinstance(each, Bucket))
