"""Tables as CSV files and as workbooks, for the tests of what reads them."""

import csv
import io
import re
import zipfile
from datetime import date
from typing import NamedTuple

import xlsxwriter


class Shown(NamedTuple):
    """A workbook's value with its number format."""

    value: object
    format: str


def as_csv(rows, separator=",", encoding="utf-8", **options):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, **options).writerows(rows)
    return file.getvalue().encode(encoding)


def workbook(sheets, edit=lambda book: None, **options):
    """As XlsxWriter saves it. `sheets` are rows by name, or the rows of one."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        for name, rows in sheets.items() if isinstance(sheets, dict) else [(None, sheets)]:
            sheet = book.add_worksheet(name)
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    cell = Shown(cell, "d-mmm-yy") if isinstance(cell, date) else cell
                    if isinstance(cell, Shown):
                        style = book.add_format({"num_format": cell.format})
                        sheet.write(down, across, cell.value, style)
                    else:
                        sheet.write(down, across, cell)
        edit(book)
    return file.getvalue()


def rezipped(data, edit=lambda name, content: content, rename=lambda name: name):
    file = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(data))
    with source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            target.writestr(rename(name), edit(name, source.read(name)))
    return file.getvalue()


def strict(data):
    """In the namespaces of Strict OOXML."""
    old = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    return rezipped(data, lambda _, xml: re.sub(old, rb"http://purl.oclc.org/ooxml/\1/", xml))


def table(text):
    """The rows of comma-separated text, with its numbers as numbers."""

    def typed(cell):
        return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None

    return [list(map(typed, row)) for row in csv.reader(text.splitlines())]
