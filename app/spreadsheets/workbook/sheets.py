"""A workbook's sheets as rows of cells. Strict OOXML differs only in namespaces and in dates."""

import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element

from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from app.spreadsheets.sheet import Cell, Row, Sheet, Uncalculated, check_cells
from app.spreadsheets.workbook.archive import Archive
from app.spreadsheets.workbook.formats import formats_of, moment

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")  # As a carriage return is written.
_TRUE, _FALSE = ("1", "true"), ("0", "false")
_WIDEST = 16_384

_Rows = dict[int, list[Cell]]


class Workbook:
    def __init__(self, archive: Archive) -> None:
        main = next(e.part for e in archive.links("").values() if e.kind == "officeDocument")
        self._archive, self._root, self._links = archive, archive.tree(main), archive.links(main)
        parts = dict(self._links.values())
        settings = {
            name: value
            for tag in ("workbookPr", "calcPr")
            for each in self._root.iterfind(f"{{*}}{tag}")
            for name, value in each.attrib.items()
        }
        epoch = MAC_EPOCH if settings.get("date1904") in _TRUE else WINDOWS_EPOCH
        self._shows = formats_of(archive.tree(parts["styles"]), epoch) if "styles" in parts else {}
        self._strings = []
        if "sharedStrings" in parts:
            entries = archive.streamed(parts["sharedStrings"], ".", Element("rest"))
            self._strings = list(map(_text, entries))
        # A program that cannot calculate writes 0 for each formula, and asks its reader to do it.
        self._doubts_zeros = (
            settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave") in _FALSE
        )
        self._cells = 0

    def sheets(self) -> Iterator[Sheet]:
        for each in self._root.iterfind("{*}sheets/{*}sheet"):
            link = self._links[next(v for name, v in each.attrib.items() if name.endswith("}id"))]
            if link.kind == "worksheet" and each.get("state", "visible") == "visible":
                yield self._sheet(_unescaped(each.attrib["name"]), link.part)

    def _sheet(self, name: str, part: str) -> Sheet:
        rows: _Rows = {}
        rest, hidden, spills, number = Element("rest"), set(), list[str](), 0
        for row in self._archive.streamed(part, "{*}sheetData", rest):
            before, number = number, int(float(row.get("r", number + 1)))
            self._count(max(number - before, 1))
            if cells := self._row(row, spills):
                rows[number] = cells
                if row.get("hidden") in _TRUE:
                    hidden.add(number)
        for span in spills:
            self._doubt(rows, span)
        for each in rest.iterfind("{*}mergeCells/{*}mergeCell"):
            self._fill_down(rows, each.attrib["ref"])
        columns = set[int]()
        for each in rest.iterfind("{*}cols/{*}col"):
            if each.get("hidden") in _TRUE and len(columns) < _WIDEST:
                span_of = range(int(each.attrib["min"]) - 1, min(int(each.attrib["max"]), _WIDEST))
                self._count(len(span_of) // 100)
                columns.update(span_of)
        listed = [Row(*row) for row in sorted(rows.items())]
        return Sheet(name, listed, hidden_rows=hidden, hidden_columns=columns)

    def _row(self, row: Element, spills: list[str]) -> list[Cell]:
        """Up to its last cell that is not blank. Adds the ranges that doubted formulas fill."""
        space = row.tag.removesuffix("row")
        of_value, of_formula = f"{space}v", f"{space}f"
        cells: list[Cell] = []
        place = -1
        for cell in row:
            name = cell.get("r")
            place = column_index_from_string(name.rstrip("0123456789")) - 1 if name else place + 1
            value = self._value(cell, cell.findtext(of_value))
            if (formula := cell.find(of_formula)) is not None:
                if value is None and cell.get("t") != "str":  # That is one that gives empty text.
                    value = Uncalculated()
                elif self._doubts_zeros and cell.findtext(of_value) == "0":
                    value = Uncalculated()
                    if formula.get("t") == "array":
                        spills.append(formula.attrib["ref"])
            if value is not None:
                if place >= len(cells):
                    cells += [None] * (place + 1 - len(cells))
                cells[place] = value
        self._count(len(cells))
        return cells

    def _value(self, cell: Element, text: str | None) -> Cell:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            text = "".join(map(_text, cell.iterfind("{*}is")))
        elif not text:
            return None
        elif kind == "n":
            number = int(text) if text.isdecimal() and len(text) < 20 else float(text)
            show = self._shows.get(cell.get("s", "0"))
            return show(number) if show else number
        elif kind == "s":
            text = self._strings[int(text)]
        elif kind == "b":
            return text in _TRUE
        elif kind == "d":
            return moment(datetime.fromisoformat(text)) if "-" in text else text
        else:  # A formula's text, or an error such as #REF!.
            text = _unescaped(text)
        return text if text.strip() else None

    def _doubt(self, rows: _Rows, span: str) -> None:
        """Only the first cell of an array formula says that it is one."""
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(span))
        for number in range(top, bottom + 1):
            self._count(right - left + 1)
            cells = rows.get(number, [])
            cells[left - 1 : right] = [Uncalculated() for _ in cells[left - 1 : right]]

    def _fill_down(self, rows: _Rows, merged: str) -> None:
        """A cell that is merged over several rows holds for each."""
        left, top, _, bottom = (bound or 1 for bound in range_boundaries(merged))
        if len(rows.get(top, [])) < left:
            return
        for number in range(top + 1, bottom + 1):
            self._count(left)
            if (cells := rows.get(number)) is not None:
                cells.extend([None] * (left - len(cells)))
                cells[left - 1] = rows[top][left - 1]

    def _count(self, cells: int) -> None:
        self._cells += cells
        check_cells(self._cells)


def _text(entry: Element) -> str:
    """Its own text or that of its runs, without any guide to pronunciation."""
    space = entry.tag.rpartition("}")[0] + "}" * ("}" in entry.tag)
    runs = (entry, *entry.findall(f"{space}r"))
    return _unescaped("".join(each.findtext(f"{space}t", "") for each in runs))


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
