"""Each template's own example, as a request."""

from app.schemas.templates import TEMPLATES
from service_tests.support.measured import ONE_ASSET, Request


def example(name: str, model: Request = ONE_ASSET) -> Request:
    """Struck at 100, so that a move of the spot leaves its terms alone."""
    option = {"type": "script", "template": name} | TEMPLATES[name].example
    if "initial" in TEMPLATES[name].parameters:
        option["parameters"] = option["parameters"] | {"initial": 100}
    if "strike_dates" in option.get("schedules", {}):  # The oracles read no tenors.
        weeks = [7 * week / 365 for week in range(1, 5)]
        option["schedules"] = option["schedules"] | {"strike_dates": weeks}
    return {"option": option, "model": model}
