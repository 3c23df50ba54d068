"""The unit in a heading, as in `Strike (USD)` or `Volatility (%)`."""

import re

from app.schemas.spelling import quote
from app.spreadsheets.sheet import SpreadsheetError

_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|(%))", re.DOTALL)
_LONGEST = 200

# Those that leave a number as it is. Any other may scale it, as "mth" and "Tsd" do.
_CURRENCIES = """
aed afn all amd ang aoa ars aud awg azn bam bbd bdt bgn bhd bif bmd bnd bob brl bsd btn bwp byn bzd
cad cdf chf clf clp cnh cny cop crc cup cve czk djf dkk dop dzd egp ern etb eur fjd fkp gbp gbx gel
ghs gip gmd gnf gtq gyd hkd hnl hrk htg huf idr ils inr iqd irr isk jmd jod jpy kes kgs khr kmf kpw
krw kwd kyd kzt lak lbp lkr lrd lsl lyd mad mdl mga mkd mmk mnt mop mru mur mvr mwk mxn myr mzn nad
ngn nio nok npr nzd omr pab pen pgk php pkr pln pyg qar rmb ron rsd rub rwf sar sbd scr sdg sek sgd
shp sle sos srd ssp stn syp szl thb tjs tmt tnd top try ttd twd tzs uah ugx usd uyu uzs ves vnd vuv
wst xaf xag xau xcd xcg xdr xof xpd xpf xpt yer zar zmw zwg btc xbt eth sol xrp yen usc zac ila
$ € £ ¥
"""
_OTHERS = """
currency ccy cur lcy fcy loc unit units pcs stk shs qty num nos pts idx bbl ton mwh gal lbs ozt
abs dec net avg mid bid ask atm ann mkt est act iso ymd date utc gmt year years yrs yr y p.a.
"""
_PLAIN = frozenset(f"{_CURRENCIES} {_OTHERS}".split())


def without_unit(heading: str) -> str:
    found = _UNIT.fullmatch(heading[:_LONGEST])
    return found[1] if found else heading[:_LONGEST]


def is_in_percent(where: str, heading: str) -> bool:
    """Raises SpreadsheetError for any other unit that might change a number."""
    found = _UNIT.fullmatch(heading[:_LONGEST])
    unit = (found[2] or found[3] or "").strip() if found else ""
    if unit in ("", "%") or unit.lower() in _PLAIN:
        return unit == "%"
    raise SpreadsheetError(
        "",
        f"{where}: the unit in {quote(heading)} is not known. Remove it, and give plain values. "
        "A time may be a tenor, such as 6M.",
    )
