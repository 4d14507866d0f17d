"""What supply follows from."""

from typing import Self

import pgtrigger
from django.db import models
from django.db.models import Q

from core.models import Organisation
from core.models.triggers import never_deleted
from registry.models.facilities import Facility


class SupplyEntryQuerySet(models.QuerySet["SupplyEntry"]):
    def standing(self) -> Self:
        return self.filter(known_until=None)


class SupplyEntry(models.Model):
    """A stored registry.rules.ledger.Entry. A facility with no rows has its supply periods as its registrations."""

    # None for all of a supplier's facilities.
    facility = models.ForeignKey(Facility, models.PROTECT, null=True, related_name="supply_entries")
    kind = models.CharField(max_length=16)
    start_date = models.DateField()
    end_date = models.DateField(null=True)
    supplier = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    member = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    successor = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    source = models.TextField(blank=True)
    reason = models.TextField(blank=True)
    known_from = models.DateTimeField()
    known_until = models.DateTimeField(null=True)

    objects = SupplyEntryQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "supply entries"
        indexes = [models.Index(fields=["id"], condition=Q(facility=None), name="entries_of_suppliers")]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="only_superseded", exclude=["known_until"])]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} of {self.facility or self.supplier} on {self.start_date}"
