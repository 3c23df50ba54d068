"""A generated desk: underlyings in three currencies, a book on them, and a year of daily moves.

`python -m service_tests.support.desk FOLDER` writes the files of `examples/book` that hold it.
"""

import csv
import json
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from service_tests.support.risk import smile

CURRENCIES = {
    "USD": {"rate": 0.03},
    "EUR": {"rate": 0.02, "fx": 1.17},
    "JPY": {"rate": 0.005, "fx": 0.0069},
}
CORRELATIONS = {
    "US500": {"EU50": 0.7, "JP225": 0.5, "ACME": 0.6, "BRENT": 0.25},
    "EU50": {"JP225": 0.55, "ACME": 0.45, "BRENT": 0.2},
    "JP225": {"ACME": 0.3, "BRENT": 0.15},
    "ACME": {"BRENT": 0.1},
}


def _index(spot, level, currency, **fields):
    asset = smile(level, times=(0.25, 0.5, 1, 2, 3), strikes=(50, 65, 80, 90, 100, 110, 125))
    quotes = asset["implied_volatilities"]
    quotes["moneyness"] = [strike / 100 for strike in quotes.pop("strikes")]
    quotes["values"] = np.round(quotes["values"], 4).tolist()
    return asset | {"spot": spot, "currency": currency} | fields


UNDERLYINGS = {
    "US500": _index(6200, 0.18, "USD"),
    "EU50": _index(5300, 0.2, "EUR", quanto={"USD": {"volatility": 0.08, "correlation": 0.1}}),
    "JP225": _index(40_000, 0.23, "JPY", quanto={"USD": {"volatility": 0.11, "correlation": -0.4}}),
    "ACME": {"spot": 101.25, "currency": "USD", "dividend_yield": 0.015, "volatility": 0.22},
    "BRENT": {"spot": 72.4, "currency": "USD", "dividend_yield": 0.06, "volatility": 0.31},
}
DESK = {
    "currency": "USD",
    "currencies": CURRENCIES,
    "underlyings": UNDERLYINGS,
    "correlations": CORRELATIONS,
}
_INDICES = ["US500", "EU50", "JP225"]


def daily_moves(count=250, seed=1):
    """Student's returns, with volatilities that rise as prices fall."""
    random, names = np.random.default_rng(seed), list(UNDERLYINGS)
    matrix = np.eye(len(names))
    for one, row in CORRELATIONS.items():
        for other, value in row.items():
            matrix[names.index(one), names.index(other)] = value
    matrix = np.maximum(matrix, matrix.T)
    normals = random.standard_normal((count, len(names))) @ np.linalg.cholesky(matrix).T
    shocks = normals * np.sqrt(3 / random.chisquare(5, (count, 1)))
    spots = shocks * [0.010, 0.011, 0.013, 0.015, 0.02]
    volatilities = -0.004 * shocks + 0.002 * random.standard_normal(shocks.shape)
    rates = 0.005 * random.standard_normal((count, 2))
    days = np.busday_offset(date(2025, 6, 30) - timedelta(1), np.arange(1 - count, 1), "backward")
    return [
        {
            "id": str(day),
            "underlyings": {
                name: {"spot": round(spot, 4), "volatility": round(volatility, 4)}
                for name, spot, volatility in zip(names, *rows, strict=True)
            },
            "fx": dict(zip(["EUR", "JPY"], np.round(fx, 4).tolist(), strict=True)),
        }
        for day, fx, *rows in zip(days, rates, spots.tolist(), volatilities.tolist(), strict=True)
    ]


def mixed_trades(count=100, notes=20, seed=1):
    """Notes under local volatility, vanillas on the indices, and exotics on the other two."""
    random, trades = np.random.default_rng(seed), []

    def pick(*choices):
        return choices[random.integers(len(choices))]

    for number in range(count):
        maturity = round(random.uniform(0.25, 1.5), 2)
        name = pick(*_INDICES) if number % 4 == 0 else pick("ACME", "BRENT")
        names, spot, size = [name], UNDERLYINGS[name]["spot"], random.uniform(-1, 1)
        terms = {"right": pick("call", "put"), "strike": round(spot * random.uniform(0.9, 1.1), 1)}
        option = {"type": "european"}
        if number < notes:
            names, spot, size = _INDICES[: pick(1, 2, 3, 3)], 100, random.uniform(0.3, 1)
            maturity, first = round(random.uniform(1, 3), 2), random.uniform(0.08, 0.25)
            levels = [UNDERLYINGS[each]["spot"] * random.uniform(0.9, 1.15) for each in names]
            dates = np.linspace(first, maturity, round(4 * maturity)).round(4).tolist()
            option = {"type": "autocallable", "observations": dates, "initial_levels": levels}
            terms = {"coupon": 0.02, "coupon_barrier": 0.7, "memory": True}
            terms |= {"autocall_barrier": 1, "knock_in_barrier": 0.6}
        elif name not in _INDICES:
            barrier = {"type": "barrier", "knock": "out", "lower": 0.8 * spot, "monitoring": 26}
            lookback = {"type": "lookback", "monitoring": 26}
            digital = {"type": "digital", "cash": 0.1 * spot}
            option = pick(option, {"type": "asian", "fixings": 12}, barrier, lookback, digital)
        worth = spot * CURRENCIES[UNDERLYINGS[names[0]]["currency"]].get("fx", 1)
        trade = {"id": f"T{number}", "underlyings": names, "quantity": round(1e6 * size / worth)}
        trades.append(trade | {"option": option | terms | {"maturity": maturity}})
    return trades


def write_sheets(folder):
    def write(name, rows):
        with (Path(folder) / f"{name}.csv").open("w", newline="") as file:
            headings = dict.fromkeys(heading for row in rows for heading in row)
            writer = csv.DictWriter(file, headings, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)

    def underlying(name, fields):
        row = {"underlying": name, "currency": fields["currency"], "spot": fields["spot"]}
        row |= {key: fields.get(key) for key in ("dividend_yield", "volatility")}
        risk, quotes = fields.get("quanto", {}).get("USD", {}), fields.get("implied_volatilities")
        row |= {f"quanto.USD.{key}": risk.get(key) for key in ("volatility", "correlation")}
        row["sticky"] = quotes and "strike"
        return row | {"implied_volatilities": quotes and json.dumps(quotes)}

    def scenario(moves):
        row = {"date": moves["id"]}
        for name, own in moves["underlyings"].items():
            row |= {name: f"{own['spot']:.2%}", f"{name} vol": f"{own['volatility']:.2%}"}
        return row | {f"fx {code}": f"{move:.2%}" for code, move in moves["fx"].items()}

    write("underlyings", [underlying(*each) for each in UNDERLYINGS.items()])
    write("currencies", [{"currency": code} | each for code, each in CURRENCIES.items()])
    write("correlations", [{"underlying": name} | row for name, row in CORRELATIONS.items()])
    write("moves", list(map(scenario, daily_moves())))


if __name__ == "__main__":
    write_sheets(sys.argv[1])
