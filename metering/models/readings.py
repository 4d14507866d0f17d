"""Readings. None is ever overwritten: a meter-day has versions."""

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import BrinIndex
from django.db import models

from core.market.time import MINUTES_A_DAY
from core.models import ColumnMapping as ColumnMapping
from core.models import Organisation, Person, Upload
from core.models.triggers import append_only, never_deleted
from metering.models.meters import Meter


class Delivery(models.Model):
    """One arrival of values: a file and how it was read, or estimates and their reason."""

    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    options = models.JSONField(default=dict)
    # The SEINs that had faults, where the sender chose to submit the others.
    left_out = ArrayField(models.TextField(), default=list)
    sender = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    is_by_staff = models.BooleanField()
    received_at = models.DateTimeField()
    # It brings no values: its versions are worked out from the other deliveries and the register.
    is_restatement = models.BooleanField(default=False, db_default=False)
    withdrawn_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name_plural = "deliveries"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.upload or f"{'restatement' if self.is_restatement else 'estimate'} {self.pk}")


class MeterDay(models.Model):
    """One version of a trading day's readings, as arrays in the format of core.storage.packing."""

    # Checking these keys row by row would double the time of a load. Neither target can be deleted.
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="days", db_constraint=False, db_index=False)
    delivery = models.ForeignKey(
        Delivery, models.PROTECT, related_name="+", db_constraint=False, db_index=False
    )
    # Micro-kWh, like the arrays.
    kwh_del = models.BigIntegerField()
    kwh_rec = models.BigIntegerField()
    # Of the measured intervals, in micro-kW, so that the checks need not read the arrays. Null in older versions.
    lowest_rate = models.BigIntegerField(null=True)
    highest_rate = models.BigIntegerField(null=True)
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
        indexes = [
            BrinIndex(fields=["date"], name="meter_days_by_date", autosummarize=True),
            models.Index(
                fields=["date"],
                condition=models.Q(intervals_missing__gt=0) | models.Q(intervals_estimated__gt=0),
                name="imperfect_meter_days",
            ),
        ]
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


class Retraction(models.Model):
    """A version that no later run may use, approved or not. It rests on a withdrawn file, or a wrong hand-over."""

    meter_day = models.OneToOneField(MeterDay, models.PROTECT, related_name="retraction", db_constraint=False)
    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"retraction of {self.meter_day}"


class Repeat(models.Model):
    """Values that a delivery gave although the day had them. They stand if their first source is withdrawn."""

    # Written with COPY, like meter-days.
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="+", db_constraint=False, db_index=False)
    delivery = models.ForeignKey(
        Delivery, models.PROTECT, related_name="+", db_constraint=False, db_index=False
    )
    date = models.DateField()
    # The day's newest, once the delivery was stored.
    version = models.IntegerField()
    # For each interval, the bits of metering.rules.quality.Channel, packed.
    channels = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["meter", "date"], name="repeats_of_a_day")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.meter} on {self.date}, again in {self.delivery}"


class UnusualDay(models.Model):
    """A version that metering.rules.plausibility doubted as it came."""

    meter_day = models.OneToOneField(MeterDay, models.PROTECT, related_name="unusual", db_constraint=False)
    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="unusual_days")
    cause = models.CharField(max_length=16)
    # It is approved only by an officer who has seen it.
    is_held = models.BooleanField()
    detail = models.TextField()

    # Added by the list of unusual values.
    status: str

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"unusual values of {self.meter_day}"

    def get_absolute_url(self) -> str:
        return f"/unusual-values/{self.pk}/"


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


class MeterPeriod(models.Model):
    """A meter's billing period at a glance. Bit 0 of each number is the first day. It follows from the meter-days."""

    meter = models.ForeignKey(
        Meter, models.PROTECT, related_name="periods", db_constraint=False, db_index=False
    )
    first_date = models.DateField()
    # Of the newest version.
    present = models.IntegerField()
    complete = models.IntegerField()
    approved = models.IntegerField()
    # Some version is approved, so the day can be settled.
    usable = models.IntegerField()
    # Of the peaks of the days that are trusted, in micro-kW; 0 for none. Null until they are next needed.
    lowest_peak = models.BigIntegerField(null=True)
    highest_peak = models.BigIntegerField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["first_date", "meter"], name="one_meter_period")]

    def __str__(self) -> str:
        return f"{self.meter} from {self.first_date}"
