"""Writes the OpenAPI schema to a file: `python -m app.api.schema FILE`."""

import json
import sys
from pathlib import Path

from app.api.application import create_app

if __name__ == "__main__":
    text = json.dumps(create_app().openapi(), indent=2, ensure_ascii=False)
    Path(sys.argv[1]).write_text(text + "\n", encoding="utf-8")
