"""What a field of the request may hold, taken from its JSON schema.

Columns follow from it, so a field that joins the contract can be stated in a row at once.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import TypeAdapter

from app import limits

Path = tuple[str | int, ...]


def squashed(heading: str) -> str:
    """Without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


@dataclass
class Shape:
    """All the forms of a field, in all the kinds of object that have it."""

    scalars: set[str] = field(default_factory=set)  # JSON types, and "date".
    fields: dict[str, "Shape"] = field(default_factory=dict)
    items: "Shape | None" = None
    values: "Shape | None" = None  # Of an object with any keys.

    @classmethod
    def of(cls, annotation: Any) -> Self:
        shape, schema = cls(), TypeAdapter(annotation).json_schema()
        shape._add(schema, schema.get("$defs", {}))
        return shape

    def path(self, heading: str) -> Path | None:
        """Where a squashed heading leads: `assets2spot` is the second asset's spot."""
        if not heading:
            return ()
        place = re.match(r"[1-9][0-9]{0,2}", heading)
        if self.items and place and int(place[0]) <= limits.MAX_ASSETS:
            rest = self.items.path(heading[place.end() :])
            return None if rest is None else (int(place[0]) - 1, *rest)
        for name in sorted(self.fields, key=len, reverse=True):
            key = name.replace("_", "")
            if heading.startswith(key):
                rest = self.fields[name].path(heading.removeprefix(key))
                if rest is not None:
                    return (name, *rest)
        return None

    @property
    def is_named(self) -> bool:
        """Whether it is an object whose keys the user chooses, as `parameters` is."""
        return self.values is not None and self.items is None

    def named_path(self, heading: str) -> Path | None:
        """Where a heading such as `schedules.days.start` leads. The name keeps its letter case."""
        head, name, *rest = (*re.split(r"\s*[.:]\s*|\s+", heading.strip(), maxsplit=2), "")
        outer = self.fields.get(squashed(head))
        if not (outer and outer.values and outer.is_named and name.isidentifier()):
            return None
        within = outer.values.path(squashed("".join(rest)))
        return None if within is None else (squashed(head), name, *within)

    def at(self, path: Path) -> "Shape":
        shape: Shape | None = self
        for part in path:
            assert shape is not None
            shape = (
                shape.items
                if isinstance(part, int)
                else shape.values
                if shape.is_named
                else shape.fields[part]
            )
        assert shape is not None
        return shape

    def _add(self, schema: dict[str, Any], definitions: dict[str, Any]) -> None:
        if "$ref" in schema:
            schema = definitions[schema["$ref"].rpartition("/")[2]]
        for form in schema.get("anyOf", []) + schema.get("oneOf", []):
            self._add(form, definitions)
        for name, each in schema.get("properties", {}).items():
            self.fields.setdefault(name, Shape())._add(each, definitions)
        if "items" in schema:
            self.items = self.items or Shape()
            self.items._add(schema["items"], definitions)
        if isinstance(schema.get("additionalProperties"), dict):
            self.values = self.values or Shape()
            self.values._add(schema["additionalProperties"], definitions)
        if schema.get("type") in ("string", "number", "integer", "boolean"):
            self.scalars.add(schema.get("format") or schema["type"])
