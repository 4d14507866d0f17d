"""Whose a site is on a day. An owner sees its own days and no other's (Retail Rules 3.3.7)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from django.db.models import Q

from core.market.timeline import Stretch, always, stretch_on
from core.models import Organisation
from core.storage.request_cache import once_a_request
from registry.models import FACILITY_OWNER, Facility


@dataclass(frozen=True)
class Owners:
    # By facility, only of the few that change hands.
    timelines: Mapping[int, Sequence[Stretch]]

    @classmethod
    @once_a_request
    def load(cls) -> Self:
        facts = FACILITY_OWNER.facts().exclude(first_date=date.min, last_date=date.max).order_by("first_date")
        timelines = defaultdict(list)
        for pk, first, last, owner in facts.values_list("subject_id", "first_date", "last_date", "value"):
            timelines[pk].append(Stretch(first, last, owner))
        return cls(dict(timelines))

    def tenure(self, facility: Facility, day: date) -> Stretch:
        return stretch_on(self.timelines.get(facility.pk) or always(facility.customer_id), day)

    def on(self, facility: Facility, day: date) -> Organisation | None:
        pk = self.tenure(facility, day).value
        return (
            facility.customer
            if pk == facility.customer_id
            else Organisation.objects.filter(pk=pk or 0).first()
        )

    def contacts(self, facility: Facility, day: date, today: date) -> list[Organisation | str]:
        """Where word of that day goes. The form's e-mail address is the present owner's."""
        if owner := self.on(facility, day):
            return [owner]
        return [facility.email] if self.tenure(facility, day) == self.tenure(facility, today) else []

    def contacts_during(
        self, facility: Facility, first: date, last: date, today: date
    ) -> list[Organisation | str]:
        """Nobody, if the days are not all one owner's."""
        return self.contacts(facility, first, today) if last <= self.tenure(facility, first).last else []

    def tenures_of(self, owner: Organisation) -> list[tuple[int, Stretch]]:
        """Each with its facility's id."""
        return [(pk, each) for pk, own in self.timelines.items() for each in own if each.value == owner.pk]


def owned(owner: Organisation, during: Callable[[Stretch], Q], path: str = "facility__") -> Q:
    """The rows of an owner's sites. Where one changes hands, only those that `during` finds in its tenure."""
    tenures, seen = Owners.load().tenures_of(owner), Q((f"{path}customer", owner))
    if tenures:
        seen &= ~Q((f"{path}pk__in", [pk for pk, _ in tenures]))
    for pk, tenure in tenures:
        seen |= Q((f"{path}pk", pk)) & during(tenure)
    return seen


def owned_on(owner: Organisation, day: str, path: str = "facility__") -> Q:
    """The same, for rows that belong to whoever had the site on the day in this column."""
    return owned(owner, lambda tenure: Q((f"{day}__range", (tenure.first, tenure.last))), path)


def all_or_none(is_all: bool) -> Q:
    return Q(pk__isnull=False) if is_all else Q(pk__in=[])
