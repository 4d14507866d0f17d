"""Meters, and applications to register them."""

from collections.abc import Sequence
from datetime import date, time

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.functional import cached_property

from core.models import Organisation, Upload
from core.models.indexes import searchable
from core.models.triggers import never_deleted
from core.storage.prepared import prepared
from metering.rules.handover import Changeover
from registry.models import Facility, GridPoint

INTERVALS = (5, 15, 30, 60)


class Meter(models.Model):
    """A facility's main or backup meter, a grid point's meter, or that of a site on the transmission grid."""

    sein = models.CharField(max_length=32, unique=True)
    facility = models.ForeignKey(Facility, models.PROTECT, null=True, related_name="meters")
    grid_point = models.OneToOneField(GridPoint, models.PROTECT, null=True, related_name="meter")
    # For a site that belongs to no utility.
    owner = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    rmsp = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    serial_number = models.CharField(max_length=64, blank=True)
    interval_minutes = models.SmallIntegerField()
    backs_up = models.ForeignKey("self", models.PROTECT, null=True, related_name="backups")
    is_variable_load = models.BooleanField(default=False)
    registered_at = models.DateTimeField(default=timezone.now)
    # The first and the last day in service, where they are known.
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)
    # When on its first day it took over. Without it, the readings show that.
    start_time = models.TimeField(null=True)
    # Triggers work these two out from the registry, so that a query over all meters needs no join for them.
    utility = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", editable=False)
    # Settlement needs it on every day from this one, and on none before. Null where it is not so simple.
    needed_since = models.DateField(null=True, editable=False)

    # Added by validation.completeness.with_days: a billing period's days, as bits.
    present: int
    complete: int
    approved: int
    needed: int
    # Added by the completeness board.
    period: str

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="meter_has_one_place",
                condition=(
                    Q(facility=None, grid_point=None)
                    | Q(facility=None, owner=None)
                    | Q(grid_point=None, owner=None)
                )
                & ~Q(facility=None, grid_point=None, owner=None),
            ),
            models.CheckConstraint(name="meter_interval", condition=Q(interval_minutes__in=INTERVALS)),
        ]
        indexes = [searchable("sein", "serial_number", name="meter_search")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.sein

    def get_absolute_url(self) -> str:
        return f"/meters/{self.pk}/"

    @property
    def name(self) -> str:
        """What people call it."""
        if self.facility:
            return self.facility.customer_name + (", backup" if self.backs_up_id else "")
        return self.owner.name if self.owner else f"{self.utility.name if self.utility else self}, grid point"

    @property
    def purpose(self) -> str:
        if self.is_void:
            return "never existed"
        if self.grid_point_id:
            return "grid"
        return "backup" if self.backs_up_id else "main"

    @property
    def du(self) -> Organisation | None:
        place = self.facility or self.grid_point
        return place.du if place else None

    @cached_property
    def history(self) -> "list[MeterChange]":
        """Its changes, oldest first."""
        changes = _changes(meter=self.pk)
        for change in changes:
            change.meter = self
        return changes

    @staticmethod
    def with_history() -> "models.QuerySet[Meter]":
        return Meter.objects.prefetch_related(
            models.Prefetch("changes", to_attr="history")  # type: ignore[no-redef]  # Fills the cache.
        )

    def as_on(self, day: date) -> tuple[str, int]:
        """Its serial number and its interval on a day. A day with two intervals has the finer."""
        serial, minutes = self.serial_number, self.interval_minutes
        for change in reversed(self.history):
            if change.date > day:
                serial, minutes = change.previous_serial_number, change.previous_interval_minutes
        changeover = self.changeovers.get(day)
        return serial, changeover.fine if changeover else minutes

    @property
    def changeovers(self) -> dict[date, Changeover]:
        return changeovers_of(self.history, self.interval_minutes)

    @property
    def is_void(self) -> bool:
        """It was registered by mistake, and has no day in service."""
        return self.service[1] < self.service[0]

    @property
    def service(self) -> tuple[date, date]:
        return self.start_date or date.min, self.end_date or date.max


class MeterChange(models.Model):
    """What a meter was before its device was replaced, or its interval changed, under the same SEIN."""

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="changes")
    # The first day as it is afterwards.
    date = models.DateField()
    # Without it, the readings show when on that day.
    time = models.TimeField(null=True)
    previous_serial_number = models.CharField(max_length=64, blank=True)
    previous_interval_minutes = models.SmallIntegerField()
    reason = models.TextField()

    class Meta:
        ordering = ["date"]
        constraints = [models.UniqueConstraint(fields=["meter", "date"], name="one_meter_change")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.meter} changed on {self.date}"


def changeovers_of(history: Sequence[MeterChange], minutes: int) -> dict[date, Changeover]:
    """The days with two intervals, of a meter that now has so many minutes."""
    found = {}
    for change in reversed(history):
        before, at = change.previous_interval_minutes, change.time
        if before != minutes and at != time.min:
            found[change.date] = Changeover(before, minutes, at.hour * 60 + at.minute if at else None)
        minutes = before
    return found


class Installation(models.Model):
    """A provider's application to register a metering installation (Retail Metering Manual 2.7 and 4.4)."""

    class Status(models.TextChoices):
        SUBMITTED = "submitted"
        APPROVED = "approved"
        RETURNED = "returned"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="installations")
    rmsp = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    sein = models.CharField(max_length=32)
    serial_number = models.CharField(max_length=64)
    interval_minutes = models.SmallIntegerField()
    backs_up = models.CharField(max_length=32, blank=True)
    start_date = models.DateField(null=True)
    tested_date = models.DateField()
    seal_number = models.CharField(max_length=64)
    special_features = models.TextField(blank=True)
    agreement = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    documents = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    status = models.CharField(max_length=16, choices=Status, default=Status.SUBMITTED)
    submitted_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Installation {self.sein}"

    def get_absolute_url(self) -> str:
        return f"/installations/{self.pk}/"


@prepared
def _changes(*, meter: int) -> models.QuerySet[MeterChange]:
    return MeterChange.objects.filter(meter=meter)
