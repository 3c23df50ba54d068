"""Have LibreOffice save libreoffice.xlsx: `python -m service_tests.books.build_workbook`.

It calculates the formulas, and writes every part of the file in its own way.
"""

import subprocess
import tempfile
from datetime import date
from pathlib import Path

from service_tests.support.sheets import Shown, rezipped, workbook

SAVED = Path(__file__).with_name("libreoffice.xlsx")
SHEETS = {
    "Positions": [
        ["Desk positions"],
        ["Id", "Market", "Quantity\n(units)", "Type", "Right", "Strike", "Maturity", "Rebate"],
        ["A", "ACME", "=10*50", "european", "call", "=100*1.05", date(2026, 3, 20), '=""'],
        [
            "B",
            "acme",
            Shown(-200, "#,##0;(#,##0)"),
            "european",
            "put",
            Shown(95, "[$$-409]0.00"),
            1,
        ],
        ["=1/0", "ACME", 1, "=1/0", "call", 100, "=1/0"],
        ["Total", None, "=SUM(C3:C5)"],
    ],
    "Prices": [
        ["Market", "Spot", "Rate (%)", "Volatility", "Div yield (%)"],
        ["ACME", 100, Shown(0.04, "0.00%"), Shown(0.22, "0%"), 1.5],
    ],
}


def main():
    without_values = rezipped(
        workbook(SHEETS), lambda _, xml: xml.replace(b"</f><v>0</v>", b"</f>")
    )
    with tempfile.TemporaryDirectory() as folder:
        (draft := Path(folder, SAVED.name)).write_bytes(without_values)
        command = ["soffice", "--headless", "--convert-to", "xlsx", "--outdir", SAVED.parent, draft]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
