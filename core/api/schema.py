"""Describes forms and columns for the OpenAPI document."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from core.administration.reports.amendments import OUTCOME_EFFECT
from core.catalogue import Column
from core.catalogue.rows import Row
from core.forms import ChoiceField, ManyChoicesField, PairsField, PeriodField, YesNoField

Schema = dict[str, Any]

TEXT: Schema = {"type": "string"}
FILE: Schema = {"type": "string", "format": "binary"}
_DECIMAL: Schema = {"type": "string", "format": "decimal"}
_BY_KIND: dict[str, Schema] = {
    "count": {"type": "integer"},
    "yes-no": {"type": "boolean"},
    "date": {"type": "string", "format": "date"},
    "moment": {"type": "string", "examples": ["2026-06-10 14:05"]},
    **dict.fromkeys(("number", "money", "energy"), _DECIMAL),
}


def nullable(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_of(properties: Mapping[str, Schema], required: Iterable[str] | None = None) -> Schema:
    names = list(properties if required is None else required)
    return {"type": "object", "properties": dict(properties)} | ({"required": names} if names else {})


def column_schemas(columns: Iterable[Column[Row]]) -> dict[str, Schema]:
    return {
        column.name: {"description": column.label}
        | ({} if column.kind == "data" else nullable(_BY_KIND.get(column.kind, TEXT)))
        for column in columns
    }


def _field_type(field: forms.Field) -> Schema:
    match field:
        case forms.BooleanField() | YesNoField():
            return {"type": "boolean"}
        case ChoiceField():
            return TEXT | {"enum": field.values}
        case ManyChoicesField():
            return list_of(_field_type(field.one))
        case PairsField():
            return list_of(TEXT)
        case PeriodField():
            return TEXT | {"pattern": r"^\d{4}-\d{2}$"}
        case forms.DateField():
            return _BY_KIND["date"]
        case forms.DateTimeField():
            return _BY_KIND["moment"]
        case forms.DecimalField():
            return _DECIMAL
        case forms.IntegerField():
            return _BY_KIND["count"]
        case forms.FileField():
            return FILE
    return TEXT


def _described(field: forms.Field) -> str:
    return " ".join(filter(None, (f"{field.label}." if field.label else "", str(field.help_text))))


def body_of(fields: Mapping[str, forms.Field]) -> Schema:
    properties = {
        name: _field_type(field) | {"description": _described(field)} for name, field in fields.items()
    }
    return object_of(properties, [name for name, field in fields.items() if field.required])


def parameters_of(fields: Mapping[str, forms.Field]) -> list[OpenApiParameter]:
    return [
        OpenApiParameter(name, _field_type(field), required=field.required, description=_described(field))
        for name, field in fields.items()
    ]


_COUNT = nullable(_BY_KIND["count"])
FINDINGS = list_of(
    object_of(
        dict.fromkeys(("message", "level", "file", "column", "subject"), TEXT)
        | {"line": _COUNT, "entry": _COUNT}
    )
)
OUTCOME = object_of(
    {
        "summary": TEXT,
        "id": _COUNT,
        "link": TEXT,
        "shown_once": TEXT,
        "figures": {"type": "object"},
        "findings": FINDINGS,
        "periods": list_of(TEXT) | {"description": "The published billing periods that it moves."},
        "effects": list_of(object_of(column_schemas(OUTCOME_EFFECT))),
    }
)
REFUSED = {
    "4XX": OpenApiResponse(
        object_of(dict.fromkeys(("code", "message", "clause", "remedy"), TEXT) | {"findings": FINDINGS}),
        "Refused, with the reason. Nothing was changed, unless the message says so.",
    )
}
