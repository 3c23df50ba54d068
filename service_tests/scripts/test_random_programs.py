"""Random scripts against Python, their integrals against quadrature, and the parser under fuzz."""

import re
from random import Random

import numpy as np
import pytest
from scipy.special import ndtr

from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import Packed
from app.core.sampling.problem import Problem
from app.core.scripts.routine import run_program
from app.errors import InvalidRequestError
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from app.trades.resolve import resolve
from service_tests.support.pricing import several
from service_tests.support.random_programs import DATES, GIVEN, Writer, interpreter

TIMES = [0.0, *DATES]
MARKET = several((1, 0.2), (1, 0.3), rate=0)


def posed(script):
    option = {"type": "script", "maturity": 1, "script": script, "schedules": {"dates": DATES}}
    option["parameters"] = {"levels": GIVEN["levels"]}
    trade = resolve(validate(PriceRequest, {"option": option, "model": MARKET}))
    return Problem.of(trade.contract, trade.market)


def outputs_on(problem, log_prices, loadings=None):
    """By name and path, given log prices by time, asset and path."""
    rows = np.searchsorted(TIMES, problem.grid.dates)
    path = problem.blank_path()._replace(integrates=loadings is not None)
    terms, packed, found = Packed(problem.payoff.terms(problem.setting)), Packed(path), []
    if loadings is not None:
        inverses = 1 / np.maximum(loadings[rows], 1e-100)
        path.inverse_loadings[: inverses.size * WIDTH] = inverses.repeat(WIDTH)
    for first in range(0, log_prices.shape[-1], WIDTH):
        tile = log_prices[rows, :, first : first + WIDTH].ravel()
        path.log_prices[: tile.size] = tile
        run_program(terms, packed)
        found.append(path.values.reshape(-1, WIDTH).copy())
    problem.raise_any_fault()
    named = zip(problem.payoff.outputs, np.hstack(found)[1:], strict=False)
    return {name: values for name, values in named if not name.startswith("flow")}


def by_python(script, log_prices):
    run, prices = interpreter(script), np.exp(log_prices).T.tolist()
    return [run(lambda t, j, path=path: path[j][TIMES.index(t)]) for path in prices]


def as_table(totals, names):
    return np.array([[each[name] for each in totals] for name in names])


def agrees_with_python(seed):
    """None where rounding decides what Python itself gives, as when a script tests x - x / 1."""
    script, random = Writer(seed).script(), np.random.default_rng(seed)
    log_prices = random.normal(0, 0.15, (len(TIMES), 2, WIDTH))
    nudged = (log_prices + random.normal(0, 1e-14, log_prices.shape) for _ in range(3))
    expected, *others = (by_python(script, each) for each in (log_prices, *nudged))
    if None in expected or max(abs(x) for each in expected for x in [0, *each.values()]) > 1e100:
        with pytest.raises(InvalidRequestError, match=r"Line \d+, column \d+"):
            outputs_on(posed(script), log_prices)
        return "refused"
    if any(None in each for each in others):
        return None
    found = outputs_on(posed(script), log_prices)
    table = as_table(expected, found)
    if not all(np.allclose(as_table(each, found), table, 1e-9, 1e-9) for each in others):
        return None
    assert np.array([*found.values()]) == pytest.approx(table, rel=1e-7, abs=1e-7), script
    return "priced"


def test_a_script_means_what_it_means_to_python():
    verdicts = [agrees_with_python(seed) for seed in range(200)]
    assert verdicts.count("priced") > 120
    assert verdicts.count("refused") > 20


def agrees_with_quadrature(seed):
    script, random = Writer(seed, piecewise=True).script(), np.random.default_rng(seed)
    if not (problem := posed(script)).payoff.can_integrate:
        return False
    log_prices = random.normal(0, 0.1, (len(TIMES), 2, 1))
    loadings = np.sqrt(TIMES)[:, None] * [0.1, (0.1, 0.15)[seed % 2]]
    edges = np.linspace(-8, 8, 1 + 256 * WIDTH)
    on_the_line = log_prices + loadings[..., None] * (edges[1:] + edges[:-1]) / 2

    exact = outputs_on(problem, log_prices.repeat(WIDTH, axis=-1), loadings)
    for name, values in outputs_on(problem, on_the_line).items():
        # The midpoint rule misplaces each jump by up to half a cell.
        weights = np.diff(ndtr(edges))
        slack = 0.5 * np.abs(np.diff(values)) @ weights[1:] + 1e-5 * (1 + np.abs(values) @ weights)
        assert exact[name][0] == pytest.approx(values @ weights, abs=slack), (name, script)
    return True


def test_a_pre_integrated_script_gives_its_mean_along_the_line():
    assert sum(map(agrees_with_quadrature, range(80))) > 50


PIECES = [
    *"()[]{}:,.=<>+-*/%@^&|~#'\"\\\n\t\0 ",
    *["\r", "\f", "\u00a0", "\ufeff", "é", "9" * 400, "1e999", "1j", "b''", "...", "**"],
    *["for ", " in ", "if ", "else", "not ", "lambda", "yield ", "await ", ":=", "None", "del "],
    *["return", "break", "pay", "spot", "range(", "zip(", "[[]]", "dates", "*args", "f'{1}'"],
    *["holder_may_exercise(1, 0.5)\n", "issuer_may_call", "lowest", "__import__", "10**9"],
]


def mutated(seed):
    random = Random(seed)
    text = Writer(seed).script()
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(text))
        start = random.randrange(len(text))
        new = random.choice(["", random.choice(PIECES), text[start : start + random.randint(1, 9)]])
        text = text[:at] + new + text[at + random.choice([0, 1, 1, 5]) :]
    return text


@pytest.mark.filterwarnings("ignore::SyntaxWarning", "ignore::DeprecationWarning")
def test_any_text_is_run_or_refused_with_its_place():
    pointers, places = [], 0
    for seed in range(1_500):
        try:
            outputs_on(posed(mutated(seed)), np.zeros((len(TIMES), 2, WIDTH)))
        except InvalidRequestError as error:
            pointers.append(error.pointer)
            places += bool(re.search(r": Line \d+, column \d+: \S", error.detail))
    assert set(pointers) == {"/option/script"}
    assert 1_000 < places == len(pointers) < 1_490
