"""A random template, or a random script with choices or a past."""

from app.schemas.templates import TEMPLATES

# Trades that no product states. Each has one schedule, a strike near the spot and a barrier below.
_WORST = "min(spot(t, j) for j in assets)"
WRITTEN = {
    "asian put, exercisable": """
total = 0
for k, t in enumerate(dates):
    total += sum(spot(t, j) for j in assets) / len(assets)
    holder_may_exercise(strike - total / (k + 1), t)
report("unexercised", barrier > 0)
""",
    "convertible, callable": f"""
for t in dates:
    pay(1, t, leg="coupons")
    holder_may_exercise({_WORST} * 100 / strike, t)
    if {_WORST} > barrier:
        issuer_may_call(max(104, {_WORST} * 100 / strike), t)
pay(100, payment)
""",
    "put until a touch": f"""
for t in dates:
    if min(lowest(0, t, j) for j in assets) <= barrier:
        return
    holder_may_exercise(strike - {_WORST}, t)
""",
    "begun": """
first = sum(spot(-0.25, j) for j in assets) / len(assets)
for t in dates:
    pay(max(spot(t, 0) - first, 0) if spot(t, 0) > barrier else strike / 100, t)
""",
}


def random_script(dice, assets):
    if dice.chance(0.4):
        name = dice.pick(*WRITTEN)
        past = {"-0.25": [dice.level(-1, 1) for _ in range(assets)]}
        return {
            "script": WRITTEN[name],
            "schedules": {"dates": dice.schedule()},
            "parameters": {"strike": dice.level(-0.5, 1), "barrier": dice.level(-2, -0.5)},
        } | ({"past_fixings": past} if name == "begun" else {})
    name = dice.pick(*(n for n, t in TEMPLATES.items() if assets == 1 or is_on_several(t)))
    template, count = TEMPLATES[name], dice.pick(2, 4)
    parameters = {
        key: _parameter(dice, template.parameters[key].kind, value)
        for key, value in template.example["parameters"].items()
    }
    schedules = {
        key: count * (1 if key == "observations" else dice.pick(1, 3))
        for key in template.example.get("schedules", {})
        if key != "strike_dates"
    }
    return {"template": name, "parameters": parameters, "schedules": schedules}


def is_on_several(template):
    return any(each.each == "assets" for each in template.parameters.values())


def _parameter(dice, kind, example):
    """The example's, moved a little."""
    example = example[0] if isinstance(example, list) else example
    return example if kind in ("count", "sign") else round(example * dice.uniform(0.95, 1.05), 4)
