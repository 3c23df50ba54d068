"""A random market under each model."""

import math

from service_tests.support.random_trades.quotes import random_quotes


def random_model(dice, kind, assets):
    model = {"type": kind, "rate": random_rates(dice, dice.between(-0.01, 0.08), 0.01)}
    if kind == "futures":
        return model | _futures(dice)
    if kind.endswith("_multi"):
        listed = [_asset(dice, kind) for _ in range(assets)]
        if kind.startswith("local"):
            listed[-1] = dice.pick(*[listed[-1]] * 5, _asset(dice, "black_scholes"))
            has_table = any("local_volatilities" in each for each in listed)
            model |= dice.some(0.3, sticky=_sticky(dice, has_quotes=not has_table))
        return model | {"assets": listed, "correlation": _correlation(dice, assets, -0.3)}
    return model | _asset(dice, kind)


def random_rates(dice, value, spread):
    """A number, a curve of zero rates, or the same curve as discount factors."""
    rates = _flat_or_curve(dice, value, spread)
    if isinstance(rates, float) or dice.chance(0.6):
        return rates
    return [
        {"time": each["time"], "discount_factor": math.exp(-each["value"] * each["time"])}
        for each in rates
    ]


def _asset(dice, kind):
    quanto = {
        "rate": random_rates(dice, dice.between(-0.01, 0.08), 0.01),
        "volatility": _flat_or_curve(dice, dice.between(0.05, 0.2), 0.004),
        "correlation": dice.between(-0.8, 0.8),
    }
    carry = _forwards(dice) if dice.chance(0.15) else _equity(dice)
    return carry | _dynamics(dice, kind) | dice.some(0.2, quanto=quanto)


def _dynamics(dice, kind):
    match kind.removesuffix("_multi"):
        case "black_scholes":
            return _volatility(dice)
        case "merton":
            return _volatility(dice) | _jumps(dice)
        case "heston":
            return _variance(dice)
        case "bates":
            return _variance(dice) | _jumps(dice)
        case "local_volatility":
            return _smile(dice)
    raise NotImplementedError(f"No random market for the model {kind}.")


def _flat_or_curve(dice, value, spread):
    def pillar(time):
        return {"time": time, "value": round(value + dice.uniform(-spread, spread), 5)}

    return dice.pick(value, value, [pillar(dice.time(0.2, 0.4)), pillar(dice.time(1, 1.5))])


def _equity(dice):
    sizes = [{"amount": dice.between(0.2, 4)}, {"fraction": dice.between(0.002, 0.04)}]
    dividends = [{"time": time} | dice.pick(*sizes) for time in dice.times(dice.pick(1, 2))]
    dividend_yield = _flat_or_curve(dice, dice.between(0, 0.05), 0.01)
    name = f"S{dice.getrandbits(32)}"
    return {"spot": 100} | dice.some(dividend_yield=dividend_yield, dividends=dividends, name=name)


def _forwards(dice):
    later = [{"time": time, "value": dice.level(-0.3, 0.3)} for time in dice.times(2)]
    return {"forwards": [{"time": 0, "value": 100}, *later]}


def _volatility(dice):
    volatility = round(dice.volatility * dice.uniform(0.8, 1.2), 4)
    return {"volatility": _flat_or_curve(dice, volatility, 0.08 * volatility)}


def _variance(dice):
    return {
        "v0": round(dice.volatility**2, 5),
        "theta": round(dice.volatility**2 * dice.uniform(0.5, 1.5), 5),
        "kappa": dice.between(0.3, 4),
        "vol_of_vol": dice.between(0.05, 1),
        "rho": dice.pick(dice.between(-0.9, 0), dice.between(-0.9, 0.9)),
    }


def _jumps(dice):
    size = {"mean": dice.between(-0.3, 0.1), "volatility": dice.between(0.02, 0.25)}
    return {"jumps": {"intensity": dice.between(0.05, 2), **size}}


def _smile(dice):
    """Mostly a table, as quotes are slow to fit."""
    times, skew = [dice.time(0.3, 0.5), dice.time(1.05, 1.3)], dice.uniform(-0.05, 0.12)
    places = [-2, -1, 0, 1, 2]
    levels = [dice.level(place, place) for place in places]
    values = [[round(dice.volatility * (1 - skew * place), 4) for place in places] for _ in times]
    if dice.chance(0.2):
        quotes = {"implied_volatilities": random_quotes(dice, times, levels, values)}
        return quotes | dice.some(0.6, sticky=_sticky(dice, has_quotes=True))
    table = {"local_volatilities": {"times": times, "levels": levels, "values": values}}
    return table | dice.some(0.2, sticky=_sticky(dice, has_quotes=False))


def _sticky(dice, has_quotes):
    return dice.pick("local_volatility", "moneyness", *["strike"] * 2 * has_quotes)


def _futures(dice):
    expiries = [*dice.times(dice.pick(0, 1, 2)), dice.time(1.15, 1.5)]
    contracts = [
        {"expiry": expiry, "price": dice.level(-0.3, 0.3) if k else 100} | _volatility(dice)
        for k, expiry in enumerate(expiries)
    ]
    correlation = _correlation(dice, len(contracts), 0.5)
    return {"contracts": contracts} | dice.some(0.7, correlation=correlation)


def _correlation(dice, size, lowest):
    rho = dice.between(lowest, 0.95)
    return dice.pick(rho, [[round(rho ** abs(i - j), 8) for j in range(size)] for i in range(size)])
