"""Means of cash flows, rolled back from the last date to today.

A product gives `settle(time, prices, values)`, which is called on each date and returns the values
just before it. `values` has a row for each thing that the product follows, then an axis for the
variance, and last one for `prices`. Nothing is discounted but by the product.
"""

from service_tests.oracles.lattice.one_asset import Lattice, Watch
from service_tests.oracles.lattice.pair import Pair

__all__ = ["Lattice", "Pair", "Watch"]
