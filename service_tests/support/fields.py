"""What a schema lets a request say, and what one request does say, in terms that compare."""

from typing import Annotated, Literal, get_args, get_origin

from pydantic import BaseModel


def parts_of(annotation):
    """The classes and the named values that a field may hold, through unions and lists."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return list(arguments)
    if origin is None:
        return [False, True] if annotation is bool else [annotation]
    inner = arguments[:1] if origin is Annotated else arguments
    return [part for each in inner for part in parts_of(each)]


def choices_of(field):
    """The values of an enumeration or a flag; none for any other field."""
    return [part for part in parts_of(field.annotation) if isinstance(part, str | bool)]


def allowed(schema):
    """Each `Class.field` under the schema, and each `Class.field=choice`."""
    found = set()
    for name, field in schema.model_fields.items():
        label = f"{schema.__name__}.{name}"
        found |= {label, *(f"{label}={choice}" for choice in choices_of(field))}
        for part in parts_of(field.annotation):
            if isinstance(part, type) and issubclass(part, BaseModel):
                found |= allowed(part)
    return found


def given(parsed):
    """Those of `allowed` that a validated request has set."""
    found = set()
    for name in parsed.model_fields_set:
        label, value = f"{type(parsed).__name__}.{name}", getattr(parsed, name)
        found.add(label)
        held = list(value.values()) if isinstance(value, dict) else value
        for each in held if isinstance(held, list) else [held]:
            if isinstance(each, BaseModel):
                found |= given(each)
            elif isinstance(each, str | bool):
                found.add(f"{label}={each}")
    return found
