"""QMCPy's time to a tolerance on an Asian call, with Sobol points and principal components."""

import time

import qmcpy

from benchmarks.peers import Request, Trial, answer


def trial(request: Request, setting: str, seed: int) -> Trial:
    rule = qmcpy.CubQMCNetG(
        _controlled(request, seed), abs_tol=request["sampling"]["abs_tolerance"]
    )
    start = time.perf_counter()
    price, data = rule.integrate()
    seconds = time.perf_counter() - start
    return Trial(setting, float(price), float(data.comb_bound_diff) / 2, seconds)


def _asian(request: Request, mean: str, seed: int) -> qmcpy.FinancialOption:
    option, model = request["option"], request["model"]
    return qmcpy.FinancialOption(
        qmcpy.DigitalNetB2(option["fixings"], seed=seed),
        volatility=model["volatility"],
        start_price=model["spot"],
        strike_price=option["strike"],
        interest_rate=model["rate"],
        t_final=option["maturity"],
        asian_mean=mean,
        asian_mean_quadrature_rule="RIGHT",
    )


def _controlled(request: Request, seed: int) -> qmcpy.CustomFun:
    """The geometric Asian as a control. Its own `control_variates` would build each path twice."""
    target, control = _asian(request, "ARITHMETIC", seed), _asian(request, "GEOMETRIC", seed)
    known = control.get_exact_value()
    return qmcpy.CustomFun(target.true_measure, lambda s: target.g(s) - control.g(s) + known)


if __name__ == "__main__":
    answer(trial)
