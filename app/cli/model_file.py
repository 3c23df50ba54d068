"""`neyman price --model`: one file's model, put into each request of another."""

from typing import Any, BinaryIO

from app import limits
from app.cli.files import name_of
from app.errors import InvalidRequestError
from app.schemas.decoding import decode, in_file
from app.schemas.request import Dated
from app.schemas.validation import validate


def with_model(document: Any, file: BinaryIO) -> Any:
    """The file holds a model, or an object with a `model` and the date that it is of."""
    with in_file(name_of(file)):
        held = decode(file.read(limits.MAX_BODY_BYTES + 1))
        if not isinstance(held, dict):
            raise InvalidRequestError("", "Expected a model, or an object with a model.")
        dates = _dates_of(held)
        dated = validate(Dated, dates)

    def filled(request: Any) -> Any:
        if not isinstance(request, dict):
            return request
        if dated.valuation_date and validate(Dated, dates | _dates_of(request)) != dated:
            raise InvalidRequestError(
                "/valuation_date",
                f"The model is of {dated.valuation_date}, under {dated.day_count}, and the request "
                "has another date or day count. Remove the request's, or fit the model again.",
            )
        return dates | request | {"model": held.get("model", held)}

    if isinstance(document, dict) and isinstance(document.get("requests"), list):
        return document | {"requests": list(map(filled, document["requests"]))}
    return list(map(filled, document)) if isinstance(document, list) else filled(document)


def _dates_of(request: dict[str, Any]) -> dict[str, Any]:
    return {name: request[name] for name in Dated.model_fields if request.get(name) is not None}
