"""A slice of the random requests of `make coverage`, and proof that they reach and detect."""

import pytest

from app.schemas.book import Scenario
from app.schemas.request import PriceRequest
from service_tests.support.fields import allowed, given
from service_tests.support.random_trades.cases import case
from service_tests.support.random_trades.checks import Comparison, Term, Verdict, check


def test_the_generator_reaches_every_field_and_every_choice():
    """A new field fails this until `support/random_trades` draws it."""
    reached = set()
    for request, scenario, solve in map(case, range(5_000)):
        reached |= given(PriceRequest.model_validate(request | {"solve": solve}))
        reached |= given(Scenario.model_validate(scenario)) if scenario else set()
    wanted = allowed(PriceRequest) | allowed(Scenario)

    assert {"BarrierOption.rebate_paid=at_hit", "Jumps.mean", "Dividend.fraction"} <= wanted
    assert wanted - reached == set()


@pytest.mark.parametrize("index", range(80))
def test_a_random_request_is_answered_and_agrees_with_itself(index):
    """`python -m benchmarks.coverage.random_requests INDEX` prints the request."""
    assert check(index).faults == []


@pytest.mark.parametrize(
    ("other", "is_fault"),
    [
        (Term(12.4, 0.4), False),
        (Term(12.6, 0.4), True),
        (Term(12.6, 0.4, slack=0.2), False),
        (Term(12.6, 0.4, is_doubted=True), False),
    ],
)
def test_a_gap_of_five_errors_is_a_fault_unless_the_answer_allows_for_it(other, is_fault):
    comparison = Comparison("price", [(1, Term(10, 0.3)), (-1, other)])
    assert bool(Verdict([comparison], crash=None).faults) == is_fault
