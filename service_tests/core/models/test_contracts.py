"""Every model against every payoff, held against an oracle wherever there is one."""

import math

import pytest

from app.schemas.model import Model
from app.schemas.option import Option
from service_tests.core.models.contracts import MODELS, ON_ONE, ON_TWO, PAIRINGS
from service_tests.oracles import NoOracleError, exact_price
from service_tests.support.pricing import error_of, kinds_of, priced, within

SAMPLES = 4096
FINENESS, ACCURACY = 0.5, 2e-5  # Of the oracles' lattices.


def oracle(request):
    return exact_price(request, FINENESS)


def test_every_kind_of_model_is_here():
    assert {model["type"] for model in MODELS.values()} == set(kinds_of(Model))


def test_every_kind_of_option_is_here():
    kinds = {request["option"]["type"] for request in [*ON_ONE.values(), *ON_TWO.values()]}
    assert kinds == set(kinds_of(Option))


@pytest.mark.parametrize("name", PAIRINGS)
def test_the_price_is_the_exact_one_or_that_of_plain_monte_carlo(name):
    request = PAIRINGS[name]
    try:
        expected, sampling, doubt = oracle(request), {}, 0
    except NoOracleError:  # Then on one grid, the method must change nothing.
        sampling = {"time_steps": 16}
        plain = priced(request, samples=2**15, variance_reduction="none", seed=2, **sampling)
        expected, doubt = plain.price, error_of(plain)
    result = priced(request, samples=SAMPLES, **sampling)

    loss = result.exercise.gap / expected if result.exercise else 0
    assert result.price == within(math.hypot(error_of(result), doubt), expected, ACCURACY + loss)
    assert error_of(result) < 0.03 * expected
