"""How one file writes numbers and dates.

Alone, `1.234` and `03/04/2025` can each be read in two ways. The other cells of the file often
settle it. Where they do not, or disagree, the cell is refused: nothing is guessed.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from app.schemas.spelling import quote, read_date, read_number
from app.schemas.times import read_moment

_CURRENCY = re.compile(r"[$€£¥]\s*|\s+(?=[$€£¥])")
_NEGATIVE = re.compile(r"\((.+)\)|(.*\d)-")  # As accountants write it.
_EITHER = re.compile(r"([+\-\u2212]?[1-9]\d{0,2})([.,])(\d{3})", re.ASCII)
_DECIMAL = re.compile(r"[+\-\u2212]?[\d.,' ]*?([.,])\d+(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_CLOCK = re.compile(
    r"[ t](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:([ap])m)? ?(z|[+-]\d\d:?\d\d)?$",
    re.ASCII | re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_SHORT_YEAR = re.compile(r"(\d\d?[- ][a-z]{3,9}[- ])(\d\d)", re.ASCII | re.IGNORECASE)


class AmbiguousError(ValueError):
    pass


@dataclass(frozen=True)
class Conventions:
    decimal_marks: frozenset[str]  # Those that the file is known to use.
    day_first: frozenset[bool]
    parted_by_commas: bool
    marks_in_lists: frozenset[str] = frozenset()

    @classmethod
    def of(cls, texts: Iterable[str], separator: str | None, listed: Iterable[str] = ()) -> Self:
        """`texts` are whole cells, and `listed` the items of lists within cells."""
        orders = set()

        def marks_of(some: Iterable[str]) -> frozenset[str]:
            marks = set()
            for text in some:
                if found := _NUMERIC_DATE.fullmatch(_CLOCK.sub("", text[:100])):
                    if (int(found[1]) > 12) != (int(found[3]) > 12):
                        orders.add(int(found[1]) > 12)
                elif mark := _decimal_mark(_bare(text).removesuffix("%").strip()):
                    marks.add(mark)
            return frozenset(marks)

        marks, in_lists = marks_of(texts), marks_of(listed)
        # A list is text that was typed, often with a point where the spreadsheet has a comma.
        marks |= in_lists if separator == "," else in_lists - {"."}
        return cls(marks, frozenset(orders), separator == ",", in_lists)

    @property
    def in_a_list(self) -> Self:
        return replace(self, decimal_marks=self.decimal_marks | self.marks_in_lists)

    def number(self, text: str) -> float | str | None:
        """None if it is no number. A percentage stays text, as not every field takes one."""
        bare = _bare(text)
        digits = bare.removesuffix("%").strip()
        if bare in ("-", "\u2013") and _CURRENCY.search(text):  # An accountant's zero.
            return 0
        if found := _EITHER.fullmatch(digits):
            whole, mark, rest = found.groups()
            if self.decimal_marks:
                marks = self.decimal_marks
            else:  # Where points group thousands, commas do not part cells.
                marks = frozenset("." if self.parted_by_commas and mark == "." else "")
            if len(marks) != 1:
                raise AmbiguousError(
                    f"{quote(text)} can be read in two ways. Write {whole}{rest} or "
                    f"{whole}{mark}{rest}0."
                )
            digits = f"{whole}.{rest}" if mark in marks else whole + rest
        try:
            number = read_number(digits)
        except ValueError:
            return None
        if bare.endswith("%"):
            return f"{number!r}%"
        return int(number) if number.is_integer() and abs(number) < 2**53 else number

    def day(self, text: str) -> date | None:
        """None if it is no date. It is a `datetime` if it has a time of day past midnight."""
        if not (clock := _CLOCK.search(text := text[:100])):
            return self._date(text)
        if day := self._date(text[: clock.start()].rstrip(", ")):
            hour, rest, half, zone = clock.groups("")
            hour = str(int(hour) % 12 + 12 * (half.lower() == "p")) if half else hour
            with suppress(ValueError):
                return read_moment(f"{day}T{hour}{rest}{zone}")
        return None

    def _date(self, text: str) -> date | None:
        """A year of two digits is in this century."""
        if found := _SHORT_YEAR.fullmatch(text):
            text = f"{found[1]}20{found[2]}"
        if not (found := _NUMERIC_DATE.fullmatch(text)):
            with suppress(ValueError):
                return read_date(text)
            return None
        if found[2] == "-" and len(found[4]) == 2:
            raise AmbiguousError(f"{quote(text)} can be read in several ways. Write 2025-03-04.")
        first, second, year = int(found[1]), int(found[3]), int(found[4].rjust(4, "0"))
        readings = {}
        for day_first, (day, month) in {True: (first, second), False: (second, first)}.items():
            with suppress(ValueError):
                readings[day_first] = date(year if year > 99 else 2000 + year, month, day)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if len(self.day_first) == 1:
            return readings[min(self.day_first)]
        options = " or ".join(f"{day} for {day.day} {day:%B}" for day in sorted(readings.values()))
        raise AmbiguousError(f"{quote(text)} can be read in two ways. Write {options}.")


def _bare(text: str) -> str:
    if len(text) > 64:  # No number is so long.
        return ""
    text = _CURRENCY.sub("", text).strip()
    negative = _NEGATIVE.fullmatch(text)
    return "-" + (negative[1] or negative[2]).strip() if negative else text


def _decimal_mark(digits: str) -> str | None:
    """The mark that this number shows the file to use, if it shows one."""
    if _EITHER.fullmatch(digits) or not (found := _DECIMAL.fullmatch(digits)):
        return None
    try:
        read_number(digits)
    except ValueError:
        return None
    is_grouping = digits.count(found[1]) > 1
    return ",.".replace(found[1], "") if is_grouping else found[1]
