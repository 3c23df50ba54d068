"""Requests made by editing an example, and what resolving them says."""

import pytest

from app.errors import InvalidRequestError
from app.schemas.examples import example
from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from app.trades.resolve import resolve

ABSENT = object()


def edited(name="asian", **changes):
    """An example with `option={...}` and the like merged in. ABSENT removes a key."""

    def merged(old, new):
        if not (isinstance(old, dict) and isinstance(new, dict)):
            return new
        return {key: value for key, value in (old | new).items() if value is not ABSENT}

    request = example(name)
    return merged(request, {key: merged(request.get(key), new) for key, new in changes.items()})


def trade(name="asian", **changes):
    return resolve(validate(PriceRequest, edited(name, **changes)))


def refusal(name="asian", **changes):
    """The one fault for which the edited example is refused."""
    with pytest.raises(InvalidRequestError) as caught:
        trade(name, **changes)
    (fault,) = caught.value.faults
    return fault


def curve(*pillars):
    return [{"time": time, "value": value} for time, value in pillars]
