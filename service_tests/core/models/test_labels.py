"""Moving a labelled parameter gives the model that a request with that parameter moved would."""

import json
from dataclasses import replace

import pytest

from app.core.sampling.problem import Problem
from app.runs.direct import finish
from app.runs.run import Run
from app.schemas.request import PriceRequest
from app.trades.resolve import resolve
from service_tests.core.models.contracts import MODELS
from service_tests.support.pricing import trade
from service_tests.support.scenarios import moved

AMOUNT = 0.03
SAMPLING = {"samples": 2048, "seed": 1, "time_steps": 8, "variance_reduction": "none", "strata": 1}
# Those of `MODELS`, with a correlation that may move either way.
MARKETS = MODELS | {"futures": MODELS["futures"] | {"correlation": 0.8}}


def request_on(model):
    terms = {"asset_weights": [0.5, 0.5]} if "assets" in model else {}
    return trade("asian", model, strike=95, fixings=4, **terms)


def parsed(request):
    return PriceRequest(**request, sampling=SAMPLING)


def with_moved(request, label):
    """The request that states the move."""
    model, (name, places) = json.loads(json.dumps(request["model"])), label
    if name in ("spot", "volatility") and "assets" in model:
        alone = request | {"model": {"rate": 0} | model["assets"][places[0]]}
        model["assets"][places[0]] = with_moved(alone, (name, (0,)))["model"]
        del model["assets"][places[0]]["rate"]
    elif name in ("spot", "volatility", "rate"):
        size = model.get("spot", 100) if name == "spot" else 1
        return moved(request, {name: AMOUNT / size})
    elif name == "correlation":
        count = range(len(model.get("assets") or model["contracts"]))
        model[name] = [
            [1 if i == j else model[name] + AMOUNT * ({i, j} == set(places)) for j in count]
            for i in count
        ]
    else:
        owner = model["jumps"] if name.startswith("jumps.") else model
        owner[name.removeprefix("jumps.")] += AMOUNT
    return request | {"model": model}


@pytest.mark.parametrize("kind", MARKETS)
def test_each_label_moves_its_own_parameter(kind):
    request = request_on(MARKETS[kind])
    today = resolve(parsed(request))
    prices = set()
    for label in today.market.labels():
        market = today.market.moved(label, AMOUNT)
        posed = replace(today, market=market), Problem.of(today.contract, market, 8)
        found = finish(Run.planned(parsed(request), posed)).price
        stated = finish(Run.planned(parsed(with_moved(request, label)))).price
        assert found == pytest.approx(stated, rel=1e-9), label
        prices.add(round(found, 9))

    assert len(prices) == len(today.market.labels()) >= 3
