"""The table that shows a record's dated facts: as they stand, and as they were known before."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Model

from core.accounts.actor import Actor
from core.catalogue import Column, Section
from core.catalogue.record import Condition, Subject
from core.models import DatedFact
from core.registers.dated import Dated


class FactRow(NamedTuple):
    fact: str
    value: str
    first_date: date | None
    last_date: date | None
    known_until: datetime | None


def dated_facts(
    labels: Mapping[Dated[Any], str],
    *,
    shown: Condition[Subject],
    through: str = "pk",
    name: str = "dated_facts",
    title: str = "Dated facts",
) -> Section[Subject, FactRow]:
    """`through` names the record's attribute that has the id of the facts' row."""
    by_key = {dated.key: dated for dated in labels}

    def rows(actor: Actor, subject: Subject) -> list[FactRow]:
        facts = DatedFact.objects.filter(field__in=by_key, subject_id=getattr(subject, through) or 0)
        return [
            FactRow(
                labels[by_key[fact.field]],
                _in_words(by_key[fact.field], fact.value),
                None if fact.first_date == date.min else fact.first_date,
                None if fact.last_date == date.max else fact.last_date,
                fact.known_until,
            )
            for fact in facts.order_by("field", "-known_until", "first_date")
        ]

    columns = [
        Column[FactRow]("fact", "Fact"),
        Column[FactRow]("value", "Value"),
        Column[FactRow]("first_date", "From", "date"),
        Column[FactRow]("last_date", "To", "date"),
        Column[FactRow]("known_until", "Superseded", "moment"),
    ]
    return Section(name=name, title=title, columns=columns, rows=rows, shown=shown)


def _in_words(dated: Dated[Any], value: int | None) -> str:
    model = dated.field.related_model
    if not isinstance(model, type) or not issubclass(model, Model):
        return "Yes" if value else "No"
    return str(model._default_manager.get(pk=value)) if value else "None"
