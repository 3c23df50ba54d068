"""A seed's digits change only with ALGORITHM_VERSION, which keeps half-run jobs from mixing them.

If these fail on purpose, raise that version, and add its digits here. This prints them:

    .venv/bin/python -m service_tests.runs.test_digits
"""

import pytest

from app.runs.run import ALGORITHM_VERSION
from service_tests.core.models.contracts import PAIRINGS
from service_tests.support.pricing import error_of, priced

CASES = {
    "asian under black_scholes": {},
    "digital under black_scholes": {},
    "european under black_scholes": {"variance_reduction": "importance_sampling"},
    "knock-out, discrete under black_scholes": {},
    "lookback, continuous under futures": {},
    "cliquet under merton": {},
    "asian under heston": {},
    "knock-in, continuous under bates": {},
    "spread under black_scholes_multi": {},
    "note, discrete under local_volatility_multi": {},
}
# By version: each case's price, in order.
DIGITS = {
    3: [
        7.498177651065057,
        4.001587295380767,
        8.941100529710333,
        4.790593227423265,
        17.165010606653176,
        6.923401607149329,
        6.900492712022477,
        8.690095350675948,
        11.856399274131318,
        88.41220180491975,
    ],
    4: [
        7.498159304683933,
        4.00152348862813,
        8.940310092994833,
        4.787691427718049,
        17.171961552372927,
        6.946432104765034,
        6.89950043697314,
        8.687052091131832,
        11.85638611388885,
        88.35741707783367,
    ],
    5: [
        7.498159304683933,
        4.00152348862813,
        8.940310092994833,
        4.787691427718049,
        17.171961552372927,
        6.946432104765034,
        6.89950043697314,
        8.687052091131832,
        11.856386382820096,
        88.44534989755032,
    ],
}


def digits(name):
    return priced(PAIRINGS[name], samples=20_000, **CASES[name])


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_the_digits_of_this_version(name):
    result, expected = digits(name), dict(zip(CASES, DIGITS[ALGORITHM_VERSION], strict=True))

    # Other draws would move a price by about its error. Another processor moves it by far less.
    assert result.price == pytest.approx(expected[name], abs=1e-4 * error_of(result))


if __name__ == "__main__":
    print(f"{ALGORITHM_VERSION}: {[digits(name).price for name in CASES]},")
