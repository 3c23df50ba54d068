"""Each built-in product as a script, written from the manual."""

from service_tests.support.measured import Request

_PAYOUTS = {
    "vanilla": "max(sign * (final - strike), 0)",
    "cash": "cash * (sign * (final - strike) > 0)",
    "asset": "final * (sign * (final - strike) > 0)",
}
_NOTE = """
owed = unpaid
for k, (t, paid) in enumerate(zip(observations, payments)):
    worst = min(spot(t, j) / initial[j] for j in assets)
    owed = owed + coupon[k]
    if worst >= coupon_barrier[k]:
        pay(notional * owed, paid, leg="coupons")
        owed = 0
    if not memory:
        owed = 0
    if worst >= autocall_barrier[k]:
        pay(notional, paid, leg="redemption")
        return
pay(notional, paid, leg="redemption")
if knocked or min({low} / initial[j] for j in assets) <= knock_in:
    pay(notional * min(worst / put_strike - 1, 0), paid, leg="put")
"""


def as_script(request: Request) -> Request | None:
    """None for what a script cannot state, or not from these terms alone: a continuous average, a
    payment at the instant of a hit, a window that has begun, early exercise, and a note's
    history."""
    option, model = request["option"], request["model"]
    spots = [each.get("spot") for each in model.get("assets", [model])]
    writer = _WRITERS.get(option["type"])
    is_early = option.get("exercise") or option.get("issuer_call")
    is_early = is_early or (option["type"] == "autocallable" and option.get("past_fixings"))
    if is_early or not (writer and (written := writer(option, spots))):
        return None
    text, parameters, schedules = written
    parameters |= {"sign": -1 if option.get("right") == "put" else 1}
    life = {
        name: option[name] for name in ("maturity", "payment", "funding_spread") if name in option
    }
    life |= {"payment": option["payments"][-1]} if "payments" in option else {}
    used = {name: value for name, value in parameters.items() if name in text}
    script = {"type": "script", "script": text, "parameters": used, "schedules": schedules}
    return request | {"option": script | life}


def _is_window(monitoring):
    return monitoring == "continuous" or (
        isinstance(monitoring, dict) and monitoring.get("frequency") == "continuous"
    )


def _extremes(monitoring, asset=""):
    """Expressions for the lowest and the highest price, and their schedule; None if begun."""
    if not _is_window(monitoring):
        low, high = (f"{f}(spot(u{asset}) for u in seen)" for f in ("min", "max"))
        return low, high, {"seen": monitoring}
    if monitoring == "continuous":
        return f"lowest(0, maturity{asset})", f"highest(0, maturity{asset})", {}
    if monitoring["start"] < 0:
        return None
    low, high = (f"{f}(seen[0], seen[1]{asset})" for f in ("lowest", "highest"))
    return low, high, {"seen": [monitoring["start"], monitoring["end"]]}


def _basket(option, spots):
    return {
        "weights": option.get("asset_weights", [1] * len(spots)),
        "strike": option.get("strike"),
    }


def _european(option, spots):
    join = option.get("on", "sum")
    text = f"final = {join}(weights[j] * spot(maturity, j) for j in assets)\n"
    payout = _PAYOUTS[option.get("payout", "cash" if option["type"] == "digital" else "vanilla")]
    return (
        f"{text}pay({payout}, payment)",
        _basket(option, spots) | {"cash": option.get("cash", 1)},
        {},
    )


def _asian(option, spots):
    if _is_window(option["fixings"]) or {"accrued_average", "fixing_weights"} & option.keys():
        return None
    mean = "sum(xs) / len(xs)"
    if option.get("average") == "geometric":
        mean = "exp(sum(log(x) for x in xs) / len(xs))"
    gain = "final - multiplier * mean" if "strike" not in option else "mean - strike"
    text = (
        "xs = past + [sum(weights[j] * spot(t, j) for j in assets) for t in fixings]\n"
        "final = sum(weights[j] * spot(maturity, j) for j in assets)\n"
        f"mean = {mean}\npay(max(sign * ({gain}), 0), payment)"
    )
    more = {"past": option.get("past_fixings", []), "multiplier": option.get("multiplier", 1)}
    return text, _basket(option, spots) | more, {"fixings": option["fixings"]}


