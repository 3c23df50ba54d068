"""Requests that Swagger UI, the workbench, the docs and the tests all use.

They live in the package so that a wheel has them; openapi/examples is a link to this folder.
"""

import json
from importlib.resources import files
from typing import Any

TITLES = {
    "asian": "Asian call",
    "asian-paper": "Asian call by the paper's method",
    "asian-greeks": "Asian put with Greeks",
    "asian-seasoned": "Seasoned Asian on NYSE dates",
    "asian-commodity": "Commodity Asian on a forward curve",
    "asian-floating": "Floating-strike Asian to a tolerance",
    "asian-continuous": "Asian on a continuous average",
    "european": "European call on curves",
    "basket": "Basket of four assets",
    "spread": "Spread of two assets",
    "digital": "Cash-or-nothing put",
    "barrier": "Down-and-out call with a rebate",
    "barrier-window": "Cash-or-nothing call with a barrier window",
    "touch": "Double no-touch",
    "lookback": "Floating-strike lookback",
    "rainbow": "Call on the best of two",
    "rainbow-weighted": "Put on the worst of three performances",
    "autocallable": "Phoenix autocallable with memory",
    "autocallable-worst-of": "Worst-of autocallable under local volatility",
    "cliquet": "Cliquet with a monthly cap",
    "american": "American put",
    "bermudan-basket": "Bermudan put on a basket",
    "callable-note": "Worst-of note that its issuer may call",
    "script": "Script: a target redemption forward",
    "template": "Template: a snowball",
    "dividends": "European put with cash dividends",
    "futures": "Asian on a strip of futures, with weights",
    "heston": "Up-and-out call under Heston",
    "merton": "Asian put under Merton's jumps",
    "bates": "European put under Bates",
    "quanto": "Quanto call",
    "currency-smile": "Knock-out on risk reversals and butterflies",
    "solve": "The coupon that makes a note worth 98.5",
    "local-volatility": "Down-and-in put on quoted volatilities",
    "risk": "A note's vega by quote, and its delta under sticky strike",
    "long-run": "A run long enough to become a job",
}


def example(name: str) -> Any:
    return json.loads(files(__name__).joinpath(f"{name}.json").read_bytes())
