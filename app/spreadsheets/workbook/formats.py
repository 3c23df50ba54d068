"""A workbook's number as its format shows it: plain, a date, a percentage, or with a unit."""

import re
from collections.abc import Callable
from datetime import datetime, time
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import from_excel

from app.spreadsheets.sheet import Cell, Percentage

Show = Callable[[float], Cell]

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_IN_THOUSANDS = re.compile(r"[0#],+(?![0#,])")
_SCALE = re.compile(r"bps?|[dwmk]|days?|w(ee)?ks?|mo(nth)?s?|mths?|tsd|mio|m[mn]|bn", re.IGNORECASE)
_EAST_ASIAN_DATES = {*range(27, 37), *range(50, 59)}  # Built in, with codes that vary by country.


def formats_of(styles: Element, epoch: datetime) -> dict[str, Show]:
    """By the number of a style. One that shows a number as it is has no entry."""
    codes = dict.fromkeys(_EAST_ASIAN_DATES, "yyyy-mm-dd") | BUILTIN_FORMATS
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(each.attrib["numFmtId"])] = each.attrib["formatCode"]
    shows = {number: _show(code[:255], epoch) for number, code in codes.items()}
    numbers = (int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(at): show for at, number in enumerate(numbers) if (show := shows.get(number))}


def moment(value: datetime) -> Cell:
    return value.date() if value.time() == time() else value.isoformat()


def _show(code: str, epoch: datetime) -> Show | None:
    positive = code.partition(";")[0]
    digits = _LITERAL.sub("", positive)
    unit = "".join(map("".join, _LITERAL.findall(positive))).strip()
    if is_date_format(digits):
        return partial(_date, epoch=epoch)
    if "%" in digits:
        return lambda number: Percentage(float(Decimal(repr(number)).scaleb(2)))
    if unit == "%":
        return Percentage
    if _SCALE.fullmatch(unit) and not _IN_THOUSANDS.search(digits):
        return lambda number: f"{number:.15g}{unit}"  # The field then takes 6M, or refuses it.
    return None


def _date(number: float, epoch: datetime) -> Cell:
    try:
        value = from_excel(number, epoch)
    except (OverflowError, ValueError):
        return "#VALUE!"
    return moment(value) if isinstance(value, datetime) else str(value)