def _barrier(option, spots):
    is_touch, monitoring = option["type"] == "touch", option["monitoring"]
    at_hit = "at_hit" in (option.get("paid"), option.get("rebate_paid"))
    if not (extremes := _extremes(monitoring)) or (at_hit and _is_window(monitoring)):
        return None
    numbers = {"strike": option.get("strike"), "cash": option.get("cash", 1)}
    numbers |= {name: option[name] for name in ("lower", "upper") if name in option}
    numbers["rebate"] = option.get("rebate", 0)

    def is_hit(low, high):
        tests = [f"{low} <= lower"] * ("lower" in option) + [f"{high} >= upper"] * (
            "upper" in option
        )
        return " or ".join(tests)

    alive = "cash" if is_touch else _PAYOUTS[option.get("payout", "vanilla")]
    on_hit, otherwise = (alive, "rebate") if option["knock"] == "in" else ("rebate", alive)
    text = "final = spot(maturity)\n"
    if at_hit:
        text += f"for u in seen:\n    if {is_hit('spot(u)', 'spot(u)')}:\n"
        text += f"        pay({on_hit}, u)\n        return\npay({otherwise}, payment)"
    else:
        text += f"pay({on_hit} if {is_hit(*extremes[:2])} else {otherwise}, payment)"
    return text, numbers, extremes[2]


def _lookback(option, spots):
    if not (extremes := _extremes(option["monitoring"])):
        return None
    is_fixed = "strike" in option
    wants_high = (option["right"] == "call") == is_fixed
    rivals = [extremes[wants_high], *["spot(0)"] * option.get("includes_spot", True)]
    rivals += ["running"] * ("running_extreme" in option)
    text = f"record = {'max' if wants_high else 'min'}([{', '.join(rivals)}])\n"
    gain = "record - strike" if is_fixed else "spot(maturity) - record"
    numbers = {"strike": option.get("strike"), "running": option.get("running_extreme")}
    return f"{text}pay(max(sign * ({gain}), 0), payment)", numbers, extremes[2]


def _note(option, spots):
    watch, given = option.get("knock_in_monitoring", "at_maturity"), option["observations"]
    extremes = _extremes([option["maturity"]] if watch == "at_maturity" else watch, ", j")
    if not extremes or not all(initial := option.get("initial_levels", spots)):
        return None
    count = given if isinstance(given, int) else len(given)

    def each(name, default):
        values = option.get(name, default)
        values = values if isinstance(values, list) else [values] * count
        return [1e15 if value is None else value for value in values]

    numbers = {
        "initial": initial,
        "notional": option.get("notional", 100),
        "coupon": each("coupon", 0),
        "coupon_barrier": each("coupon_barrier", 0),
        "autocall_barrier": each("autocall_barrier", None),
        "memory": int(option.get("memory", False)),
        "unpaid": option.get("unpaid_coupons", 0),
        "knocked": int(option.get("already_knocked_in", False)),
        "knock_in": option.get("knock_in_barrier", 0),
        "put_strike": option.get("put_strike", 1),
    }
    schedules = {"observations": given} | extremes[2]
    text = _NOTE.format(low=extremes[0])
    if "payments" in option:
        return text, numbers, schedules | {"payments": option["payments"]}
    return f"payments = observations[:-1] + [payment]{text}", numbers, schedules


def _cliquet(option, spots):
    text = (
        f"level = {'start_level' if 'start_level' in option else 'spot(begins[0])'}\n"
        "total = accrued_return\n"
        "for t in resets:\n"
        "    total += min(max(spot(t) / level - 1, local_floor), local_cap)\n"
        "    level = spot(t)\n"
        "pay(notional * min(max(total, global_floor), global_cap), payment)"
    )
    bounds = {
        f"{k}_{end}": v for k in ("local", "global") for end, v in (("floor", -1e9), ("cap", 1e9))
    }
    numbers = bounds | {"notional": 100, "accrued_return": 0, "start_level": None}
    start = {} if "start_level" in option else {"begins": [option.get("start", 0)]}
    numbers = {name: option.get(name, default) for name, default in numbers.items()}
    return text, numbers, {"resets": option["resets"]} | start


_WRITERS = {
    **dict.fromkeys(["european", "digital", "rainbow"], _european),
    **dict.fromkeys(["barrier", "touch"], _barrier),
    "asian": _asian,
    "lookback": _lookback,
    "autocallable": _note,
    "cliquet": _cliquet,
}
