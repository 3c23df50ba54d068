"""An error suggests only what means the same."""

import pytest

from service_tests.support.edits import refusal


def rule(**fields):
    fixings = {"start": "2025-03-03", "end": "2025-03-07", "frequency": "daily"} | fields
    return {"option": {"fixings": fixings}, "valuation_date": "2025-01-01"}


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"option": {"type": "Bermudan"}}, '"american" with a schedule'),
        ({"option": {"exercise": "american"}}, '"rainbow" takes "exercise"'),
        ({"option": {"type": "basket"}}, '"european" with "asset_weights"'),
        ({"option": {"type": "spread"}}, '"european" with "asset_weights"'),
        ({"option": {"type": "no-touch"}}, '"knock": "out"'),
        ({"option": {"type": "Phoenix"}}, 'Did you mean "autocallable"?'),
        ({"option": {"type": "autocall"}}, 'Did you mean "autocallable"?'),
        ({"option": {"expiry": 1}}, 'Did you mean "maturity"?'),
        ({"option": {"strike_price": 1}}, 'Did you mean "strike"?'),
        ({"option": {"right": "cal"}}, 'Did you mean "call"?'),
        (rule(frequency="3M"), 'Did you mean "quarterly"?'),
        (rule(calendar="NASDAC"), 'Did you mean "NASDAQ"?'),
    ],
)
def test_the_same_thing_is_named(changes, advice):
    assert advice in refusal(**changes).detail


@pytest.mark.parametrize(
    "changes",
    [
        {"day_count": "ACT/364"},
        {"day_count": "ACT/ACT ICMA"},
        {"greeks": ["veta"]},
        {"greeks": ["vomma"]},
        {"option": {"type": "variance"}},
        rule(frequency="biweekly"),
        rule(frequency="bimonthly"),
        rule(calendar="LME"),
        rule(calendar="XTAE"),
        rule(calendar="EUREX"),
    ],
)
def test_another_thing_of_a_like_name_is_not(changes):
    assert "Did you mean" not in refusal(**changes).detail
