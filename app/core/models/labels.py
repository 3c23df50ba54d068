"""The names of a model's parameters. Greeks and scenarios move a model through these alone."""

from typing import NamedTuple


class Label(NamedTuple):
    name: str  # Such as "spot", "volatility", "rate", "correlation" or "kappa".
    places: tuple[int, ...] = ()  # The asset that it belongs to, or the pair of a correlation.


RATE = Label("rate")  # Every zero rate at once.


def spot(asset: int) -> Label:
    return Label("spot", (asset,))


def volatility(asset: int) -> Label:
    """All of an asset's volatilities at once. Each model says what that means for it."""
    return Label("volatility", (asset,))
