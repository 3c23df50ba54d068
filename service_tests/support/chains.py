"""Generated chains of option quotes, with the faults of real ones, and a file as Cboe lays it out.

`python -m service_tests.support.chains` writes the one in `examples/chain`.
"""

import sys
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from service_tests.market.smiles import black, implied, ssvi

TODAY = date(2025, 10, 1)
SPOT, RATE, YIELD = 6000.0, 0.04, 0.013


class Market(NamedTuple):
    """One option."""

    expiry: date
    strike: float
    right: str
    bid: float
    ask: float
    volatility: float  # The true one.

    @property
    def time(self):
        return (self.expiry - TODAY).days / 365

    @property
    def symbol(self):
        return f"IDX{self.expiry:%y%m%d}{self.right[0].upper()}{round(1000 * self.strike):08}"

    def quote(self):
        return {name: getattr(self, name) for name in ("time", "strike", "right", "bid", "ask")}


def forward(time):
    return SPOT * np.exp((RATE - YIELD) * time)


def volatility(time, strike):
    return ssvi(time, np.log(strike / forward(time)), level=0.19, slope=-0.3)


def markets(days=(44, 170, 352, 716), count=15, seed=1):
    """Calls and puts, whose bids and asks are in ticks of 0.05 and hold the true price."""
    random, found = np.random.default_rng(seed), []
    for day in days:
        time, ahead = day / 365, forward(day / 365)
        strikes = ahead * np.exp(0.19 * time**0.5 * np.linspace(-3.5, 1.7, count))
        for strike in np.unique(np.round(strikes / 25) * 25).tolist():
            value = float(volatility(time, strike))
            for right, side in (("call", 1), ("put", -1)):
                price = black(ahead, strike, value * time**0.5) + max(side * (ahead - strike), 0)
                price *= np.exp(-RATE * time)
                below, above = 0.05 * price**0.5 * random.uniform(0.5, 1.5, 2)
                ticks = np.floor((price - below) * 20).clip(0), np.ceil((price + above) * 20)
                bid, ask = (float(each) / 20 for each in ticks)
                found.append(Market(TODAY + timedelta(day), strike, right, bid, ask, value))
    return found


def side_by_side(listed):
    """Each call with its put."""
    return zip(listed[::2], listed[1::2], strict=True)


def as_cboe(listed):
    def side(each):
        return f"{each.symbol},{each.bid:g},{each.ask:g},0,{each.volatility:.4f}"

    lines = [
        f"A GENERATED INDEX,Last: {SPOT:g},Change: 0",
        f'"Date: {TODAY:%B} {TODAY.day}, {TODAY.year} at 4:15 PM EDT",Bid: 0,Ask: 0',
        "Expiration Date,Calls,Bid,Ask,Volume,IV,Strike,Puts,Bid,Ask,Volume,IV",
        *(
            f"{c.expiry:%a %b %d %Y},{side(c)},{c.strike:.2f},{side(p)}"
            for c, p in side_by_side(listed)
        ),
    ]
    return "\n".join(lines) + "\n"


def whole_chain(seed=1):
    """A table of 49 expiries by 737 strikes with 9,950 quotes, as a day of the S&P 500 has.

    Its prices are noisy and in ticks, and one quote in 300 is stale by 30%.
    """
    random = np.random.default_rng(seed)
    times = np.append(np.arange(3, 33), np.geomspace(35, 1967, 19).round())[:, None] / 365
    near, far = np.arange(4800, 7200, 5), np.arange(7200, 7200 + 85 * 100, 100)
    strikes = np.concatenate([np.arange(500, 4800, 25), near, far]).astype(float)
    prices = black(forward(times), strikes, volatility(times, strikes) * np.sqrt(times))
    listed = np.flatnonzero(prices > 0.1)
    prices = (
        np.round((prices + 0.02 * np.sqrt(prices) * random.normal(size=prices.shape)) * 40) / 40
    )
    values = implied(forward(times), strikes, times, prices)
    values *= np.where(random.random(values.shape) < 1 / 300, 1.3, 1)
    table, kept = np.full(values.shape, None), random.choice(listed, 9_950, replace=False)
    table.flat[kept] = values.flat[kept]
    quotes = {"times": times[:, 0].tolist(), "strikes": strikes.tolist(), "values": table.tolist()}
    return {"spot": SPOT, "rate": RATE, "dividend_yield": YIELD, "implied_volatilities": quotes}


def example():
    """With one stale market."""
    listed = markets((16, 44, 79, 170, 352, 716, 1080), count=25)
    stale = listed[117]
    listed[117] = stale._replace(bid=round(2 * stale.bid, 2), ask=round(2 * stale.ask, 2))
    return as_cboe(listed)


if __name__ == "__main__":
    sys.stdout.write(example())
