"""A cell as the JSON value of a field.

What cannot be read is passed on as text, for the request's own validation to explain.
"""

import json
import math
import re
from collections.abc import Iterable
from datetime import date

from app import limits
from app.errors import NeymanError
from app.schemas.decoding import decode
from app.spreadsheets.conventions import Conventions
from app.spreadsheets.shapes import Shape
from app.spreadsheets.sheet import Cell, Percentage

_NOTHING = {"", "-", "\u2013", "\u2014", "n/a", "na", "null", "none"}
_FLAGS = dict.fromkeys(["true", "yes", "y", "1", "wahr", "vrai"], True) | dict.fromkeys(
    ["false", "no", "n", "0", "falsch", "faux"], False
)
_AXES = {"time", "times", "strikes", "levels", "moneyness", "deltas", "quotes", "discount_factor"}
_ITEMS = re.compile(r"[;|\r\n]+")
_KEPT_AS_TEXT = re.compile(r'="(.*)"', re.DOTALL)  # How exports keep Excel from reading 007 as 7.
_ERROR = re.compile(r"#(N/[AD]|NV|[¡¿]?[^\W\d][\w/]*[!?]|#{2,})|Err:\d+")  # In any language.


def text_of(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = "" if cell is None else str(cell).strip().strip("\u200b\ufeff").strip()
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text


def is_blank(cell: Cell) -> bool:
    return text_of(cell).lower() in _NOTHING


def is_error(cell: Cell) -> bool:
    """Whether it is what a broken formula shows, such as `#REF!`."""
    return bool(_ERROR.fullmatch(text_of(cell)))


def conventions_of(cells: Iterable[Cell], separator: str | None) -> Conventions:
    """As the numbers and dates that these cells spell out show them."""
    whole, listed = list[str](), list[str]()
    for text in map(text_of, {cell for cell in cells if isinstance(cell, str)}):
        if len(items := _ITEMS.split(text.replace("=", ";"))) == 1:
            whole.append(text)
        elif not _is_json(text):
            listed += map(str.strip, items)
    return Conventions.of(whole, separator, listed)


def read_cell(cell: Cell, shape: Shape, conventions: Conventions) -> object:
    """Raises ValueError for a cell that can be read in two ways, or holds broken JSON."""
    if not isinstance(cell, str):
        value = _typed(cell, shape)
    elif _is_json(text := text_of(cell)):
        return _json(text)
    elif shape.is_named and shape.values:
        return _by_name(text, shape.values, conventions.in_a_list)
    elif shape.items and (items := _items(text, conventions)):
        return _listed(items, shape, conventions.in_a_list)
    else:
        value = _scalar(text, shape if shape.scalars else shape.items or shape, conventions)
    is_lone_item = not shape.scalars or (isinstance(value, date) and "date" not in shape.scalars)
    return [_plain(value)] if shape.items and is_lone_item else _plain(value)


def as_percent(value: object) -> object:
    """A value under a heading such as `volatility (%)`. Times and strikes stay as they are."""
    if isinstance(value, list):
        return [as_percent(item) for item in value]
    if isinstance(value, dict):
        return {
            "fraction" if key == "amount" else key: item if key in _AXES else as_percent(item)
            for key, item in value.items()
        }
    return f"{value!r}%" if type(value) in (int, float) else value


def _typed(cell: Cell, shape: Shape) -> object:
    if isinstance(cell, Percentage):
        return f"{float(cell.points)!r}%"
    if shape.scalars == {"boolean"}:
        return _FLAGS.get(text_of(cell).lower(), cell)
    return str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _scalar(text: str, shape: Shape, conventions: Conventions) -> object:
    if text.lower() in _NOTHING:
        return None
    if shape.scalars == {"boolean"}:
        return _FLAGS.get(text.lower(), text)
    takes_dates = "date" in shape.scalars | (shape.items.scalars if shape.items else set())
    if takes_dates and (day := conventions.day(text)):
        return day
    number = conventions.number(text) if shape.scalars & {"number", "integer"} else None
    return text if number is None else number


def _items(text: str, conventions: Conventions) -> list[str] | None:
    """Commas part a list only where they cannot belong to one number or date."""
    if _ITEMS.search(text) or "=" in text:
        items = _ITEMS.split(text)
    elif "," in text and conventions.number(text) is None and not conventions.day(text):
        items = text.split(", " if ", " in text else ",")
    else:
        return None
    if len(items) > limits.MAX_DATES + 1:
        raise ValueError(f"The list is past the limit of {limits.MAX_DATES:,} items.")
    return [item.strip() for item in items if item.strip()]


def _listed(items: list[str], shape: Shape, conventions: Conventions) -> object:
    """`a; b` is a list. `time=value; ...` is a curve, or fixings by date."""
    assert shape.items is not None
    each = shape.items
    if not all("=" in item for item in items):
        return [_plain(_scalar(item, each, conventions)) for item in items]
    time, number = Shape({"date", "number"}), Shape({"number"})
    pairs = [
        (_scalar(key.strip(), time, conventions), _scalar(value.strip(), number, conventions))
        for key, _, value in (item.partition("=") for item in items)
    ]
    if shape.values:
        if len(by_key := {str(key): value for key, value in pairs}) < len(pairs):
            raise ValueError("A date is given twice. Keep one.")
        return by_key
    if "amount" in each.fields:  # A dividend.
        return [
            {"time": _plain(key), "fraction" if str(value).endswith("%") else "amount": value}
            for key, value in pairs
        ]
    return [{"time": _plain(key), "value": value} for key, value in pairs]


def _by_name(text: str, shape: Shape, conventions: Conventions) -> object:
    """`name=value; ...`, as a script's parameters are. A value may be a list, with commas."""
    pairs = [item.partition("=") for item in _ITEMS.split(text) if item.strip()]
    if not all(sign for _, sign, _ in pairs):
        raise ValueError("Write name=value for each, with semicolons between them.")
    found = {name.strip(): read_cell(value, shape, conventions) for name, _, value in pairs}
    if len(found) < len(pairs):
        raise ValueError("A name is given twice. Keep one.")
    return found


def _is_json(text: str) -> bool:
    return text.startswith(("[", "{"))


def _json(text: str) -> object:
    try:
        value = decode(text.encode(errors="replace"))
        json.dumps(value, allow_nan=False)
    except NeymanError as error:
        raise ValueError(error.detail) from None
    except (TypeError, ValueError):
        raise ValueError("Its JSON gives a key twice, or a number that is not finite.") from None
    return value


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value
