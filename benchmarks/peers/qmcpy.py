"""QMCPy's time to a tolerance on an Asian call, with Sobol points and principal components."""

import time
import warnings
from collections.abc import Iterator

import qmcpy

from benchmarks.peers import Request, Trial, answer


def trials(request: Request) -> Iterator[Trial]:
    warnings.simplefilter("ignore", qmcpy.util.MaxSamplesWarning)
    tolerance = request["sampling"]["abs_tolerance"]
    # It keeps every point in memory. A run that is cut short reports its wider bound.
    for setting, integrand, most_points in [
        ("Sobol, PCA", _asian(request, "ARITHMETIC"), 2**20),
        ("Sobol, PCA, control variate", _controlled(request), 2**21),
    ]:
        rule = qmcpy.CubQMCNetG(integrand, abs_tol=tolerance, n_limit=most_points)
        start = time.perf_counter()
        price, data = rule.integrate()
        seconds = time.perf_counter() - start
        yield Trial(setting, float(price), float(data.comb_bound_diff) / 2, seconds)


def _asian(request: Request, mean: str) -> qmcpy.FinancialOption:
    option, model = request["option"], request["model"]
    return qmcpy.FinancialOption(
        qmcpy.DigitalNetB2(option["fixings"], seed=1),
        volatility=model["volatility"],
        start_price=model["spot"],
        strike_price=option["strike"],
        interest_rate=model["rate"],
        t_final=option["maturity"],
        asian_mean=mean,
        asian_mean_quadrature_rule="RIGHT",
    )


def _controlled(request: Request) -> qmcpy.CustomFun:
    """The geometric Asian as a control. Its own `control_variates` would build each path twice."""
    target, control = _asian(request, "ARITHMETIC"), _asian(request, "GEOMETRIC")
    known = control.get_exact_value()
    return qmcpy.CustomFun(target.true_measure, lambda s: target.g(s) - control.g(s) + known)


if __name__ == "__main__":
    answer(trials)
