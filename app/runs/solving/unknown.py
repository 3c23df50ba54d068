"""The number of a request that `solve` varies."""

import math
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from app.errors import InvalidRequestError
from app.schemas.request import PriceRequest
from app.schemas.spelling import quote, suggest
from app.schemas.validation import validate


class Unknown:
    def __init__(self, request: PriceRequest) -> None:
        """Raises InvalidRequestError if the pointer leads to no number that can be varied."""
        assert request.solve
        self.request, self.solve = request, request.solve
        parts = (each.replace("~1", "/").replace("~0", "~") for each in self.solve.field.split("/"))
        _, self._section, *names = parts
        self._part: BaseModel = getattr(request, self._section)
        self._document = self._part.model_dump(mode="json")
        self._path, given = self._found(names)
        self.lower = -math.inf if self.solve.lower is None else self.solve.lower
        self.upper = math.inf if self.solve.upper is None else self.solve.upper
        self.start = self._start(given)

    def at(self, value: float) -> PriceRequest:
        """The request with that value and no `solve`. Raises InvalidRequestError if it is wrong."""
        try:
            part = validate(type(self._part), _with(self._document, self._path, value))
        except InvalidRequestError as error:
            pointer, detail = error.faults[0]
            raise InvalidRequestError(f"/{self._section}{pointer}", detail) from None
        return self.request.model_copy(update={self._section: part, "solve": None})

    def allowed(self, value: float, *, otherwise: float) -> float:
        """The nearest value within the bounds, if the field may take it."""
        try:
            self.at(within := min(max(value, self.lower), self.upper))
        except InvalidRequestError:
            return otherwise
        return within

    def _found(self, names: list[str]) -> tuple[list[str | int], object]:
        value, path = self._document, list[str | int]()
        for name in names:
            if isinstance(value, list) and name in map(str, range(len(value))):
                path.append(int(name))
            elif isinstance(value, dict) and name in value:
                path.append(name)
            elif names == ["parameters", name] and self._document.get("template"):
                return [*path, name], None  # A template's term that has a default may be left out.
            else:
                hint = f" {suggest(name, value)}" if isinstance(value, dict) and value else ""
                raise self._error(f"leads nowhere: the request has no {quote(name)} there.{hint}")
            value = value[path[-1]]
        return path, value

    def _start(self, given: object) -> float:
        if isinstance(given, list):
            raise self._error("is a list. Point at one of its numbers, or write it as one number.")
        if isinstance(given, int) and not isinstance(given, bool):
            raise self._error("is a count, which cannot move by degrees.")
        if given is not None and not isinstance(given, float):
            raise self._error("is no number. A time must be written in years to be solved for.")
        # An absent field starts at 0 if it may. A template's terms are checked later, so they start
        # at 1, which suits them all.
        starts = [0.0, 1.0] if "parameters" not in self._path else [1.0]
        for start in starts if given is None else [given]:
            with suppress(InvalidRequestError):
                self.at(within := min(max(start, self.lower), self.upper))
                return within
        raise self._error("needs a value to start from. Give it one, within any bounds.")

    def _error(self, fault: str) -> InvalidRequestError:
        return InvalidRequestError("/solve/field", f"{quote(self.solve.field)} {fault}")


def _with(document: Any, path: list[str | int], value: float) -> Any:
    """A copy that shares all but the way to the value."""
    if not path:
        return value
    copy, key = document.copy(), path[0]
    copy[key] = _with(document[key], path[1:], value) if path[1:] else value
    return copy
