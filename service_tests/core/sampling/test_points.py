"""Which requests get Sobol points, and what packets leave of the budget's promises."""

import numpy as np
import pytest

from app.core.sampling.points import Points
from service_tests.core.models.contracts import MODELS, PAIRINGS
from service_tests.oracles import exact_price
from service_tests.support.pricing import assert_worth, error_of, priced, trade

LOOKBACK = trade("lookback", strike=105, monitoring=6)
OWN_SETTINGS = [
    {"variance_reduction": "importance_sampling"},
    {"variance_reduction": "none"},
    {"strata": 10},
    {"strata": [-1, 1]},
    {"steps": [10_000, 50_000]},
    {"allocation": "min_variance"},
    {"allocation": "neyman"},
    {"safeguards": False},
    {"drift": [0.1] * 6},
    {"direction": [1] * 6},
]


@pytest.mark.parametrize("kind", MODELS)
def test_by_default_they_are_used_and_gain(kind):
    request, sampling = PAIRINGS[f"note, at maturity under {kind}"], {"time_steps": 8}
    auto, random = priced(request, **sampling), priced(request, points="random", **sampling)

    assert (auto.diagnostics.points, random.diagnostics.points) == ("sobol", "random")
    assert auto.diagnostics.packet > random.diagnostics.packet == 1
    assert error_of(auto) < error_of(random)


@pytest.mark.parametrize("settings", OWN_SETTINGS, ids=str)
def test_a_request_with_settings_of_its_own_keeps_random_points_unless_it_asks(settings):
    kept, asked = priced(LOOKBACK, **settings), priced(LOOKBACK, points="sobol", **settings)

    assert (kept.diagnostics.points, kept.diagnostics.packet) == ("random", 1)
    assert asked.diagnostics.points == "sobol"
    assert error_of(asked) < error_of(kept)
    for result in (kept, asked):
        assert_worth(result, exact_price(LOOKBACK))


def test_a_client_that_sends_every_default_back_has_named_nothing():
    defaults = {"allocation": "min_variance", "variance_reduction": "auto", "safeguards": True}
    assert priced(LOOKBACK, points="auto", **defaults).price == priced(LOOKBACK).price


@pytest.mark.parametrize("points", ["auto", "sobol"])
@pytest.mark.parametrize("samples", [2, 3, 17, 255, 4097, 9973, 65_535, 100_003])
def test_any_count_of_paths_is_met_exactly(samples, points):
    result = priced(LOOKBACK, samples=samples, points=points)
    found = result.diagnostics

    assert result.samples == sum(each.samples for each in found.strata) == samples
    assert found.steps[-1].samples == samples
    if samples > 4000:
        assert_worth(result, exact_price(LOOKBACK))


@pytest.mark.parametrize("steps", [[20_001], [1001, 7919, 50_000], [30_000, 30_007, 60_013]])
def test_so_are_the_steps_given(steps):
    result = priced(LOOKBACK, points="sobol", steps=steps, samples=steps[-1])
    found = result.diagnostics.steps

    assert [each.samples for each in found] == [sum(each.allocation) for each in found] == steps
    assert_worth(result, exact_price(LOOKBACK))


def test_the_error_falls_faster_than_the_root_of_the_paths():
    few, many = (error_of(priced(LOOKBACK, samples=samples)) for samples in (2**13, 2**19))
    assert few / many > 2 * 8


def test_packets_that_agree_across_a_discontinuity_still_have_an_error():
    points, counts = Points(is_sobol=True, packet=16), np.array([10, 10])
    stepped, level = np.tile(np.arange(16) < 5, 10), np.ones(160)
    moments = points.moments(np.append(stepped, level)[None], counts, with_leaps=True)
    with_one_more = np.append(np.full(9, 5 / 16), 6 / 16)

    assert moments.deviations() == pytest.approx([4 * with_one_more.std(ddof=1), 0], rel=0.06)
