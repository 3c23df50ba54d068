"""Whatever is accepted gets finite numbers, at the very ends of every range."""

import json
from random import Random

import pytest

from app import limits
from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.model import Model
from app.schemas.option import Option
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.inputs.extremes import AMOUNTS, TINY, extreme_request
from service_tests.support.pricing import kinds_of

LOGNORMAL = ["black_scholes", "black_scholes_multi"]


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


def sampled_among(requests):
    sampled = 0
    for request in requests:
        if (result := priced(request)) and result.samples:
            priced(with_vectors(request, len(result.diagnostics.direction)))
            sampled += 1
    return sampled


@pytest.mark.parametrize("kind", kinds_of(Option))
def test_an_accepted_request_gives_finite_numbers(kind):
    requests = (extreme_request(seed, kind, model) for seed in range(75) for model in LOGNORMAL)
    assert sampled_among(requests) >= 5


@pytest.mark.parametrize("model", [each for each in kinds_of(Model) if each not in LOGNORMAL])
def test_so_it_does_under_every_other_model(model):
    kinds = kinds_of(Option)
    assert sampled_among(extreme_request(s, kind, model) for s in range(10) for kind in kinds) >= 10
