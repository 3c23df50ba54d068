"""Prices and Greeks by formula, quadrature or lattice, sharing no code with `app`.

A request is the API's JSON as a dict, with times in years. `NoOracleError` says that a trade is
beyond these methods.
"""

from service_tests.oracles.greeks import exact_greek
from service_tests.oracles.market import NoOracleError
from service_tests.oracles.prices import exact_note, exact_price

__all__ = ["NoOracleError", "exact_greek", "exact_note", "exact_price"]
