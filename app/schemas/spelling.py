"""Numbers, dates and names as people type them.

Each reader takes a JSON value and returns the one thing that it can mean. Where it can mean two
things, or none, the reader raises a ValueError that shows the right spelling.
"""

import json
import math
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from decimal import Decimal
from difflib import SequenceMatcher

from app.schemas.hints import ADVICE, SYNONYMS

_LONGEST = 64  # Longer text is no number, date or name, and is not quoted in full.
_YEARS = range(1900, 2300)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

# Not Unicode's own normalisation, which would read ten squared as 102.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_LOOKALIKES = str.maketrans("\u2212\u2013\u2011\u2019", "---'", "\u200b\ufeff") | _FULL_WIDTH
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[,. '_])\d{3}((?P=mark)\d{3})*)"
    r"((?!(?P=mark))[.,](?P<decimals>\d+))?",
    re.ASCII,
)
_THOUSANDS_OR_DECIMALS = re.compile(r"([+-]?[1-9]\d{0,2})([.,])(\d{3})", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_MIDNIGHT = re.compile(r"[t ]0?0:00(:00(\.0+)?)? ?(z|[+-]00:?00)?$")
_RUN_TOGETHER = re.compile(r"(\d{1,4})([a-z]{3,9})(\d{1,4})", re.ASCII)
_DATE_PARTS = re.compile(r"(\w+?)(?:st|nd|rd|th)?[-/. ]+(\w+?)(?:st|nd|rd|th)?[-/., ]+(\d+)", re.A)


def quote(value: object) -> str:
    """A user's value for a message: short, and with nothing unprintable in it."""
    if isinstance(value, list):
        return "a list"
    if isinstance(value, dict):
        return "an object"
    text = json.dumps(value, default=str)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."


def printable(text: str) -> str:
    """A user's text with control characters and half surrogates escaped."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def nearest(word: object, names: Collection[str]) -> str | None:
    """The one name that `word` spells, misspells or abbreviates, if there is one."""
    if not (key := _key(word)):
        return None
    matches = (
        [name for name in names if key in map(_key, (name, *SYNONYMS.get(name, ())))]
        or [name for name in names if _is_slip(key, _key(name))]
        or [name for name in names if _abbreviates(key, name)]
    )
    return matches[0] if len(matches) == 1 else None


def suggest(word: object, names: Collection[str]) -> str:
    """A sentence that offers the name that means the same as `word`, or else all of `names`."""
    for name, words, advice in ADVICE:
        if name in names and _key(word) in map(_key, words):
            return advice
    meant = nearest(word, names)
    return f'Did you mean "{meant}"?' if meant else f"Use one of: {', '.join(names)}."


def find_name(value: object, names: Collection[str]) -> str | None:
    """The one of `names` that it is, whatever the letter case, spaces, hyphens and underscores."""
    if isinstance(value, str) and value in names:
        return value
    key = _key(value)
    return next((name for name in names if key == _key(name)), None)


def read_name(value: object, names: Collection[str]) -> str:
    if name := find_name(value, names):
        return name
    raise ValueError(f"{quote(value)} is not known here. {suggest(value, names)}")


def read_flag(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if tidy(value) not in ("true", "false"):
        raise ValueError(f"Expected true or false, not {quote(value)}.")
    return tidy(value) == "true"


def read_number(value: object) -> float:
    if isinstance(value, str):
        value = float(_decimal(tidy(value), value))
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"Expected a number, not {quote(value)}.")
    if not math.isfinite(value):
        raise ValueError("Expected a finite number, not NaN, Infinity or one beyond 1e308.")
    return float(value)


def read_fraction(value: object) -> float:
    """A number that may be written as a percentage."""
    text = tidy(value)
    if not text.endswith("%"):
        return read_number(value)
    # Shifting the decimal point, where dividing would round, makes "1.1%" the very same as 0.011.
    return float(Decimal(repr(read_number(text[:-1]))).scaleb(-2))


def read_count(value: object) -> int:
    if match := _THOUSANDS_OR_DECIMALS.fullmatch(tidy(value)):
        if match[2] == ".":
            raise _two_numbers(value, match)
        return int(match[1] + match[3])
    number = read_number(value)
    if not number.is_integer():
        raise ValueError(f"Expected a whole number, not {quote(value)}.")
    return int(number)


def read_date(value: object) -> date:
    if isinstance(value, date):
        return value
    with suppress(ValueError):  # The short way, as a batch can hold half a million dates.
        if isinstance(value, str) and _ISO.fullmatch(value) and int(value[:4]) in _YEARS:
            return date.fromisoformat(value)
    readings = _dates(str(value) if isinstance(value, int) else tidy(value))
    if not readings:
        raise ValueError(
            f"{quote(value)} is not a date from {_YEARS[0]} to {_YEARS[-1]}. "
            'Write year, month and day, as in "2025-03-04", with no time of day.'
        )
    if len(readings) > 1:
        options = " or ".join(f'"{day}" for {day.day} {day:%B}' for day in sorted(readings))
        raise ValueError(f"{quote(value)} can be read in two ways. Write {options}.")
    return readings.pop()


def is_date_like(value: object) -> bool:
    """Whether a time is meant as a date rather than as a number of years."""
    if isinstance(value, str):
        if _ISO.fullmatch(value):
            return True
        text = tidy(value)
        if _dates(text) or _RUN_TOGETHER.fullmatch(text):
            return True
        return bool(_DATE_PARTS.match(text) and not _PLAIN.fullmatch(text))
    return isinstance(value, date)


def tidy(value: object) -> str:
    """Text in lower case with single plain spaces; empty for anything but short text."""
    if not isinstance(value, str) or len(value) > 4 * _LONGEST:
        return ""
    return " ".join(value.translate(_LOOKALIKES).lower().split())


def _key(value: object) -> str:
    return re.sub(r"[ _()-]", "", tidy(value))


def _is_slip(key: str, name: str) -> bool:
    """Whether a slip or two of the fingers turn `name` into `key`, and no other word does."""
    if re.findall(r"\d+", key) != re.findall(r"\d+", name) or abs(len(key) - len(name)) > 2:
        return False
    shared = sum(block.size for block in SequenceMatcher(None, key, name).get_matching_blocks())
    slips = max(len(key), len(name)) - shared
    if len(name) <= 4:  # One letter changed makes another word: veta is not vega.
        return len(key) > 2 and slips <= 1 and (len(key) != len(name) or set(key) == set(name))
    return slips <= (2 if len(name) >= 8 and key[:2] == name[:2] else 1)


def _abbreviates(key: str, name: str) -> bool:
    """A first word alone does not: `vol` is no `vol_of_vol`."""
    words = name.lower().split("_")
    whole_words = ("".join(words[:count]) for count in range(len(words)))
    return len(key) > 2 and _key(name).startswith(key) and key not in whole_words


def _decimal(text: str, original: str) -> str:
    """The number in `text` as `float` reads it."""
    if _PLAIN.fullmatch(text):
        return text
    if match := _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise _two_numbers(original, match)
    if _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    if match := _GROUPED.fullmatch(text):
        return f"{match['whole'].replace(match['mark'], '')}.{match['decimals'] or 0}"
    hint = "A percentage has no meaning here." if "%" in text else "Write it like 1234.5."
    raise ValueError(f"Expected a number, not {quote(original)}. {hint}")


def _two_numbers(value: object, match: re.Match[str]) -> ValueError:
    return ValueError(
        f"{quote(value)} can be read in two ways. "
        f"Write {match[1]}{match[3]} or {match[1]}.{match[3]}, without quotes."
    )


def _dates(text: str) -> set[date]:
    """Every date that `text` can mean."""
    text = _MIDNIGHT.sub("", text)
    if re.fullmatch(r"\d{8}", text, re.ASCII):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _RUN_TOGETHER.fullmatch(text) or _DATE_PARTS.fullmatch(text)):
        return set()
    a, b, c = match.groups()
    readings = set()
    for year, month, day in [(a, b, c), (c, b, a), (c, a, b)]:
        with suppress(ValueError, OverflowError):
            if int(year) in _YEARS:
                readings.add(date(int(year), _month(month), int(day)))
    return readings


def _month(text: str) -> int:
    if len(text) >= 3:
        for number, name in enumerate(_MONTHS, start=1):
            if name.startswith(text):
                return number
    return int(text)
