"""Checks a section of a problem file against its schema, and words what is wrong."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ...engine.errors import InputError, suggest

_WANTED = {
    "bool_type": "true or false",
    "dict_type": "a table, such as { key = value }",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "string_type": "text in quotes",
    "date_type": "a date",
    "datetime_type": "a date",
    "finite_number": "a finite number",
}


class Section(BaseModel):
    """Keep schemas flat: read a table within a section by a schema of its own."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


Schema = TypeVar("Schema", bound=Section)


def read_section(schema: type[Schema], raw: object, place: str) -> Schema:
    """`place` is the section's key in the file, such as "model" or "parameters.x1"."""
    if not isinstance(raw, dict):
        example = next(iter(schema.model_fields))
        raise InputError(
            f"{place} must be a table, such as {{ {example} = ... }}, not {raw!r:.60}."
        )
    try:
        return schema.model_validate(raw)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the cause.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        same_key = [fault for fault in faults if fault["loc"][:1] == faults[0]["loc"][:1]]
        raise InputError(_worded(schema, same_key, place)) from None


def _worded(schema: type[Section], faults: list[Any], place: str) -> str:
    """`faults` are all about one key: there is one for each type that it may have."""
    fault = faults[0]
    name = str(fault["loc"][0])
    key = f"{place}.{name}" if place else name
    given = f"{fault['input']!r:.60}"
    match fault["type"]:
        case "extra_forbidden":
            keys = [field.alias or known for known, field in schema.model_fields.items()]
            return f"there is no key '{key}'. {suggest(name, keys)}"
        case "missing":
            return f"the key '{key}' is missing. Add it."
        case "literal_error":
            choices = fault["ctx"]["expected"].split("'")[1::2]
            return f"{key} cannot be {given}. {suggest(str(fault['input']), choices)}"
        case kind if kind in _WANTED:
            wanted = dict.fromkeys(_WANTED[f["type"]] for f in faults if f["type"] in _WANTED)
            subject = f"each item of {key}" if len(faults) == 1 < len(fault["loc"]) else key
            return f"{subject} must be {' or '.join(wanted)}, not {given}."
    rule = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
    return f"{key} {rule[0].lower()}{rule[1:]}, not {given}."
