"""Reading an xlsx file.

openpyxl's own reader hides what tells a misread: a percent sign, an error, a formula that was never
calculated. It also takes half a minute on a sheet at the limit. So the XML is read here.
"""

import io
import zipfile

from app.core.stopping import StoppedError
from app.errors import NeymanError
from app.spreadsheets.sheet import Sheet, SpreadsheetError
from app.spreadsheets.workbook.archive import Archive
from app.spreadsheets.workbook.sheets import Workbook


def read_workbook(data: bytes) -> list[Sheet]:
    """The sheets that are not hidden, with the values that their formulas had when saved."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as file:
            return list(Workbook(Archive(file)).sheets())
    except (NeymanError, StoppedError):
        raise
    except Exception:  # A damaged file can make the zip and XML readers raise nearly anything.
        raise SpreadsheetError(
            "", "The file is damaged, or is no xlsx workbook. Save it again as xlsx or CSV."
        ) from None
