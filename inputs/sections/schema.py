"""Checks a section of a problem file against its schema, and words what is wrong."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ...engine.errors import InputError, suggest
from ...engine.messages import GIVE_DATA, KEY, TRUE_OR_FALSE, Term, either, key_name


def _a_table(key: str) -> Term:
    return either(f"a table, such as {{ {key} = ... }}", f'a dict, such as {{"{key}": ...}}')


_WANTED = {
    "bool_type": TRUE_OR_FALSE,
    "dict_type": _a_table("key"),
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


class UnknownKeyError(InputError):
    code = "unknown-key"
    #: The section that it is in, its name, and the names that the section does have.
    place: str
    key: str
    choices: list[str]


def read_section(schema: type[Schema], raw: object, place: str) -> Schema:
    """`place` is the section's key in the file, such as "model" or "parameters.x1"."""
    if not isinstance(raw, dict):
        table = _a_table(next(iter(schema.model_fields)))
        raise InputError(f"{key_name(place)} must be {table}, not {raw!r:.60}.")
    try:
        return schema.model_validate(raw)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the cause.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        same_key = [fault for fault in faults if fault["loc"][:1] == faults[0]["loc"][:1]]
        raise _error_of(schema, same_key, place) from None


def _error_of(schema: type[Section], faults: list[Any], place: str) -> InputError:
    """`faults` are all about one key: there is one for each type that it may have."""
    fault = faults[0]
    name, given = str(fault["loc"][0]), f"{fault['input']!r:.60}"
    key = key_name(place, name)
    match fault["type"]:
        case "extra_forbidden":
            keys = [field.alias or known for known, field in schema.model_fields.items()]
            unknown = UnknownKeyError(f"there is no key '{key}'.", suggest(name, keys))
            unknown.place, unknown.key, unknown.choices = place, name, keys
            return unknown
        case "missing" if (place, name) == ("data", "file"):
            return InputError(f"{key} is missing: {GIVE_DATA}.")
        case "missing":
            return InputError(f"the {KEY} '{key}' is missing.", "Add it.")
        case "literal_error":
            choices = fault["ctx"]["expected"].split("'")[1::2]
            return InputError(f"{key} cannot be {given}.", suggest(str(fault["input"]), choices))
        case kind if kind in _WANTED:
            wanted = dict.fromkeys(f"{_WANTED[f['type']]}" for f in faults if f["type"] in _WANTED)
            subject = f"each item of {key}" if len(faults) == 1 < len(fault["loc"]) else key
            return InputError(f"{subject} must be {' or '.join(wanted)}, not {given}.")
    rule = fault["msg"].removeprefix("Input ").removeprefix("Value error, ")
    return InputError(f"{key} {rule[0].lower()}{rule[1:]}, not {given}.")
