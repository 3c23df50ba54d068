"""The parameters of each model: their ranges, their starts, and what a fit says of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.fitting.objective import Free
from app.core.fitting.search import NOTICEABLE, Fitted
from app.core.market.quotes import Growth, Quotes
from app.core.models import labels
from app.errors import InvalidRequestError
from app.schemas.calibration import Bounds, Constraints
from app.schemas.result import Notice

_ON_A_BOUND = 1e-4  # Of a parameter's usual size.


class Range(NamedTuple):
    least: float  # What the model allows.
    lower: float  # What is searched, unless the request says otherwise.
    upper: float
    most: float
    size: float  # A usual one.


_VARIANCE = Range(0, 1e-6, limits.MAX_VOLATILITY**2, limits.MAX_VOLATILITY**2, size=0.04)
_HESTON = {
    "v0": _VARIANCE,
    "kappa": Range(0, 1e-3, limits.MAX_MEAN_REVERSION, limits.MAX_MEAN_REVERSION, size=2),
    "theta": _VARIANCE,
    "vol_of_vol": Range(0, 1e-3, limits.MAX_VOL_OF_VOL, limits.MAX_VOL_OF_VOL, size=0.5),
    "rho": Range(-1, -0.99, 0.99, 1, size=0.5),
}
_JUMPS = {
    "jumps.intensity": Range(0, 0, limits.MAX_JUMP_INTENSITY, limits.MAX_JUMP_INTENSITY, size=0.5),
    "jumps.mean": Range(-limits.MAX_JUMP_SIZE, -1, 1, limits.MAX_JUMP_SIZE, size=0.1),
    "jumps.volatility": Range(0, 0.005, 1, limits.MAX_JUMP_SIZE, size=0.1),
}
RANGES: dict[str, dict[str, Range]] = {
    "heston": _HESTON,
    "bates": _HESTON | _JUMPS,
    "merton": {"volatility": Range(0, 1e-3, limits.MAX_VOLATILITY, limits.MAX_VOLATILITY, size=0.2)}
    | _JUMPS,
    "local_volatility": {},
}

# Smiles that fade slowly or fast and lean either way, and jumps that are rare, frequent or upward.
_STARTS = [
    {"kappa": kappa, "vol_of_vol": spread, "rho": rho}
    | {"jumps.intensity": count, "jumps.mean": mean, "jumps.volatility": deviation}
    for kappa, spread, rho, count, mean, deviation in [
        (2.0, 0.8, -0.6, 0.5, -0.1, 0.1),
        (10.0, 2.5, -0.3, 0.1, -0.3, 0.25),
        (0.5, 0.4, 0.3, 3.0, 0.02, 0.05),
        (2.0, 0.8, -0.6, 0.5, 0.3, 0.1),
    ]
]


@dataclass(frozen=True)
class Parameters:
    fixed: dict[str, float]
    free: dict[str, Free]

    @classmethod
    def read(cls, kind: str, given: Constraints) -> Self:
        stated = dict(given) | {f"jumps.{name}": each for name, each in given.jumps or ()}
        for name in (n for n, each in stated.items() if each is not None and n != "jumps"):
            if name not in RANGES[kind]:
                known = f"Its own are {', '.join(RANGES[kind])}." if RANGES[kind] else "Remove it."
                raise InvalidRequestError(_pointer(name), f"{kind} has no such parameter. {known}")
        fixed, free = {}, {}
        for name, usual in RANGES[kind].items():
            lower, upper = _ends(stated.get(name), usual, name)
            if upper - lower < 1e-6 * usual.size:
                fixed[name] = lower
            else:
                label = labels.volatility(0) if name == "volatility" else labels.Label(name)
                free[name] = Free(label, lower, upper, usual.size)
        return cls(fixed, free)

    def starts(self, quotes: Quotes, growth: Growth) -> list[Floats]:
        """Each takes its level from the quotes at the money, of the first and the last expiry."""
        distances = np.abs(quotes.moneyness(growth))
        short, long = (
            float(quotes.volatilities[np.where(quotes.times == time, distances, np.inf).argmin()])
            for time in quotes.times[[0, -1]]
        )
        levels = {"v0": short**2, "theta": long**2, "volatility": 0.8 * min(short, long)}
        starts = (tuple((each | levels)[name] for name in self.free) for each in _STARTS)
        return [np.array(each) for each in dict.fromkeys(starts)]

    def written(self, values: Floats) -> dict[str, Any]:
        """As the fields of a model."""
        fields: dict[str, Any] = {}
        for name, value in (
            self.fixed | dict(zip(self.free, values.tolist(), strict=True))
        ).items():
            group, _, own = name.rpartition(".")
            (fields.setdefault(group, {}) if group else fields)[own] = value
        return fields

    def warnings(self, fit: Fitted) -> Iterator[Notice]:
        bounded, vague = [], []
        for (name, each), value, leeway in zip(
            self.free.items(), fit.values, fit.leeways, strict=True
        ):
            if min(value - each.lower, each.upper - value) < _ON_A_BOUND * each.size:
                bounded.append(f"{name} at {value:.4g}")
            if leeway > max(abs(value), each.size):
                vague.append(name)
        if bounded:
            yield Notice(
                code="parameter_on_bound",
                message=f"The fit ended on a bound: {', '.join(bounded)}. The quotes ask for more "
                "than that range gives, so the other parameters are making up for it.",
            )
        if vague:
            yield Notice(
                code="parameter_undetermined",
                message=f"The quotes do not determine {', '.join(vague)}: a change as large as the "
                f"parameter itself can leave the fitted volatilities within {100 * NOTICEABLE:g} "
                'points. An exotic may still depend on it. Fix it in "parameters", or add quotes.',
            )


def _ends(given: float | Bounds | None, usual: Range, name: str) -> tuple[float, float]:
    ends = (given.lower, given.upper) if isinstance(given, Bounds) else (given, given)
    for end in (
        each for each in ends if each is not None and not usual.least <= each <= usual.most
    ):
        raise InvalidRequestError(
            _pointer(name), f"Must be from {usual.least:g} to {usual.most:g}, not {end:g}."
        )
    lower, upper = ends
    if lower is None:
        lower = usual.lower if upper is None or upper > usual.lower else usual.least
    if upper is None:
        upper = usual.upper if lower < usual.upper else usual.most
    return lower, upper


def _pointer(name: str) -> str:
    return "/parameters/" + name.replace(".", "/")
