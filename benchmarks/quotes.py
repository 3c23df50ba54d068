"""The time to fit quotes: a local volatility beside the release, and Heston beside QuantLib."""

import statistics
import sys
from functools import partial

import numpy as np

from benchmarks.peers import Peer, Request, Trial, started
from benchmarks.release import COMMIT, checked_out
from benchmarks.tables import publish, times
from benchmarks.timing import clocked, in_turns, interleaved
from service_tests.support.chains import whole_chain
from service_tests.support.fitting import CARRY, calibrated, volatility_under
from service_tests.support.heavy import quoted

ROUNDS = 7
SHARE = {"type": "european", "right": "call", "strike": 0, "maturity": 1}  # It needs no paths.
ENGINES = (
    "Gauss-Laguerre, 24 nodes",
    "Gauss-Laguerre, 64 nodes",
    "cosine series, 64 terms",
    "exponential fitting",
)
# A market in a fall, with a skew that Heston's model cannot match.
FALLING = {"type": "bates", "v0": 0.14, "kappa": 9, "theta": 0.04, "vol_of_vol": 1, "rho": -0.5}
FALLING |= CARRY | {"jumps": {"intensity": 0.2, "mean": -0.3, "volatility": 0.3}}


def main() -> None:
    _local_volatility()
    _heston()


def _local_volatility() -> None:
    def fitted(peer: Peer, market: Request) -> float:
        model = {"type": "local_volatility", "rate": 0.03} | market
        return peer({"option": SHARE, "model": model}, "", 0).seconds

    with (
        started("neyman", sys.executable) as ours,
        started("neyman", sys.executable, checked_out()) as theirs,
    ):
        works = {
            f"200 x 200, at {COMMIT}": lambda k: fitted(theirs, quoted(200, 200, 0.2 + k / 1000)),
            "200 x 200": lambda k: fitted(ours, quoted(200, 200, 0.2 + k / 1000)),
            "A whole chain: 49 x 737, with 9,950 quotes": lambda k: fitted(ours, whole_chain(k)),
            "7 x 13": lambda k: fitted(ours, quoted(7, 13, 0.2 + k / 1000)),
        }
        seconds = list(map(statistics.median, in_turns(list(works.values()), ROUNDS)))
    rows = [[name, each, each / seconds[0]] for name, each in zip(works, seconds, strict=True)]
    publish("fits", ["Expiries by strikes", "Seconds", "Of the first row's time"], rows)


def _heston() -> None:
    years = [days / 365 for days in (14, 42, 77, 168, 259, 350, 525, 700)]
    strikes = np.linspace(76, 124, 13).tolist()
    values = [[volatility_under(FALLING, time, strike) for strike in strikes] for time in years]
    market = CARRY | {
        "implied_volatilities": {"times": years, "strikes": strikes, "values": values}
    }

    def ours(_seed: int) -> Trial:
        result, seconds = clocked(lambda: calibrated("heston", market))
        assert all(each.used for each in result.quotes)
        return Trial("three starts", result.rmse, 0.0, seconds)

    with started("quantlib_heston") as quantlib:
        rivals = [partial(quantlib, {"market": market}, engine) for engine in ENGINES]
        own, *theirs = interleaved([ours, *rivals], ROUNDS)
    rows = [[f"Neyman: {own.setting}", f"{100 * own.price:.4f}", own.seconds, ""]] + [
        [
            f"QuantLib: {e.setting}",
            f"{100 * e.price:.4f}",
            e.seconds,
            times(e.seconds / own.seconds),
        ]
        for e in sorted(theirs, key=lambda each: each.seconds)
    ]
    publish("heston-fit", ["Fit", "Error, in volatility points", "Seconds", "Lead"], rows)
