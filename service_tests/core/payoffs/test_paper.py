"""The paper's section 3, on fewer draws than `make paper` takes."""

import pytest

from service_tests.oracles import exact_price
from service_tests.support.measured import asian
from service_tests.support.paper import asians, toy
from service_tests.support.pricing import assert_worth

SAMPLES = 400_000

# Variances for a million draws at the optimal allocation, by (fixings, strike): the call, the put,
# and the put with the call's drift. Model-computed, with a separate NumPy prototype.
VARIANCES = {
    (16, 45): (2.02e-9, 1.40e-13, 7.4e-10),
    (16, 50): (5.56e-10, 1.05e-10, 6.0e-8),
    (16, 55): (1.73e-11, 1.16e-9, 1.9e-5),
    (64, 45): (1.93e-9, 9.47e-14, 5.9e-10),
    (64, 50): (5.07e-10, 9.76e-11, 5.7e-8),
    (64, 55): (1.31e-11, 1.11e-9, 2.2e-5),
}


@pytest.mark.parametrize(("fixings", "strike"), VARIANCES)
def test_tables_1_and_2(fixings, strike):
    call, put = (asians.as_printed(right, fixings, strike, SAMPLES) for right in ("call", "put"))
    borrowing = asians.put_with_drift_of(call, fixings, strike, SAMPLES)
    cases = [("call", call, 0.1), ("put", put, 0.1), ("put", borrowing, 0.5)]
    for (right, result, slack), variance in zip(cases, VARIANCES[fixings, strike], strict=True):
        assert_worth(result, exact_price(asian(fixings=fixings, strike=strike, right=right)))
        assert result.diagnostics.sigma_star**2 / 1e6 == pytest.approx(variance, rel=slack, abs=0)


def test_the_toy_example_has_the_printed_constants():
    assert f"{toy.SIGMA_STAR:.7f} {toy.OPTIMAL_SHARE:.5f}" == "0.1559335 0.04685"


def test_both_rules_reach_sigma_star_and_rule_b_nears_the_optimal_share_sooner():
    a, b = toy.repeat("neyman", 200), toy.repeat("min_variance", 200)
    assert (b.share_errors[1:] < a.share_errors[1:]).all()
    for runs in (a, b):  # 200 runs give a deviation to 5%
        assert runs.deviations[-1] == pytest.approx(toy.SIGMA_STAR, rel=0.15)
