"""A random contract of each product."""

from service_tests.support.as_scripts import as_script
from service_tests.support.random_trades.markets import random_rates
from service_tests.support.random_trades.scripts import random_script


def random_option(dice, kind, assets):
    if kind == "script" and dice.chance(0.5):
        built_in = dice.pick(*(ON_SEVERAL[:4] if assets > 1 else list(TERMS)[:-2]))
        model = {"assets": [{"spot": 100}] * assets}
        if stated := as_script({"option": random_option(dice, built_in, assets), "model": model}):
            return stated["option"]
    option = {"type": kind, "maturity": dice.maturity} | TERMS[kind](dice, assets)
    option |= dice.some(0.15, funding_spread=random_rates(dice, dice.between(0, 0.03), 0.003))
    return option if "payments" in option else option | dice.some(0.15, payment=dice.time(1.1, 1.2))


def _struck(dice):
    strike = dice.pick(dice.level(-1, 1), dice.level(-1, 1), dice.level(-3.5, 3.5))
    return {"right": dice.pick("call", "put"), "strike": strike}


def _fixed_or_floating(dice):
    if dice.chance(0.3):
        return {"right": dice.pick("call", "put"), "strike_type": "floating"}
    return _struck(dice) | dice.some(strike_type="fixed")


def _basket(dice, assets):
    """Its weights sum to about 1, so that it is worth about 100. One of them may be negative."""
    weights = [round(dice.uniform(0.8, 1.2) / assets, 4) for _ in range(assets)]
    spread = [1.5, -0.5, 0.1][:assets]
    return {"asset_weights": dice.pick(weights, weights, spread)} if assets > 1 else {}


def _payout(dice, *others):
    cash = {"payout": "cash"} | dice.some(0.5, cash=dice.between(1, 20))
    return dice.pick(cash, {"payout": "asset"}, *others)


def _barriers(dice, is_paid_at_hit):
    lower, upper = {"lower": dice.level(-2.5, -0.1)}, {"upper": dice.level(0.1, 2.5)}
    if dice.chance(0.05) and not is_paid_at_hit:  # The spot is past the barrier.
        return {"lower": dice.level(0.05, 0.5), "monitoring": dice.pick("continuous", 12)}
    terms = dice.pick(lower, upper, lower | upper) | {"monitoring": dice.monitoring()}
    begun = {"monitoring": dice.window(has_begun=True), "already_hit": dice.pick(True, False)}
    return terms | (begun if dice.chance(0.15) else {})


def _european(dice, assets):
    return _struck(dice) | _basket(dice, assets)


def _digital(dice, assets):
    return _struck(dice) | _payout(dice, {})


def _asian(dice, assets):
    terms = _fixed_or_floating(dice) | _basket(dice, assets)
    if "strike" not in terms:
        terms |= dice.some(0.5, multiplier=dice.between(0.9, 1.1))
    if assets == 1:
        terms |= dice.some(0.6, average=dice.pick("arithmetic", "geometric"))
    past, accrued = [dice.level(-0.5, 0.5) for _ in range(2)], dice.level(-0.5, 0.5)
    weights = [dice.between(0.1, 2) for _ in range(6)]
    seasoned = dice.pick(
        {"fixings": 4, "past_fixings": past} | dice.some(0.5, fixing_weights=weights),
        {"fixings": dice.schedule(), "accrued_average": accrued, "past_fixing_count": 3},
        {"fixings": dice.window(has_begun=True), "accrued_average": accrued},
    )
    return terms | (seasoned if dice.chance(0.4) else {"fixings": dice.monitoring()})


def _barrier(dice, assets):
    knock, paid = dice.pick(("in", "at_maturity"), ("out", "at_maturity"), ("out", "at_hit"))
    rebate = {"rebate": dice.between(0.5, 10), "rebate_paid": paid} if dice.chance(0.6) else {}
    payout = _payout(dice, {}, {}, {"payout": "vanilla"})
    return _struck(dice) | _barriers(dice, paid == "at_hit") | {"knock": knock} | rebate | payout


def _touch(dice, assets):
    knock, paid = dice.pick(("out", "at_maturity"), ("in", "at_maturity"), ("in", "at_hit"))
    terms = {"knock": knock, "paid": paid} | dice.some(0.5, cash=dice.between(1, 100))
    return terms | _barriers(dice, paid == "at_hit")


