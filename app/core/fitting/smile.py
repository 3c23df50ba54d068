"""The implied volatilities that a model gives, from its transform.

With k = log(strike / forward) and M(z) = E (price / forward)^z, an option is worth Black's price
plus (Lewis, 2001)

    exp(k / 2) / pi * the integral of Re[exp(-iuk) (M_Black - M)(1/2 + iu)] / (u^2 + 1/4)

over u > 0. The integral is cut into panels that double in length. On each, all but exp(-iuk) is
taken as a polynomial, and that product is integrated exactly, as Filon did. So the nodes suit any
rate of decay and any strike, and each option's weights are worked out once for the whole fit.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from app.core.arrays import Complexes, Floats
from app.core.market import black
from app.core.models.capabilities import HasTransform
from app.core.stopping import allow_stop

# As a share of the forward. The integral cannot tell a lower price from this one.
LEAST_PRICE = 1e-11

_ORDER = 12  # The nodes of a panel.
_REACH = 100  # The last panel of the coarsest rule ends at this over the least deviation.

_NODES, _WEIGHTS = leggauss(_ORDER)
_DEGREES = np.arange(_ORDER)
# By degree and node: the Legendre series of the polynomial that is 1 at that node alone.
_SERIES = (_DEGREES[:, None] + 0.5) * legvander(_NODES, _ORDER - 1).T * _WEIGHTS
_FINE_NODES, _FINE_WEIGHTS = (each[_ORDER:] for each in leggauss(2 * _ORDER))
_AT_FINE_NODES = 2 * _FINE_WEIGHTS[:, None] * legvander(_FINE_NODES, _ORDER - 1)


class Smile:
    """Some options, in order of expiry, to be priced under many models.

    Each `level` halves the panels, and reaches four times as far.
    """

    def __init__(self, times: Floats, moneyness: Floats, deviations: Floats, level: int) -> None:
        self._moneyness, self._guess, self._roots = moneyness, deviations, np.sqrt(times)
        self._expiries, firsts = np.unique(times, return_index=True)
        self._spans = [slice(*each) for each in pairwise([*firsts.tolist(), len(times)])]
        middles, halves = _panels(float(deviations.min()), level)
        nodes = (middles[:, None] + halves[:, None] * _NODES).ravel()
        self._powers, poles = 0.5 + 1j * nodes, nodes**2 + 0.25

        # The conjugate's real and imaginary parts, so that a real product gives a real part.
        self._weights, self._known = np.empty((len(times), 2 * len(nodes))), np.empty(len(times))
        for part in np.array_split(np.arange(len(times)), 1 + self._weights.size // 2**18):
            allow_stop()
            k = moneyness[part, None]
            by_panel = halves * np.exp(k / 2 + 1j * k * middles) / math.pi
            weights = (by_panel[..., None] * _oscillating(k * halves)).reshape(len(k), -1) / poles
            self._weights[part] = weights.view(np.float64)
        for span in self._spans:
            deviation = deviations[span][np.abs(moneyness[span]).argmin()]
            blacks = np.exp(black.log_price(moneyness[span], deviation))
            self._known[span] = blacks + self._weights[span, ::2] @ np.exp(
                -poles * deviation**2 / 2
            )

    @staticmethod
    def size(deviations: Floats, level: int) -> int:
        """How many numbers it would hold."""
        return 2 * len(deviations) * _ORDER * len(_panels(float(deviations.min()), level)[0])

    def logs_under(self, model: HasTransform) -> Complexes:
        allow_stop()
        return model.log_moments(self._expiries, self._powers)

    def volatilities(self, logs: Complexes) -> Floats:
        prices = self._known - self._integrals(np.exp(logs)[:, None])[:, 0]
        floored = np.log(np.hypot(prices.clip(0), LEAST_PRICE))
        return black.implied_deviations(self._moneyness, floored, self._guess) / self._roots

    def slopes(self, logs: Complexes, volatilities: Floats, changes: Sequence[Complexes]) -> Floats:
        """By option: how its volatility moves with each of some small changes in `logs`."""
        deviations = volatilities * self._roots
        of_prices = -self._integrals(np.exp(logs)[:, None] * np.stack(changes, axis=1))
        floored = np.exp(black.log_price(self._moneyness, deviations))
        above = np.sqrt((1 - (LEAST_PRICE / floored.clip(LEAST_PRICE)) ** 2 - 1e-6).clip(0))
        vegas = np.exp(black.log_vega(self._moneyness, deviations)).clip(LEAST_PRICE)
        return np.asarray(of_prices * (above * volatilities / vegas)[:, None])

    def _integrals(self, moments: Complexes) -> Floats:
        """From moments by expiry, case and node, to integrals by option and case."""
        pairs = zip(self._spans, moments.view(np.float64), strict=True)
        return np.concatenate([self._weights[span] @ own.T for span, own in pairs])


def _panels(least_deviation: float, level: int) -> tuple[Floats, Floats]:
    """The middle of each, and half its length."""
    doublings = math.ceil(math.log2(_REACH / min(max(least_deviation, 1e-6), 1))) + 2 * level
    edges = np.append(0.0, 2.0 ** np.arange(doublings + 1))
    cuts = np.arange((doublings + 1) * 2**level + 1) / 2**level
    edges = np.interp(cuts, np.arange(len(edges)), edges)
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2


def _oscillating(frequencies: Floats) -> Complexes:
    """Each node's weight in the integral of exp(i * frequency * x) f(x), from -1 to 1."""
    # The integral for the Legendre polynomial of degree n is 2 i^n j_n, with Bessel's spherical j.
    # Their recurrence is stable at a high frequency, and Gauss's rule is exact at a low one.
    moments = np.empty((*frequencies.shape, _ORDER), np.complex128)
    is_slow = np.abs(frequencies) < _ORDER / 2
    phases, fast = frequencies[is_slow, None] * _FINE_NODES, frequencies[~is_slow]
    even, odd = np.cos(phases) @ _AT_FINE_NODES, np.sin(phases) @ _AT_FINE_NODES
    moments[is_slow] = np.where(_DEGREES % 2, 1j * odd, even)
    bessel = [np.sin(fast) / fast, (np.sin(fast) / fast - np.cos(fast)) / fast]
    for n in range(1, _ORDER - 1):
        bessel.append((2 * n + 1) / fast * bessel[n] - bessel[n - 1])
    moments[~is_slow] = 2 * 1j**_DEGREES * np.array(bessel).T
    return np.asarray(moments @ _SERIES)
