"""A basket and a discrete barrier against QuantLib."""

from benchmarks.comparison import HEADER, cost_rows
from benchmarks.tables import publish
from service_tests.support.measured import BARRIER, BASKET

TRADES = {"Barrier": BARRIER, "Basket": BASKET}
PEERS = {"QuantLib": ["plain", "antithetic"]}


def main() -> None:
    rows = ([name, *row] for name, trade in TRADES.items() for row in cost_rows(trade, PEERS))
    publish("exotics", ["Trade", *HEADER], rows)
