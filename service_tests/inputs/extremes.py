"""Requests whose every number is at an end of its range, or ordinary.

Requests made from the schema alone rarely hold together and reach the kernels. These do.
"""

from random import Random

from app import limits
from app.schemas.templates import TEMPLATES
from service_tests.support.edits import curve
from service_tests.support.random_trades.scripts import WRITTEN

TINY = 5e-324
PRICES = [limits.MIN_PRICE, 1e-3, 90, 100, 100, 110, limits.MAX_AMOUNT]
AMOUNTS = [0, TINY, *PRICES]
RATES = [-limits.MAX_RATE, -0.01, 0, TINY, 0.05, limits.MAX_RATE]
VOLATILITIES = [0, TINY, 1e-160, 1e-9, 0.2, 0.2, 1, limits.MAX_VOLATILITY]
MATURITIES = [0, TINY, 1e-300, 2e-6, 1, 1, 10, 30, limits.MAX_YEARS]
BOUNDARIES = [-limits.MAX_BOUNDARY, 0, 1e-9, limits.MAX_BOUNDARY]
METHODS = ["control_variate", "importance_sampling", "none"]
WEIGHTS = [-limits.MAX_WEIGHT, -1, 0, TINY, 0.5, 1, limits.MAX_WEIGHT]
FACTORS = [limits.MIN_PRICE, 1, limits.MAX_WEIGHT]
LEVELS = [0, TINY, 0.7, 1, 1, limits.MAX_LEVEL]
TIMES = [0, TINY, 2e-6, 0.5, 0.5 + 2e-9, 1, 1, 10, limits.MAX_YEARS]
DIVIDENDS = [{"amount": each} for each in (0, TINY, 2, 100, limits.MAX_AMOUNT)] + [
    {"fraction": each} for each in (TINY, 0.02, 0.999)
]
ON_SEVERAL = "asian", "european", "rainbow", "autocallable", "american", "script"

FURTHER_GREEKS = [
    ["delta", "vega_by_quote", "vega_by_expiry", "dividend"],
    ["cross_gamma", "correlation", "vanna", "volga", "parameters"],
]


def extreme_option(pick, kind, assets):
    maturity = pick(MATURITIES)
    schedule = pick([1, 2, 12, [0], [0, maturity], [maturity * 1e-17, maturity / 2]])
    start, end = sorted(maturity * pick([-1, 0, 1e-17, 0.5, 1, 1]) for _ in range(2))
    window = {"start": start, "end": end, "frequency": "continuous"}
    monitoring = pick([schedule, schedule, "continuous", window])
    weights = [pick(WEIGHTS) for _ in range(assets)] if assets > 1 else None
    strike = pick([{"strike": pick(AMOUNTS)}] * 2 + [{"strike_type": "floating"}])
    lower, upper = sorted([pick(PRICES), pick(PRICES)])
    barriers = pick([{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}])
    payout = pick([{"payout": "cash", "cash": pick(AMOUNTS)}, {"payout": "asset"}])
    fields = {
        "asian": strike
        | extreme_average(pick, schedule, window)
        | {
            "average": pick(["arithmetic", "geometric"]) if assets == 1 else "arithmetic",
            "asset_weights": weights,
        },
        "european": {"strike": pick([*AMOUNTS, -5]), "asset_weights": weights},
        "digital": {"strike": pick(AMOUNTS)} | payout,
        "barrier": barriers
        | pick([{}, {}, payout])
        | pick([{"knock": "in"}, {"knock": "out"}, {"knock": "out", "rebate_paid": "at_hit"}])
        | {"strike": pick(AMOUNTS), "monitoring": monitoring, "rebate": pick([0, pick(AMOUNTS)])},
        "touch": barriers
        | pick([{"knock": "in"}, {"knock": "out"}, {"knock": "in", "paid": "at_hit"}])
        | {"monitoring": monitoring, "cash": pick(AMOUNTS)},
        "lookback": strike
        | {"monitoring": monitoring, "running_extreme": pick([None, *PRICES])}
        | {"includes_spot": pick([True, False])},
        "rainbow": {"strike": pick(AMOUNTS), "on": pick(["max", "min"])}
        | {"asset_weights": pick([None, [pick(FACTORS) for _ in range(assets)]])},
        "autocallable": extreme_note(pick, assets)
        | {"observations": schedule, "knock_in_monitoring": pick(["at_maturity", monitoring])},
        "cliquet": extreme_cliquet(pick, maturity) | {"resets": schedule},
        "american": {"strike": pick(AMOUNTS), "asset_weights": weights, "exercise": monitoring},
        "script": extreme_script(pick, assets, schedule),
    }
    fields["rainbow"] |= {"exercise": pick([None, None, monitoring])}
    fields["autocallable"] |= {"issuer_call": pick([False, False, True])}
    has_right = kind not in ("touch", "autocallable", "cliquet", "script")
    right = {"right": pick(["call", "put"])} if has_right else {}
    funding = {"funding_spread": pick([None, None, None, extreme_rates(pick)])}
    return {"type": kind, "maturity": maturity} | right | fields[kind] | funding


