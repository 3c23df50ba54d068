"""Each built-in product agrees with its script, under every model."""

import math

import pytest

from service_tests.core.models.contracts import MODELS, ON_ONE, PAIRINGS
from service_tests.oracles import exact_greek
from service_tests.support.as_scripts import as_script
from service_tests.support.pricing import (
    GREEKS,
    amended,
    assert_greeks,
    error_of,
    priced,
    within,
)


def struck(request):
    """A note's initial levels default to the spots, which a futures model does not state."""
    is_unstated = request["option"]["type"] == "autocallable" and "contracts" in request["model"]
    return amended(request, initial_levels=[100]) if is_unstated else request


STATED = {name: each for name, each in PAIRINGS.items() if as_script(struck(each))}


def test_all_can_be_stated_but_continuous_averages_payments_at_a_touch_and_choices():
    left = {name.partition(" under ")[0] for name in PAIRINGS.keys() - STATED.keys()}
    assert left == {
        *("continuous asian", "continuous basket asian"),
        *("one-touch, continuous", "one-touch, window"),
        *("bermudan", "bermudan basket", "template", "template on two"),
    }
    assert {name.partition(" under ")[2] for name in STATED} == set(MODELS)


@pytest.mark.parametrize("name", STATED)
def test_a_product_and_its_script_have_one_price(name):
    """They share a time grid, and so most of its bias."""
    request, sampling = struck(STATED[name]), {"samples": 8_192, "time_steps": 32}
    built_in, scripted = priced(request, **sampling), priced(as_script(request), seed=2, **sampling)
    grids = [each.discretization for each in (built_in, scripted) if each.discretization]

    error = math.hypot(error_of(built_in), error_of(scripted))
    assert scripted.price == within(error, built_in.price, 1e-4 * bool(grids) + 1e-9)
    assert error < 0.03 * built_in.price
    for leg, part in dict(built_in.note.legs).items() if built_in.note else ():
        ours = scripted.script.legs[leg]
        assert ours.value == within(
            math.hypot(ours.standard_error, part.standard_error), part.value
        )


@pytest.mark.parametrize(
    ("name", "is_integrated"),
    [
        ("european", True),
        ("digital", True),
        ("note, discrete", True),
        ("knock-out, continuous", True),
        ("double no-touch, discrete", True),
        ("geometric asian", True),
        ("asian", False),
        ("cliquet", False),
    ],
)
def test_a_scripts_greeks_are_the_exact_ones(name, is_integrated):
    result = priced(as_script(ON_ONE[name]), greeks=GREEKS)

    assert_greeks(result, lambda greek, asset: exact_greek(ON_ONE[name], greek, asset))
    assert result.diagnostics.pre_integrated == (
        is_integrated and len(result.diagnostics.drift) > 1
    )
