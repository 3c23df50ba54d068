"""A run's settings, its ways of stopping, and what its result says of it."""

import math

import numpy as np
import pytest
from scipy import stats

from app.errors import InvalidRequestError
from app.runs.direct import price
from app.schemas.request import PriceRequest
from service_tests.oracles import exact_price
from service_tests.support.measured import BARRIER, asian
from service_tests.support.pricing import assert_worth, codes, error_of, priced

CALL = asian(0.3, fixings=8)


@pytest.mark.parametrize("method", ["auto", "importance_sampling", "none"])
@pytest.mark.parametrize("points", ["random", "sobol"])
def test_the_result_follows_from_its_strata(method, points):
    result = priced(CALL, variance_reduction=method, points=points, confidence=0.99)
    found = result.diagnostics
    p, n, mean, std = np.array([[s.probability, s.samples, s.mean, s.std] for s in found.strata]).T

    assert (p.sum(), n.sum()) == (pytest.approx(1), result.samples)
    assert result.price == pytest.approx(found.exact_part + p @ mean, rel=1e-14)
    assert result.standard_error == pytest.approx(p @ std / math.sqrt(result.samples))
    assert found.realized_standard_error == pytest.approx(math.sqrt(p**2 @ (std**2 / n)))
    reach = result.confidence_interval.upper - result.price
    if points == "random":
        assert reach == pytest.approx(2.5758293 * result.standard_error)
    else:  # Student's, with Satterthwaite's degrees of freedom.
        variances, packets = p**2 * std**2 / n, n // found.packet
        degrees = variances.sum() ** 2 / np.sum(variances**2 / (packets - 1))
        assert reach == pytest.approx(stats.t.ppf(0.995, degrees) * result.standard_error)


def test_auto_says_what_it_chose_and_what_that_gained():
    result, plain = priced(CALL), priced(CALL, variance_reduction="none", strata=1)
    found, gain = result.diagnostics, (plain.standard_error / result.standard_error) ** 2

    assert found.variance_reduction == found.candidates[0].variance_reduction == "control_variate"
    assert found.gain_over_plain == pytest.approx(gain, rel=0.25)
    assert gain > 1e7


def test_only_a_run_that_repays_them_tries_further_methods():
    brief, long = (priced(BARRIER, samples=samples).diagnostics for samples in (4096, 2**17))

    assert (len(brief.candidates), len(long.candidates)) == (1, 2)
    assert brief.pilot_samples < 4096


@pytest.mark.parametrize("method", ["control_variate", "importance_sampling"])
def test_the_users_drift_direction_strata_and_steps_are_kept(method):
    given = {"drift": [0.2] * 8, "direction": [3, 4] + [0] * 6, "strata": [-1, 0, 2]}
    result = priced(CALL, variance_reduction=method, steps=[500, 50_000], **given)
    found = result.diagnostics

    assert found.drift == given["drift"]
    assert found.direction == pytest.approx([0.6, 0.8] + [0] * 6)
    assert [stratum.upper for stratum in found.strata] == [-1, 0, 2, None]
    assert [step.samples for step in found.steps] == [500, 50_000]
    assert_worth(result, exact_price(CALL))


@pytest.mark.parametrize(
    ("sampling", "words"),
    [({"drift": [0.1] * 7}, "takes 8 normals"), ({"strata": 500, "samples": 100}, "500 strata")],
)
def test_settings_that_do_not_fit_are_refused(sampling, words):
    with pytest.raises(InvalidRequestError, match=words):
        priced(CALL, **sampling)


@pytest.mark.parametrize(
    "tolerance", [{"abs_tolerance": 4e-6}, {"rel_tolerance": 1e-6, "abs_tolerance": 1e-9}]
)
def test_a_tolerance_is_met_without_much_to_spare(tolerance):
    result = priced(CALL, samples=10**9, **tolerance)
    wanted = max(tolerance["abs_tolerance"], tolerance.get("rel_tolerance", 0) * result.price)
    totals = np.array([step.samples for step in result.diagnostics.steps])

    assert (result.stop_reason, codes(result)) == ("tolerance", [])
    assert 0.8 * wanted < 1.96 * error_of(result) <= wanted
    assert (totals[1:] / totals[:-1]).min() > 1.2
    assert_worth(result, exact_price(CALL))


def test_a_cap_returns_the_estimate_with_a_warning():
    result = priced(CALL, abs_tolerance=1e-12)

    assert (result.stop_reason, result.samples) == ("samples", 50_000)
    assert codes(result) == ["tolerance_not_met"]
    assert_worth(result, exact_price(CALL))


def test_so_does_a_time_limit():
    result = priced(CALL, samples=10**11, max_seconds=1e-6)

    assert result.stop_reason == "time_limit"
    assert "time_limit" in codes(result)
    assert_worth(result, exact_price(CALL))


def test_a_drawn_seed_repeats_the_run():
    first, second = (price(PriceRequest(**CALL)) for _ in range(2))

    assert first.price != second.price
    assert priced(CALL, seed=first.seed, samples=first.samples).price == first.price