def extreme_script(pick, assets, schedule):
    template = TEMPLATES[name := pick(list(TEMPLATES))]
    kinds = {"price": PRICES, "amount": AMOUNTS, "level": LEVELS, "volatility": VOLATILITIES}
    kinds |= {"coupon": [0, TINY, 0.02, 1], "count": [0, 1, limits.MAX_DATES], "sign": [-1, 1]}
    filled = {
        "template": name,
        "parameters": {key: pick(kinds[each.kind]) for key, each in template.parameters.items()},
        "schedules": dict.fromkeys(template.example.get("schedules", {}), schedule),
    }
    written = {
        "script": pick(list(WRITTEN.values())),
        "parameters": {"strike": pick(AMOUNTS), "barrier": pick(AMOUNTS)},
        "schedules": {"dates": schedule},
        "past_fixings": {"-0.25": [pick(PRICES) for _ in range(assets)]},
    }
    return pick([filled, written])


def extreme_average(pick, schedule, window):
    accrued = {"accrued_average": pick(PRICES)}
    forms = [
        {"fixings": schedule, "past_fixings": [pick(PRICES)] * pick([0, 0, 1, 300])},
        {"fixings": schedule, "past_fixing_count": pick([0, 1, limits.MAX_DATES])} | accrued,
        {"fixings": 2, "past_fixings": [100], "fixing_weights": [pick(WEIGHTS[2:]) for _ in "abc"]},
        {"fixings": window} | (accrued if window["start"] < 0 else {}),
    ]
    return pick([forms[0], *forms])


def extreme_note(pick, assets):
    return {
        "notional": pick(PRICES),
        "initial_levels": pick([None, [pick(PRICES) for _ in range(assets)]]),
        "coupon": pick([0, TINY, 0.02, 1]),
        "coupon_barrier": pick(LEVELS),
        "autocall_barrier": pick([None, *LEVELS]),
        "knock_in_barrier": pick([None, *LEVELS]),
        "put_strike": pick([limits.MIN_PRICE, 1, limits.MAX_LEVEL]),
    } | pick([{}, {"memory": True, "unpaid_coupons": pick([0, limits.MAX_RETURN])}])


def extreme_cliquet(pick, maturity):
    def bounds(scope, most):
        floor, cap = sorted(pick([-most, 0, TINY, 0.05, most]) for _ in range(2))
        return {f"{scope}_floor": pick([None, floor]), f"{scope}_cap": pick([None, cap])}

    return (
        {
            "notional": pick(PRICES),
            "accrued_return": pick([0, -limits.MAX_RETURN, limits.MAX_RETURN]),
        }
        | pick([{}, {"start": maturity / 100}, {"start_level": pick(PRICES)}])
        | bounds("local", limits.MAX_PERIOD_RETURN)
        | bounds("global", limits.MAX_RETURN)
    )


def quoted(pick, values):
    low, high = sorted([pick(values), pick(values)])
    return pick([low, high, curve((pick([0, 0.5]), low), (2, high))])


def extreme_rates(pick):
    factors = [{"time": pick(TIMES), "discount_factor": pick([TINY, 0.4, 1, 1, 2.7])}]
    return pick([*[quoted(pick, RATES)] * 7, factors])


def extreme_asset(pick):
    dividends = [{"time": pick(TIMES)} | pick(DIVIDENDS) for _ in range(pick([0, 0, 0, 1, 3]))]
    quanto = {"rate": extreme_rates(pick), "volatility": quoted(pick, VOLATILITIES)}
    quanto |= {"correlation": pick([-1, 0, TINY, 0.5, 1])}
    carry = {"dividend_yield": quoted(pick, RATES), "dividends": dividends}
    return {"spot": pick(PRICES), "quanto": pick([None, None, None, quanto])} | carry


