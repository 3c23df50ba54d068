"""Whatever is accepted gets finite numbers, at the very ends of every range."""

import json
from itertools import islice
from random import Random

import pytest

from app import limits
from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.greeks import flattened
from app.schemas.model import Model
from app.schemas.option import Option
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.inputs.extremes import AMOUNTS, TINY, extreme_request
from service_tests.support.pricing import kinds_of, market, trade

LOGNORMAL = ["black_scholes", "black_scholes_multi"]
MOST_TRIED = 250


def priced(request):
    """The result, which holds only finite numbers; None if the request is refused."""
    try:
        result = price(validate(PriceRequest, request))
        json.dumps(result.model_dump(), allow_nan=False)
    except InvalidRequestError:
        return None
    except Exception as error:
        error.add_note(json.dumps(request))
        raise
    return result


def with_vectors(request, dimension):
    pick = Random(request["sampling"]["seed"]).choice
    longest = 0.999 * limits.MAX_DRIFT / dimension**0.5
    vectors = {
        "drift": pick([None, [pick([-longest, 0, TINY, longest])] * dimension]),
        "direction": pick([None, [pick([-1, *AMOUNTS]) for _ in range(dimension)]]),
    }
    return request | {"sampling": request["sampling"] | vectors}


def sampled(kind, model):
    """Most extreme requests are refused or need no paths. These reached the kernels."""
    for seed in range(MOST_TRIED):
        request = extreme_request(seed, kind, model)
        if (result := priced(request)) and result.samples:
            yield request, result


@pytest.mark.parametrize("model", kinds_of(Model))
@pytest.mark.parametrize("kind", kinds_of(Option))
def test_an_accepted_request_gives_finite_numbers(kind, model):
    wanted = 10 if model in LOGNORMAL else 3
    found = list(islice(sampled(kind, model), wanted))

    assert len(found) == wanted
    for request, result in found:
        priced(with_vectors(request, len(result.diagnostics.direction)))
        greeks = [(greek.value, greek) for _, greek in flattened(result.greeks)]
        for value, figure in [(result.price, result), *greeks]:
            interval = figure.confidence_interval
            assert figure.standard_error >= 0, request
            assert interval.lower <= value <= interval.upper, request


FADED = {"type": "heston", "v0": 1, "kappa": 100, "theta": 0, "vol_of_vol": 5, "rho": 0.9}
AT_THE_HIT = {"lower": 90, "knock": "out", "rebate": TINY, "rebate_paid": "at_hit"}


@pytest.mark.parametrize(
    "request_",
    [
        trade("barrier", market(rate=1), strike=100, monitoring="continuous", **AT_THE_HIT),
        trade("barrier", right="put", strike=TINY, upper=110, knock="in", monitoring=2),
        trade("european", FADED | {"spot": 100, "rate": 0}, strike=100, maturity=30)
        | {"sampling": {"time_steps": 64}},
    ],
)
def test_a_figure_that_underflows_gives_finite_numbers(request_):
    assert priced(request_).price >= 0
