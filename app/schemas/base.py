"""What all request models share: no unknown keys, and errors that point at the right value."""

from collections.abc import Callable, Collection, Mapping
from itertools import islice
from typing import Any, Literal, NoReturn, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import InitErrorDetails

from app.schemas.spelling import find_name, nearest, printable, quote, read_name, suggest

MAX_FAULTS = 20


def refuse(detail: str, *path: str | int) -> NoReturn:
    """From inside a validator, blame the value at `path` below the one being validated."""
    raise ValidationError.from_exception_data("request", [_error(detail, *path)])


def _error(detail: str, *path: str | int) -> InitErrorDetails:
    location = tuple(printable(part[:100]) if isinstance(part, str) else part for part in path)
    return {"type": "value_error", "loc": location, "input": None, "ctx": {"error": detail}}


def _unknown(key: str, known: Collection[str]) -> str:
    return f"Unknown key {quote(key)}. {suggest(key, known)}"


class Input(BaseModel):
    """An immutable part of a request."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, value: object) -> object:
        """Refuses unknown keys, and reads `null` for an optional field as its absence."""
        fields = cls.__pydantic_fields__
        if not isinstance(value, dict):
            return value
        if value.keys() <= fields.keys():
            return {k: v for k, v in value.items() if v is not None or fields[k].is_required()}
        unknown = islice((key for key in value if key not in fields), MAX_FAULTS)
        errors = [_error(_unknown(key, fields), key) for key in unknown]
        raise ValidationError.from_exception_data("request", errors)


def any_spelling(literal: object, **aliases: str) -> BeforeValidator:
    """Reads a `Literal`'s names, and any `aliases` of them, in any letter case and spacing."""
    assert get_origin(literal) is Literal
    names = get_args(literal)

    def read(value: object) -> str:
        alias = value not in names and find_name(value, aliases)
        return aliases[alias] if alias else read_name(value, names)

    return BeforeValidator(read)


def one_of(forms: Mapping[str, Any], choose: Callable[[Any], str]) -> WrapValidator:
    """Validates a union against the one form that the value is meant as.

    Pydantic would try every member, report the failures of all, and put their names in the path.
    """
    adapters = {name: TypeAdapter(form) for name, form in forms.items()}
    return WrapValidator(lambda value, _: adapters[choose(value)].validate_python(value))


def by_type(*models: type[Input]) -> WrapValidator:
    """Validates a union against the model that the value's `type` names."""
    by_name = {get_args(model.model_fields["type"].annotation)[0]: model for model in models}

    def validate(value: object, _: object) -> object:
        if isinstance(value, models):
            return value
        if not isinstance(value, dict):
            refuse(f"Expected an object, not {quote(value)}.")
        if "type" not in value:
            for key in islice(value, MAX_FAULTS):
                if nearest(key, ["type"]) and not any(key in m.model_fields for m in models):
                    refuse(_unknown(key, ["type"]), key)
            refuse(f'"type" is required. Use one of: {", ".join(by_name)}.', "type")
        try:
            name = read_name(value["type"], by_name)
        except ValueError as error:
            refuse(str(error), "type")
        return by_name[name].model_validate(value | {"type": name})

    return WrapValidator(validate)
