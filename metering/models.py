"""Meters and their readings. A reading is never overwritten: a meter-day has versions."""

from datetime import date

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.db.models import Q

from core.market_time import MINUTES_A_DAY
from core.models import Organisation, Person, Upload
from core.models.triggers import append_only, never_deleted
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
    # The first and the last day in service, where they are known.
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)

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
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.sein

    def get_absolute_url(self) -> str:
        return f"/meters/{self.pk}/"

    @property
    def purpose(self) -> str:
        return "grid" if self.grid_point_id else "backup" if self.backs_up_id else "main"

    @property
    def du(self) -> Organisation | None:
        place = self.facility or self.grid_point
        return place.du if place else None

    @property
    def service(self) -> tuple[date, date]:
        return self.start_date or date.min, self.end_date or date.max


class Delivery(models.Model):
    """One arrival of readings: a file, and how it was read."""

    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    options = models.JSONField(default=dict)
    # The SEINs that had faults, where the sender chose to submit the others.
    left_out = ArrayField(models.TextField(), default=list)
    sender = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    is_by_staff = models.BooleanField()
    received_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "deliveries"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.upload or f"delivery {self.pk}")


class MeterDay(models.Model):
    """One version of a trading day's readings, as arrays in the format of core.packing."""

    # Checking these keys row by row would double the time of a load. Neither target can be deleted.
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="days", db_constraint=False, db_index=False)
    delivery = models.ForeignKey(
        Delivery, models.PROTECT, related_name="+", db_constraint=False, db_index=False
    )
    # Micro-kWh, like the arrays.
    kwh_del = models.BigIntegerField()
    kwh_rec = models.BigIntegerField()
    date = models.DateField()
    version = models.IntegerField()
    interval_minutes = models.SmallIntegerField()
    intervals_missing = models.SmallIntegerField()
    intervals_estimated = models.SmallIntegerField()
    delivered = models.BinaryField()
    received = models.BinaryField()
    # Codes of metering.rules.quality.
    quality = models.BinaryField()

    class Meta:
        verbose_name = "meter-day"
        constraints = [
            models.UniqueConstraint(fields=["meter", "date", "version"], name="one_meter_day_version")
        ]
        indexes = [BrinIndex(fields=["date"], name="meter_days_by_date", autosummarize=True)]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.meter} on {self.date}, version {self.version}"

    def get_absolute_url(self) -> str:
        return f"/meter-days/{self.pk}/"

    @property
    def intervals(self) -> int:
        return MINUTES_A_DAY // self.interval_minutes


class Approval(models.Model):
    """Retail Metering Manual 6.8."""

    meter_day = models.OneToOneField(MeterDay, models.PROTECT, primary_key=True, db_constraint=False)
    approved_at = models.DateTimeField()
    person = models.ForeignKey(
        Person, models.PROTECT, null=True, related_name="+", db_constraint=False, db_index=False
    )

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"approval of {self.meter_day}"


class Orphan(models.Model):
    """A file's readings for a SEIN that is not registered: the arrays of metering.intake.readings, packed."""

    sein = models.CharField(max_length=32, db_index=True)
    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="orphans")
    minute = models.BinaryField()
    delivered = models.BinaryField()
    received = models.BinaryField()
    flags = models.BinaryField()
    line = models.BinaryField()
    adopted_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.sein} in {self.delivery}"


class TroubleReport(models.Model):
    """A Meter Trouble Report (Retail Metering Manual 6.3.1), for one SEIN, cause and billing period."""

    class Category(models.TextChoices):
        MISSING = "missing"
        ORPHAN = "orphan"

    sein = models.CharField(max_length=32)
    meter = models.ForeignKey(Meter, models.PROTECT, null=True, related_name="trouble_reports")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    category = models.CharField(max_length=16, choices=Category)
    period = models.CharField(max_length=7)
    # Every day that it has been about, and those that still lack values.
    dates = ArrayField(models.DateField())
    open_dates = ArrayField(models.DateField())
    issued_at = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sein", "category", "period", "provider"],
                condition=Q(resolved_at=None),
                name="one_open_trouble_report",
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"trouble report {self.pk} on {self.sein}"

    @property
    def status(self) -> str:
        return "resolved" if self.resolved_at else "open"
