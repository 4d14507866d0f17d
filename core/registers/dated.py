"""A model's field whose value holds from a date. The row has today's value, and DatedFact has the timeline."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, Generic, TypeVar

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import (
    Case,
    Exists,
    F,
    Field,
    IntegerField,
    Model,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    When,
)
from django.db.models.functions import Cast

from core.market.time import market_date
from core.market.timeline import Stretch, always, first_difference, stretch_on
from core.models import DatedFact
from core.storage.prepared import prepared

Row = TypeVar("Row", bound=Model)
DECLARED: "dict[tuple[type[Model], str], Dated[Any]]" = {}


class Dated(Generic[Row]):
    """For a foreign key or a boolean. Whatever depends on a day reads the timeline, never the row."""

    def __init__(self, model: type[Row], name: str) -> None:
        self.model, self.name = model, name
        self.key = f"{model._meta.label_lower}.{name}"
        [self.field] = [field for field in model._meta.concrete_fields if field.name == name]
        DECLARED[model, name] = self

    def facts(self) -> QuerySet[DatedFact]:
        """As they are known now."""
        return DatedFact.objects.filter(field=self.key, known_until=None)

    def timelines(self, ids: Iterable[int] | None = None) -> dict[int, list[Stretch]]:
        """Only of the rows whose value was ever changed or corrected."""
        found = defaultdict(list)
        for subject, first, last, value in _stretches(self, ids=None if ids is None else list(ids)):
            found[subject].append(Stretch(first, last, value))
        return dict(found)

    def timeline(self, row: Row) -> list[Stretch]:
        return self.timelines([row.pk]).get(row.pk) or always(number_of(getattr(row, self.field.attname)))

    def on(self, row: Row, day: date) -> int | None:
        return stretch_on(self.timeline(row), day).value

    def value_on(self, day: date | str, through: str = "") -> Case:
        """For a query. `day` may name a column, and `through` is the path to the row, such as "meter__facility"."""
        own = self.facts().filter(subject_id=OuterRef(through or "pk"))
        when = OuterRef(day) if isinstance(day, str) else day
        dated = Subquery(own.filter(first_date__lte=when, last_date__gte=when).values("value"))
        undated = F(f"{through}__{self.name}" if through else self.name)
        return Case(
            When(Exists(own), then=dated), default=Cast(undated, IntegerField()), output_field=IntegerField()
        )

    def ever(self, values: Iterable[int], through: str = "") -> Q:
        """For a query: the rows that have, had or will have one of these values."""
        # A prepared query gives a placeholder.
        values = list(values) if isinstance(values, Iterable) else values
        subjects = self.facts().filter(value__among=values).values("subject_id")
        prefix = f"{through}__" if through else ""
        # As an array, the subquery lets the database use an index for each half.
        return Q((f"{prefix}{self.name}__among", values)) | Q((f"{prefix}pk__among", ArraySubquery(subjects)))

    def values_ever(self, ids: Iterable[int]) -> set[int]:
        """That these rows' timelines have, or had before they were corrected."""
        facts = DatedFact.objects.filter(field=self.key, subject_id__among=list(ids))
        return {value for value in facts.values_list("value", flat=True) if value}

    def was_known(self, row: Row, value: int | None, start: date) -> bool:
        """Whether a timeline of the row ever had this change."""
        return DatedFact.objects.filter(
            field=self.key, subject_id=row.pk, value=value, first_date=start
        ).exists()

    def rewrite(self, row: Row, wanted: Sequence[Stretch], now: datetime) -> date | None:
        """Make this the row's timeline, and return the first day that differs. The old one stays, as known then."""
        before = self.timeline(row)
        differs_from = first_difference(before, wanted)
        if differs_from is None:
            return None
        if not self.facts().filter(subject_id=row.pk).update(known_until=now):
            self._add(row, before, known_from=now, known_until=now)
        self._add(row, wanted, known_from=now)
        self.show(row, stretch_on(wanted, market_date(now)).value)
        row.save(update_fields=[self.name])
        return differs_from

    def show(self, row: Row, value: int | None) -> None:
        """Put a value in the row's own field."""
        field: Field[Any, Any] = self.field
        setattr(row, field.attname, value if field.is_relation else bool(value))

    def _add(self, row: Row, timeline: Sequence[Stretch], **known: datetime) -> None:
        DatedFact.objects.bulk_create(
            DatedFact(
                field=self.key, subject_id=row.pk, first_date=first, last_date=last, value=value, **known
            )
            for first, last, value in timeline
        )


@prepared
def _stretches(dated: Dated[Any], *, ids: list[int] | None) -> QuerySet[DatedFact, Any]:
    facts = dated.facts() if ids is None else dated.facts().filter(subject_id__among=ids)
    return facts.order_by("first_date").values_list("subject_id", "first_date", "last_date", "value")


def number_of(value: object) -> int | None:
    """A field's value as a timeline holds it."""
    if isinstance(value, Model):
        return int(value.pk)
    return int(value) if isinstance(value, int) else None


def catch_up(now: datetime) -> None:
    """Give each row the value that was entered for today ahead of time."""
    today = market_date(now)
    for dated in DECLARED.values():
        begun = dated.facts().filter(first_date__lte=today, last_date__gte=today)
        wanted = dict(begun.filter(known_from__date__lt=F("first_date")).values_list("subject_id", "value"))
        rows = dated.model._default_manager.filter(pk__in=wanted).values_list("pk", dated.name)
        for pk in [pk for pk, value in rows if number_of(value) != wanted[pk]]:
            row = dated.model._default_manager.select_for_update(no_key=True).get(pk=pk)
            dated.show(row, dated.on(row, today))
            row.save(update_fields=[dated.name])
