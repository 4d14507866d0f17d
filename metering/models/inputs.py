"""What comes beside the readings: diagnostics, phase data, statuses, and generating units' output."""

from django.db import models

from core.models import Organisation
from core.models.triggers import append_only, never_deleted
from metering.models.meters import Meter


class Diagnostic(models.Model):
    """The inputs to a meter-day's checks, as the fields of metering.rules.checks.Inputs."""

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="diagnostics", db_index=False)
    date = models.DateField()
    register_start = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    register_end = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    clock_offset_seconds = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    channels = models.SmallIntegerField(null=True)
    channels_expected = models.SmallIntegerField(null=True)
    device_id = models.CharField(max_length=64, blank=True)
    status_flags = models.TextField(blank=True)
    events = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["meter", "date"], name="one_diagnostic")]

    def __str__(self) -> str:
        return f"{self.meter} on {self.date}"


class PhaseReading(models.Model):
    """Mean primary values over an interval. Each list has the three phases as decimal texts."""

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="phase_readings", db_index=False)
    interval_end = models.DateTimeField()
    volts = models.JSONField()
    amps = models.JSONField()
    power_factor = models.DecimalField(max_digits=7, decimal_places=6)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["meter", "interval_end"], name="one_phase_reading")]

    def __str__(self) -> str:
        return f"{self.meter} at {self.interval_end}"


class MeterLog(models.Model):
    """What MDEF files said of a meter-day beside its energy. A later file's intervals replace the stored ones."""

    # Written with COPY, like meter-days.
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="logs", db_constraint=False, db_index=False)
    date = models.DateField()
    # For each interval, the bits of metering.rules.statuses in the format of core.storage.packing.
    statuses = models.BinaryField()
    # The numbers of metering.rules.checks.RegisterSpan, packed. Empty where no file gave the register.
    register = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["meter", "date"], name="one_meter_log")]

    def __str__(self) -> str:
        return f"{self.meter} on {self.date}"


class GeneratingUnit(models.Model):
    """One of the units behind a generating meter (WESM Rules 3.13.6(h))."""

    code = models.CharField(max_length=32, unique=True)
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="units")

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.code


class UnitDay(models.Model):
    """A unit's output at the end of each dispatch interval of a day. The newest row holds."""

    unit = models.ForeignKey(GeneratingUnit, models.PROTECT, related_name="days", db_index=False)
    date = models.DateField()
    # Watts in the format of core.storage.packing, and -1 where there is none.
    watts = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["unit", "date"], name="unit_days")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.unit} on {self.date}"
