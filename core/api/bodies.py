"""Rows, records and outcomes as the API answers with them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from django.db.models import Model

from core import catalogue
from core.accounts.actor import Actor
from core.administration.reports.amendments import OUTCOME_EFFECT
from core.catalogue import Act, Column, Record, Report, Section
from core.catalogue.record import Subject
from core.catalogue.rows import Row
from core.exports.json_rows import in_rfc3339, json_row, json_value
from core.market.outcome import Outcome
from core.market.refusals import NotAllowed, NotFound

PREFIX = "/api/v1"
_PK: Column[Any] = Column("id", "Number", "count", "pk")


def identified(table: Report[Row] | Section[Any, Row]) -> Sequence[Column[Row]]:
    """The columns with an `id`: a stored row's number, or else the text of a report's key."""
    if any(column.name == "id" for column in table.columns):
        return table.columns
    if isinstance(table.row_type, type) and issubclass(table.row_type, Model):
        return [_PK, *table.columns]
    by_name = {column.name: column for column in table.columns}
    key = [by_name[name] for name in getattr(table, "key", ())]

    def joined(row: Row) -> str:
        return "/".join(str(json_value(column, row) or "") for column in key)

    return (
        [Column("id", "Names the row within one answer", compute=joined), *table.columns]
        if key
        else table.columns
    )


def json_rows(columns: Sequence[Column[Row]], rows: Iterable[Row], rfc3339: bool) -> list[dict[str, object]]:
    written = in_rfc3339(columns) if rfc3339 else columns
    return [json_row(written, row) for row in rows]


def record_body(
    actor: Actor, record: Record[Subject], row: Subject, rfc3339: bool = False
) -> dict[str, object]:
    body: dict[str, object] = {"id": row.pk, "url": PREFIX + record.url(row)}
    body |= json_rows(record.columns_for(actor, row), [row], rfc3339)[0]
    cut_short, tables = [], {}
    for section in record.sections_for(actor, row):
        tables[section.name], has_more = section.first_rows(actor, row)
        body[section.name] = json_rows(identified(section), tables[section.name], rfc3339)
        if has_more:
            cut_short.append(section.name)
    files = {f"files/{file.pk}": file.name for file in record.files_for(actor, row)}
    files |= {made.name: made.file_name(row) for made in record.downloads if made.shown(actor, row)}
    return body | {
        "etag": record.etag(actor, row, tables),
        "cut_short": cut_short,
        "files": [{"name": name, "url": f"{body['url']}{route}/"} for route, name in files.items()],
        "acts": [act.name for act in catalogue.acts_on(record) if act.is_offered(actor, row)],
    }


def outcome_body(outcome: Outcome) -> dict[str, object]:
    for_pages = ("offers", "refusal", "review")
    body = {name: value for name, value in asdict(outcome).items() if name not in for_pages}
    return body | {
        "findings": [finding.as_json() for finding in outcome.findings],
        "effects": [json_row(OUTCOME_EFFECT, effect) for effect in outcome.effects],
    }


def record_of(act: Act[Any]) -> Record[Any] | None:
    """The kind of thing that an act changes or makes."""
    return act.record or catalogue.records().get(act.under)


def state_after(
    actor: Actor, act: Act[Any], pk: int | None, outcome: Outcome, rfc3339: bool
) -> dict[str, object] | None:
    """What a GET would now give, if there is such a thing and the actor still sees it."""
    if (record := record_of(act)) is None:
        return None
    if pk is None and (made := re.fullmatch(rf"/{record.name}/(\d+)/", outcome.link)):
        pk = int(made[1])
    with suppress(NotAllowed, NotFound):
        return record_body(actor, record, record.find(actor, pk), rfc3339) if pk else None
    return None