def extreme_variance(pick):
    return {
        "v0": pick(VOLATILITIES) ** 2,
        "theta": pick(VOLATILITIES) ** 2,
        "kappa": pick([0, TINY, 1e-9, 2, 2, limits.MAX_MEAN_REVERSION]),
        "vol_of_vol": pick([0, TINY, 1e-9, 0.5, 1, limits.MAX_VOL_OF_VOL]),
        "rho": pick([-1, -0.7, 0, TINY, 0.9, 1]),
    }


def extreme_jumps(pick):
    return {
        "intensity": pick([0, TINY, 1e-9, 0.5, 0.5, limits.MAX_JUMP_INTENSITY]),
        "mean": pick([-limits.MAX_JUMP_SIZE, -0.1, 0, TINY, limits.MAX_JUMP_SIZE]),
        "volatility": pick([0, TINY, 0.2, limits.MAX_JUMP_SIZE]),
    }


def extreme_smile(pick, spot):
    """Mostly tables, as quotes are slow to fit and have generated tests of their own."""
    times = sorted({pick(TIMES) for _ in range(pick([1, 3]))})
    levels = sorted({pick([spot, *AMOUNTS]) for _ in range(pick([1, 2, 4]))})
    values = [[pick(VOLATILITIES) for _ in levels] for _ in times]
    table = {"local_volatilities": {"times": times, "levels": levels, "values": values}}
    quotes = {"times": [pick(TIMES)], "strikes": [spot], "values": [[pick(VOLATILITIES)]]}
    return pick([*[table] * 7, {"implied_volatilities": quotes}])


def extreme_futures(pick):
    expiries = sorted({pick(TIMES) for _ in range(pick([0, 1, 3]))} | {limits.MAX_YEARS})
    contracts = [
        {"expiry": expiry, "price": pick(PRICES), "volatility": quoted(pick, VOLATILITIES)}
        for expiry in expiries
    ]
    return {"contracts": contracts, "correlation": pick([-1 / 3, 0, 0.9, 1])}


def extreme_model(pick, kind, assets):
    def dynamics(asset):
        match kind.removesuffix("_multi"):
            case "black_scholes":
                return {"volatility": quoted(pick, VOLATILITIES)}
            case "merton":
                return {"volatility": quoted(pick, VOLATILITIES), "jumps": extreme_jumps(pick)}
            case "heston":
                return extreme_variance(pick)
            case "bates":
                return extreme_variance(pick) | {"jumps": extreme_jumps(pick)}
            case "local_volatility":
                return extreme_smile(pick, asset.get("spot", 100))
        raise NotImplementedError(f"No extreme inputs for the model {kind}.")

    model = {"type": kind, "rate": quoted(pick, RATES)}
    if kind == "futures":
        return model | extreme_futures(pick)
    if kind.endswith("_multi"):
        listed = [extreme_asset(pick) for _ in range(assets)]
        return model | {
            "assets": [asset | dynamics(asset) for asset in listed],
            "correlation": pick([-1 / max(assets - 1, 1), 0, 0.5, 1]),
        }
    commodity = {"forwards": curve((0, pick(PRICES)), (1, pick(PRICES)))}
    asset = pick([extreme_asset(pick), extreme_asset(pick), commodity])
    return model | asset | dynamics(asset)


def extreme_request(seed, kind, model):
    pick = Random(f"{seed} {kind} {model}").choice
    assets = pick([1, 2, 3]) if kind in ON_SEVERAL and model.endswith("_multi") else 1
    return {
        "option": extreme_option(pick, kind, assets),
        "model": extreme_model(pick, model, assets),
        "greeks": pick([[], ["delta", "gamma", "vega", "rho", "theta"], *FURTHER_GREEKS]),
        "sampling": {
            "seed": seed,
            "samples": pick([2, 20, 100, 2000, 2000]),
            "confidence": pick([0.001, 0.95, 0.999999999]),
            "allocation": pick(["min_variance", "neyman", "proportional"]),
            "variance_reduction": pick(["auto", "auto", "auto", *METHODS]),
            "strata": pick([None, None, None, 1, 7, BOUNDARIES]),
            "safeguards": pick([True, True, False]),
            "rel_tolerance": pick([None, None, TINY, 1]),
            "points": pick(["auto", "sobol", "random"]),
            "time_steps": pick([None, None, 1, 2, 7, 64]),
        },
    }
