"""A range that was copied from a spreadsheet, and the table of a request that it is for."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from app import limits
from app.schemas.base import Input
from app.schemas.quantities import Label

_Names = Annotated[list[Label], Field(max_length=limits.MAX_ASSETS, fail_fast=True)]

EXAMPLE_PASTE = {
    "text": "Tenor\tRate (%)\n6M\t4,1\n2Y\t3,8\n",
    "into": "table",
    "field": "rate",
    "columns": ["time", "value"],
}


class Paste(Input):
    """A range, and where it is pasted."""

    text: str = Field(
        max_length=limits.MAX_BODY_BYTES,
        description="Its rows on lines of their own, with tabs or else semicolons between cells.",
    )
    into: Literal["table", "line", "matrix", "surface", "grid"] = Field(
        description="A `table` has named columns, and a `line` is one list. A `matrix` is of "
        "assets. A `surface` has axes in its first row and column, and a `grid` has none."
    )
    field: Label = Field(description="The name of the request's field, such as `rate`.")
    columns: _Names = Field(default=[], description="Of a table: the fields of each entry.")
    words: _Names = Field(default=[], description="Those of them that hold words, such as `name`.")
    assets: _Names = Field(default=[], description="For a matrix, their names, if they have any.")


class Pasted(BaseModel):
    """What a range holds."""

    rows: list[list[Any]] = Field(
        description="Upright and without headings. A blank cell is null, and keeps its place."
    )
    columns: list[str] | None = Field(
        description="The field of each column, if the range says; else they go by their order."
    )
    notes: list[str] = Field(description="What had to be assumed.")
