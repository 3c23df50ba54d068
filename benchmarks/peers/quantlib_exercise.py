"""QuantLib on a Bermudan call on the best of two assets, by least squares or by finite differences.

A setting is JSON. It holds the arguments of `MCAmericanBasketEngine`, or the 2-D `grid`.
"""

import json
import math
import time

import QuantLib as ql  # noqa: N813

from benchmarks.peers import Request, Trial, answer
from benchmarks.peers.quantlib import TODAY, basket_processes


def trial(request: Request, setting: str, seed: int) -> Trial:
    ql.Settings.instance().evaluationDate = TODAY
    terms, given = request["option"], json.loads(setting)
    dates, correlation = terms["exercise"], request["model"]["correlation"]
    option = ql.BasketOption(
        ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, terms["strike"])),
        ql.BermudanExercise([TODAY + day for day in range(1, dates + 1)]),
    )
    assets, together = basket_processes(request, dates)
    if "grid" in given:
        engine = ql.Fd2dBlackScholesVanillaEngine(*assets, correlation, *given["grid"])
    else:
        engine = ql.MCAmericanBasketEngine(together, timeSteps=dates, seed=seed, **given)
    option.setPricingEngine(engine)
    start = time.perf_counter()
    return Trial(setting, option.NPV(), math.nan, time.perf_counter() - start)


if __name__ == "__main__":
    answer(trial)
