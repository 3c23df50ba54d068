"""A basket, a discrete barrier and a lookback against QuantLib."""

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.tables import publish
from benchmarks.trades import BARRIER, BASKET, LOOKBACK

TARGETS = [("Basket", BASKET, 10_000), ("Barrier", BARRIER, 200), ("Lookback", LOOKBACK, 200)]


def main() -> None:
    rows = [[name, *row] for name, trade, target in TARGETS for row in cost_rows(trade, target)]
    publish("exotics", ["Trade", *HEADER], rows)
