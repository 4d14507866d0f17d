"""Describes the API's answers for the OpenAPI document."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, get_args, get_origin, get_type_hints

from core import catalogue
from core.administration.reports.amendments import OUTCOME_EFFECT
from core.api.bodies import identified, record_of
from core.api.column_types import annotated
from core.api.components import Schema, named, with_components
from core.api.schema import BY_KIND, NUMBER, TEXT, column_schemas, enum_of, list_of, nullable, object_of
from core.catalogue import Act, Events, Record, Report, Section
from core.catalogue.record import always
from core.market.outcome import Effect, RowResult
from core.market.refusals import Level

JSON = "application/json"
_MOMENT = TEXT | {"format": "date-time"}
_IN_EVERY_RECORD = {
    "etag": "Send it as If-Match with an act, which then fails if this has changed.",
    "cut_short": "The lists that have more rows than are given here.",
    "acts": "What the caller can do next: POST to the URL plus the name.",
    "state": "The record after an act. Null in a preview, or if there is nothing that the caller sees.",
}
_COMMON = ("Idempotency-Key", "If-Match", "preview", "times", "page_size", "sort", "format")
_BY_TYPE = {
    int: NUMBER,
    str: TEXT,
    date: BY_KIND["date"],
    datetime: _MOMENT,
    Decimal: BY_KIND["number"],
}

CALLER = named("Caller", object_of({"name": TEXT, "participant": TEXT, "roles": list_of(TEXT)}))
_FINDING = {
    "message": TEXT,
    "code": TEXT,
    "level": enum_of("Level", Level),
    "field": TEXT | {"description": "The argument or column at fault, if it is one."},
    "entry": nullable(NUMBER) | {"description": "The entry's place in the call, from 0."},
    "line": nullable(NUMBER),
    **dict.fromkeys(("file", "column", "subject"), TEXT),
}
FINDINGS = list_of(named("Finding", object_of(_FINDING)))
REFUSAL = named(
    "Refusal",
    object_of(dict.fromkeys(("code", "message", "clause", "remedy"), TEXT) | {"findings": FINDINGS}),
)
_ROW_OUTCOME = {
    "entry": nullable(NUMBER),
    "result": enum_of("RowResult", RowResult),
    "id": nullable(NUMBER),
    "message": TEXT,
    "code": TEXT,
}
OUTCOME = named(
    "Outcome",
    object_of(
        {
            "summary": TEXT,
            "id": nullable(NUMBER),
            "link": TEXT,
            "shown_once": TEXT,
            "figures": named("Figures", {"type": "object", "additionalProperties": NUMBER}),
            "findings": FINDINGS,
            "rows": list_of(named("RowOutcome", object_of(_ROW_OUTCOME))),
            "periods": list_of(TEXT) | {"description": "The published billing periods that it moves."},
            "effects": list_of(named("Effect", object_of(column_schemas(OUTCOME_EFFECT, Effect)))),
        }
    ),
)


def _rows_of(name: str, table: Report[Any] | Section[Any, Any]) -> Schema:
    return list_of(named(name, object_of(column_schemas(identified(table), table.row_type))))


def page_schema(report: Report[Any]) -> Schema:
    most = report.counted_up_to
    count = nullable(NUMBER) | {"description": f"May be null above {most:,}."} if most else NUMBER
    page = {"count": count, "next": nullable(TEXT), "results": _rows_of(f"{report.name} row", report)}
    return named(f"{report.name} page", object_of(page | ({"etag": TEXT} if report.version else {})))


def record_schema(record: Record[Any]) -> Schema:
    """What only some callers see is not required."""
    found = {
        "id": NUMBER,
        "url": TEXT,
        "etag": TEXT,
        "cut_short": list_of(TEXT),
        "files": list_of(named("RecordFile", object_of({"name": TEXT, "url": TEXT}))),
        "acts": list_of(TEXT),
    } | column_schemas([record.status] if record.status else [], record.row_type)
    required = list(found)
    for group in record.facts:
        found |= column_schemas(group.columns, record.row_type)
        required += [column.name for column in group.columns if group.shown is always]
    for section in record.sections:
        owners = [
            each for each in catalogue.records().values() if any(one is section for one in each.sections)
        ]
        owner = record.name if len(owners) == 1 else "shared"
        found[section.name] = _rows_of(f"{owner} {section.name} item", section)
        if section.shown is always:
            required.append(section.name)
    return named(f"{record.name} record", object_of(found, dict.fromkeys(required)))


def outcome_schema(act: Act[Any]) -> Schema:
    if (record := record_of(act)) is None:
        return OUTCOME
    state = nullable(record_schema(record))
    return named(f"{record.name} outcome", {"allOf": [OUTCOME, object_of({"state": state})]})


def _of_type(hint: object) -> Schema:
    if get_origin(hint) is list:
        return list_of(_of_type(get_args(hint)[0]))
    held: Any = annotated(hint)
    if held.is_nullable:
        return nullable(_of_type(held.type))
    if held.type in _BY_TYPE:
        return _BY_TYPE[held.type]
    parts = {name: _of_type(part) for name, part in get_type_hints(held.type).items()}
    return named(held.type.__name__, object_of(parts))


def _event(name: str, description: str, types: Schema, data: Mapping[str, object]) -> Schema:
    required = ["id", *(key for key, hint in data.items() if not annotated(hint).is_nullable)]
    details = object_of({"id": NUMBER, **{key: _of_type(hint) for key, hint in data.items()}}, required)
    event = {
        "id": NUMBER,
        "type": types,
        "timestamp": _MOMENT,
        **dict.fromkeys(("title", "body", "url"), TEXT),
        "data": named(f"{name} event data" if data else "event data", details),
    }
    return named(f"{name} event", object_of(event) | {"description": description})


def _declared(events: Events) -> Schema:
    types = enum_of(f"{events.name} event type", events.types)
    return _event(events.name, events.description, types, events.data)


def event_schema() -> Schema:
    other = _event("other", "A type that is newer than your client. Pass over it.", TEXT, {})
    return {"anyOf": [*map(_declared, catalogue.events().values()), other]}


def feed_schema() -> Schema:
    return named("Feed", object_of({"cursor": NUMBER, "events": list_of(event_schema())}))


def finish_document(result: Schema, **context: object) -> Schema:
    """drf-spectacular's last step. What every route has in common is said once."""
    common = {}
    for operation in (each for methods in result["paths"].values() for each in methods.values()):
        result["security"] = operation.pop("security")
        for parameter in operation.get("parameters", ()):
            if parameter["name"] in _COMMON:
                common[parameter["name"]] = parameter.pop("description")
        operation["responses"]["4XX"] = {"$ref": "#/components/responses/Refused"}
    meanings = {name: common[name] for name in _COMMON} | _IN_EVERY_RECORD
    result["info"]["description"] += "\n" + "".join(
        f"\n- `{name}`: {said}" for name, said in meanings.items()
    )
    said = "Refused, with the reason. Nothing was changed, unless the message says so."
    result["components"]["responses"] = {
        "Refused": {"description": said, "content": {JSON: {"schema": REFUSAL}}}
    }
    call = {
        "summary": "An event, signed as the Standard Webhooks specification says",
        "requestBody": {"content": {JSON: {"schema": event_schema()}}},
        "responses": {"2XX": {"description": "Received. Any other answer is retried."}},
    }
    return with_components(result | {"webhooks": {"event": {"post": call}}})
