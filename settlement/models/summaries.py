"""What a run works out once, so that no page has to read all of its quantities."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.time import say_dates
from core.models import Organisation
from metering.models import Meter
from registry.models import GridPoint
from settlement.models.runs import Run, frozen_with_its_run


class Total(models.Model):
    """A participant's quantities summed over a region's grid points. The whole market's has neither."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="totals")
    participant = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    region = models.TextField(blank=True)
    kwh = models.DecimalField(max_digits=30, decimal_places=0)
    intervals = models.BinaryField()
    incomplete_dates = ArrayField(models.DateField())

    class Meta:
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.participant or 'the market'} in {self.run}"


class Change(models.Model):
    """A participant's total at a grid point that differs from the period's run before."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="changes")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kwh_before = models.BigIntegerField()
    kwh = models.BigIntegerField()
    kwh_change = models.BigIntegerField()
    why = models.TextField()

    class Meta:
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.participant} at {self.grid_point}"


class Cause(models.Model):
    """A change's causes add up to it."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="causes", db_index=False)
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+", db_index=False)
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="+", db_index=False)
    cause = models.CharField(max_length=16)
    # Bit 0 is the period's first day.
    day_bits = models.IntegerField()
    kwh_change = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["run", "participant", "grid_point", "id"], name="causes_in_order")]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.cause} of {self.meter}"

    @property
    def days(self) -> str:
        dates = self.run.billing_period.dates
        return say_dates([day for at, day in enumerate(dates) if self.day_bits >> at & 1])
