"""The terms that an option's symbol spells out."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

# The Options Clearing Corporation's, as in SPXW251219C06000000, and BTC-26DEC25-60000-C.
_OCC = re.compile(r"(?:O:)?[A-Z0-9.^]{1,6} *(\d{6})([CP])(\d{8})")
_CRYPTO = re.compile(r"[A-Z_]{2,12}-(\d\d?[A-Z]{3}\d\d)-(\d{1,12}(?:[.d]\d{1,8})?)-([CP])")
_RIGHTS = {"C": "call", "P": "put"}


class Symbol(NamedTuple):
    expiry: date
    strike: float
    right: str
    is_in_coins: bool = False  # Whether its prices may be in the asset itself, and not in currency.


def read_symbol(text: str) -> Symbol | None:
    with suppress(ValueError):
        if found := _OCC.fullmatch(text):
            expiry = datetime.strptime(found[1], "%y%m%d").date()
            return Symbol(expiry, int(found[3]) / 1000, _RIGHTS[found[2]])
        if found := _CRYPTO.fullmatch(text):
            expiry = datetime.strptime(found[1], "%d%b%y").date()
            return Symbol(expiry, float(found[2].replace("d", ".")), _RIGHTS[found[3]], True)
    return None
