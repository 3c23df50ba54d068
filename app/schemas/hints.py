"""What people call things elsewhere, for the errors to point to what we call them."""

_EARLY = (
    'An "american" or a "rainbow" takes "exercise", which is "continuous" or a schedule. An '
    '"autocallable" takes "issuer_call".'
)

# For each of our names, other words that mean the very same.
SYNONYMS = {
    "maturity": ("expiry", "expiration", "expiry_date", "maturity_date", "tenor"),
    "strike": ("strike_price", "exercise_price"),
    "right": ("call_put", "put_call"),
    "asset_weights": ("basket_weights",),
    "notional": ("nominal", "denomination", "face_value"),
    "observations": ("observation_dates",),
    "payments": ("payment_dates",),
    "payment": ("payment_date",),
    "fixings": ("fixing_dates",),
    "resets": ("reset_dates",),
    "spot": ("spot_price", "s0"),
    "rate": ("interest_rate", "risk_free_rate"),
    "volatility": ("sigma",),
    "dividend_yield": ("div_yield", "foreign_rate"),
    "samples": ("paths", "num_paths", "simulations"),
    "european": ("vanilla",),
    "digital": ("binary",),
    "autocallable": ("phoenix", "athena", "reverse_convertible"),
    "cliquet": ("ratchet",),
    "semiannual": ("half_yearly", "6m"),
    "annual": ("yearly", "1y", "12m"),
    "quarterly": ("3m",),
    "monthly": ("1m",),
    "weekly": ("1w",),
}

# Words that need a sentence. Each holds only where the name beside it is one of the choices.
ADVICE = [
    ("american", ("bermudan",), 'A Bermudan is an "american" with a schedule as its "exercise".'),
    ("maturity", ("exercise", "exercise_style", "exercise_type", "style"), _EARLY),
    ("european", ("basket",), 'A basket is a "european" with "asset_weights".'),
    ("european", ("spread",), 'A spread is a "european" with "asset_weights" such as [1, -1].'),
    ("rainbow", ("best_of",), 'A best-of option is a "rainbow" with "on": "max".'),
    ("rainbow", ("worst_of",), 'A worst-of option is a "rainbow" with "on": "min".'),
    ("touch", ("one_touch",), 'A one-touch is a "touch" with "knock": "in".'),
    ("touch", ("no_touch", "double_no_touch"), 'A no-touch is a "touch" with "knock": "out".'),
    ("lower", ("barrier",), 'Write "lower" for a barrier below, and "upper" for one above.'),
    ("coupon", ("coupon_rate",), 'Write "coupon", which is for one observation and not a year.'),
]
