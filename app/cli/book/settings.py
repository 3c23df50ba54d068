"""The options of `neyman book`, as parts of a book's request."""

import re
from dataclasses import dataclass
from typing import Any

import typer

from app.schemas.spelling import nearest, quote, read_fraction

_MOVES = ("spot", "volatility", "rate", "correlation")
_FLAGS = {
    "valuation_date": "--valuation-date",
    "day_count": "--day-count",
    "currency": "--currency",
    "currencies": "--currencies",
    "correlations": "--correlations",
    "value_at_risk": "--value-at-risk",
    "greeks": "--greeks",
    "scenarios": "--ladder or --scenario",
    "abs_tolerance": "--tolerance",
    "rel_tolerance": "--tolerance",
    "samples": "--samples",
    "max_seconds": "--max-seconds",
    "confidence": "--confidence",
    "seed": "--seed",
}


@dataclass(frozen=True)
class BookOptions:
    currency: str | None
    value_at_risk: str | None
    valuation_date: str | None
    day_count: str | None
    greeks: list[str]
    ladder: list[str]
    scenarios: list[str]
    tolerance: str | None
    sampling: dict[str, str | None]

    def over(self, document: dict[str, Any]) -> dict[str, Any]:
        """An option takes the place of what a JSON file says."""
        sampling = _given(self.sampling)
        if self.tolerance is not None:
            kind = "rel_tolerance" if self.tolerance.strip().endswith("%") else "abs_tolerance"
            sampling |= {"abs_tolerance": None, "rel_tolerance": None, kind: self.tolerance}
        in_file = document.get("sampling") or {}
        scenarios = [*map(_rung, _items(self.ladder)), *map(_scenario, self.scenarios)]
        at_risk = document.get("value_at_risk")
        at_risk = (at_risk if isinstance(at_risk, dict) else {}) | {
            "confidence": self.value_at_risk
        }
        parts = {
            "currency": self.currency,
            "value_at_risk": self.value_at_risk and at_risk,
            "valuation_date": self.valuation_date,
            "day_count": self.day_count,
            "greeks": _items(self.greeks) or None,
            "scenarios": scenarios or None,
            "sampling": in_file | sampling if isinstance(in_file, dict) else None,
        }
        if scenarios:
            document["sources"].pop("scenarios", None)
        return document | _given(parts)


def flag_for(path: list[str]) -> str | None:
    """The option that sets the part of a request at `path`."""
    return next((_FLAGS[part] for part in path[:2] if part in _FLAGS), None)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _items(lists: list[str]) -> list[str]:
    return re.findall(r"[^,;\s]+", " ".join(lists))


def _rung(move: str) -> dict[str, Any]:
    try:
        spot = read_fraction(move)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--ladder") from None
    if abs(spot) >= 1 and not move.endswith("%"):
        raise typer.BadParameter(f"For {move}%, write the percent sign.", param_hint="--ladder")
    return {"id": f"spot {100 * spot:+.10g}%", "spot": spot}


def _scenario(text: str) -> dict[str, Any]:
    name, _, moves = text.rpartition(":")
    scenario = {"id": name.strip() or moves.strip()}
    for move in _items([re.sub(r"\s*=\s*", "=", moves)]) or [""]:
        key, _, size = move.partition("=")
        field = nearest(key, _MOVES)
        if field is None or not size or field in scenario:
            raise typer.BadParameter(
                f"{quote(text)} is no scenario. Write it like 'crash: spot=-20% volatility=10%'.",
                param_hint="--scenario",
            )
        scenario[field] = size
    return scenario