def _lookback(dice, assets):
    history = dice.some(running_extreme=dice.level(-1, 1), includes_spot=dice.pick(True, False))
    return _fixed_or_floating(dice) | {"monitoring": dice.monitoring()} | history


def _rainbow(dice, assets):
    weights = [dice.between(0.8, 1.2) for _ in range(assets)]
    terms = _struck(dice) | {"on": dice.pick("max", "min")} | dice.some(asset_weights=weights)
    return terms | dice.some(0.2, exercise=_exercise(dice))


def _exercise(dice):
    """Mostly on dates, as continuous exercise is slow."""
    return dice.monitoring() if dice.chance(0.3) else dice.schedule()


def _american(dice, assets):
    return _european(dice, assets) | dice.some(0.9, exercise=_exercise(dice))


def _autocallable(dice, assets):
    count = dice.pick(2, 4, 8)
    times = [*dice.times(count - 1), dice.maturity]
    paid = [round(time + dice.years / 50, 6) for time in times[:-1]] + [dice.time(1.1, 1.2)]

    def level(low, high):
        return round(min(dice.level(low, high) / 100, 3), 4)

    def one_or_each(draw, *range_):
        return dice.pick(draw(*range_), [draw(*range_) for _ in range(count)])

    terms = dice.pick({"observations": count}, {"observations": times, "payments": paid})
    terms |= dice.some(
        0.8,
        coupon=one_or_each(dice.between, 0.005, 0.04),
        coupon_barrier=one_or_each(level, -1.5, 0),
        autocall_barrier=dice.pick(one_or_each(level, -0.2, 0.5), [None] + [1] * (count - 1)),
        knock_in_barrier=level(-2.5, -0.5),
    )
    terms |= dice.some(
        notional=1000,
        initial_levels=[dice.level(-0.4, 0.4) for _ in range(assets)],
        put_strike=level(-0.5, 0),
        memory=dice.pick(True, True, False),
    )
    terms |= dice.some(0.2, issuer_call=one_or_each(dice.pick, True, True, False))
    if "knock_in_barrier" in terms:
        terms |= dice.some(0.7, knock_in_monitoring=dice.pick("at_maturity", dice.monitoring()))
        terms |= dice.some(0.2, already_knocked_in=dice.pick(True, False))
    if "payments" in terms and not dice.is_dated and dice.chance(0.3):
        return terms | _note_history(dice, terms, assets)
    return terms | (dice.some(unpaid_coupons=0.04) if terms.get("memory") else {})


def _note_history(dice, terms, assets):
    """The first observation has been taken, and is still to be paid."""
    past = -dice.time(0.01, 0.1)
    history = {
        "observations": [past, *terms["observations"][1:]],
        "initial_levels": [100] * assets,
        "past_fixings": {str(past): [dice.level(-0.4, 0.2) for _ in range(assets)]},
    }
    return history | (dice.some(0.5, called_on=past) if terms.get("issuer_call") is True else {})


def _cliquet(dice, assets):
    size = min(dice.deviation, 0.5)
    bounds = dice.some(
        0.6,
        local_floor=dice.between(-size, 0),
        local_cap=dice.between(0.1 * size, size),
        global_floor=dice.between(-size, 0.2 * size),
        global_cap=dice.between(0.3 * size, 2 * size),
    )
    periods = dice.pick(
        {"resets": dice.schedule()},
        {"resets": dice.pick(2, 12), "start_level": dice.level(-0.3, 0.3)},
        {"resets": [dice.time(0.4, 0.8), dice.maturity], "start": dice.time(0.05, 0.3)},
    )
    return periods | bounds | dice.some(notional=1000, accrued_return=dice.between(-size, size))


TERMS = {
    "european": _european,
    "digital": _digital,
    "asian": _asian,
    "barrier": _barrier,
    "touch": _touch,
    "lookback": _lookback,
    "rainbow": _rainbow,
    "autocallable": _autocallable,
    "cliquet": _cliquet,
    "american": _american,
    "script": random_script,
}
ON_SEVERAL = "european", "asian", "rainbow", "autocallable", "american", "script"
