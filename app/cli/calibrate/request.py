"""The files and flags of `neyman calibrate` as a request, and the way back from its pointers."""

import re
from dataclasses import dataclass
from typing import Any, BinaryIO, Self

from app import limits
from app.cli.files import name_of
from app.errors import InvalidRequestError
from app.schemas.calibration import Chain, ChainOptions
from app.schemas.decoding import decode, in_file, is_json
from app.schemas.spelling import quote
from app.schemas.validation import validate
from app.spreadsheets.chains.reading import read_chain

Json = dict[str, Any]

_QUOTES = "/market/implied_volatilities"
_FLAGGED = re.compile(
    r'(?:/market/|/|")(spot|rate|dividend_yield|valuation_date|day_count|weighting|model)\b"?'
)


@dataclass(frozen=True)
class Flags:
    """Each is None if it was not given."""

    request: Json
    market: Json
    chain: Json
    parameters: list[str]

    def over(self, document: Json) -> Json:
        document = {"model": "local_volatility"} | document | _given(self.request)
        document |= _given({"valuation_date": self.chain["valuation_date"]})
        if isinstance(document.get("market"), dict):
            document["market"] = document["market"] | _given(self.market)
        for setting in self.parameters:
            name, sign, value = (part.strip() for part in setting.partition("="))
            if not sign:
                detail = f"Write it as in kappa=2 or rho=-0.9:0, not {quote(setting)}."
                raise InvalidRequestError("/parameters", detail)
            lower, colon, upper = value.partition(":")
            *groups, name = "parameters", *name.split(".")
            within = document
            for group in groups:
                inner = within.get(group)
                within[group] = inner = dict(inner) if isinstance(inner, dict) else {}
                within = inner
            within[name] = {"lower": lower or None, "upper": upper or None} if colon else value
        return document


@dataclass(frozen=True)
class Source:
    document: Json
    places: list[str]  # Where each quote stood in a chain. It is empty for JSON.
    notes: list[str]

    @classmethod
    def read(cls, files: list[BinaryIO], flags: Flags) -> Self:
        options, chains = validate(ChainOptions, flags.chain), list[tuple[str, Chain]]()
        for file in files:
            name, data = name_of(file), file.read(limits.MAX_BODY_BYTES + 1)
            with in_file(name):
                if not is_json(name, data):
                    chains.append((name, read_chain(data, options)))
                elif files[1:] or not isinstance(document := decode(data), dict):
                    raise InvalidRequestError("", "JSON must be one request, or its market, alone.")
                else:
                    return cls(document if "market" in document else {"market": document}, [], [])
        named = len(chains) > 1
        places = [f"{f'{name} ' * named}row {row}" for name, each in chains for row in each.rows]
        notes = [f"{name}: {note}" for name, each in chains for note in each.notes]
        return cls(_joined([each.request for _, each in chains]), places, notes)

    def explained(self, text: str) -> str:
        """A message about the request, in terms of the files and the flags."""
        if not self.places:
            return text
        text = re.sub(
            rf"(?:{_QUOTES}/)?quotes/(\d+)(?:/(\w+))?",
            lambda found: self.places[int(found[1])] + (f", {found[2]}" if found[2] else ""),
            text,
        )
        text = re.sub(rf"{_QUOTES}(/quotes)?", "the chain", text)
        text = _FLAGGED.sub(lambda found: "--" + found[1].replace("_", "-"), text)
        return re.sub(r'/parameters/?|"parameters"', "--parameter ", text).replace(" ,", ",")


def _joined(requests: list[Json]) -> Json:
    if len(days := {each["valuation_date"] for each in requests if "valuation_date" in each}) > 1:
        raise InvalidRequestError("", f"The files are of several days: {', '.join(sorted(days))}.")
    markets = [each["market"] for each in requests]
    quotes = [one for each in markets for one in each["implied_volatilities"]["quotes"]]
    market = _given({"spot": next((each["spot"] for each in markets if "spot" in each), None)})
    dated = _given({"valuation_date": min(days, default=None)})
    return dated | {"market": market | {"implied_volatilities": {"quotes": quotes}}}


def _given(values: Json) -> Json:
    return {name: value for name, value in values.items() if value is not None}
