"""Describes forms and columns for the OpenAPI document."""

from collections.abc import Collection, Iterable, Mapping

from django import forms
from drf_spectacular.utils import OpenApiParameter

from core.api.column_types import held_by
from core.api.components import Schema, named
from core.catalogue import Column
from core.catalogue.rows import Row
from core.forms import ChoiceField, ManyChoicesField, PairsField, PeriodField, YesNoField

TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "integer"}
FILE: Schema = {"type": "string", "format": "binary"}
_DECIMAL: Schema = {"type": "string", "format": "decimal"}
BY_KIND: dict[str, Schema] = {
    "count": NUMBER,
    "yes-no": {"type": "boolean"},
    "date": {"type": "string", "format": "date"},
    "moment": {"type": "string", "examples": ["2026-06-10 14:05"]},
    **dict.fromkeys(("number", "money", "energy"), _DECIMAL),
}


def nullable(schema: Schema) -> Schema:
    if "enum" in schema or "properties" in schema:
        return {"oneOf": [schema, {"type": "null"}]}
    return schema | {"type": [schema["type"], "null"]}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_of(properties: Mapping[str, Schema], required: Iterable[str] | None = None) -> Schema:
    names = list(properties if required is None else required)
    return {"type": "object", "properties": dict(properties)} | ({"required": names} if names else {})


def enum_of(name: str, values: Iterable[str]) -> Schema:
    return named(name, TEXT | {"enum": [str(value) for value in values]})


def _column_schema(column: Column[Row], row_type: object) -> Schema:
    if column.kind == "data":
        return {}
    held, schema = held_by(column, row_type), BY_KIND.get(column.kind, TEXT)
    if held.choices and schema is TEXT:
        schema = enum_of(held.name or f"{getattr(row_type, '__name__', '')} {column.name}", held.choices)
    return nullable(schema) if held.is_nullable else schema


def column_schemas(columns: Iterable[Column[Row]], row_type: object = None) -> dict[str, Schema]:
    return {
        column.name: _column_schema(column, row_type) | _beyond(column.name, column.label)
        for column in columns
    }


def _beyond(name: str, description: str) -> Schema:
    """A description that only repeats the name is left out."""
    says_more = description.lower().strip(".") not in ("", name.replace("_", " "))
    return {"description": description} if says_more else {}


def _field_type(name: str, field: forms.Field) -> Schema:
    match field:
        case forms.BooleanField() | YesNoField():
            return {"type": "boolean"}
        case ChoiceField():
            return enum_of(f"{name} choice", field.values)
        case ManyChoicesField():
            return list_of(_field_type(name, field.one))
        case PairsField():
            return list_of(TEXT)
        case PeriodField():
            return TEXT | {"pattern": r"^\d{4}-\d{2}$"}
        case forms.DateField():
            return BY_KIND["date"]
        case forms.DateTimeField():
            return BY_KIND["moment"]
        case forms.DecimalField():
            return _DECIMAL
        case forms.IntegerField():
            return BY_KIND["count"]
        case forms.FileField():
            return FILE
    return TEXT


def _described(field: forms.Field) -> str:
    return " ".join(filter(None, (f"{field.label}." if field.label else "", str(field.help_text))))


def body_of(fields: Mapping[str, forms.Field]) -> Schema:
    properties = {
        name: _field_type(name, field) | _beyond(name, _described(field)) for name, field in fields.items()
    }
    return object_of(properties, [name for name, field in fields.items() if field.required])


def parameters_of(
    fields: Mapping[str, forms.Field], repeatable: Collection[str] = (), owner: str = ""
) -> list[OpenApiParameter]:
    """`owner` goes before the names of their choices."""

    def type_of(name: str) -> Schema:
        one = _field_type(f"{owner} {name}", fields[name])
        return list_of(one) if name in repeatable else one

    return [
        OpenApiParameter(name, type_of(name), required=field.required, description=_described(field))
        for name, field in fields.items()
    ]
