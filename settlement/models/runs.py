"""Settlement runs and their quantities. Nothing in a published run can change."""

from functools import cached_property

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.time import BillingPeriod
from core.models import Job, Organisation
from core.storage.prepared import prepared
from metering.models import GeneratingUnit, Meter
from registry.models import Facility, GridPoint
from settlement.models.carried import CarriedBytes, carried_from


def frozen_with_its_run() -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name="frozen_with_its_run",
        when=pgtrigger.Before,
        operation=pgtrigger.Update | pgtrigger.Delete,
        func="""
            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN
                RAISE EXCEPTION 'A published settlement run never changes.';
            END IF;
            RETURN COALESCE(NEW, OLD);
        """,
    )


class Run(models.Model):
    class Kind(models.TextChoices):
        PRELIMINARY = "preliminary"
        FINAL = "final"
        REVISION = "revision"

    period = models.CharField(max_length=7)
    # Counts the period's runs from 1.
    number = models.SmallIntegerField()
    kind = models.CharField(max_length=16, choices=Kind)
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    # The rule parameters that it read, by key.
    parameters = models.JSONField()
    # When it read the registry and the meter data.
    basis_at = models.DateTimeField()
    published_at = models.DateTimeField(null=True)

    # Added by queries.runs.
    needs_revision: bool

    class Meta:
        verbose_name = "settlement run"
        constraints = [models.UniqueConstraint(fields=["period", "number"], name="one_run_per_number")]
        triggers = [
            pgtrigger.Protect(
                name="frozen_once_published",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__published_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.billing_period.title}, run {self.number} ({self.kind})"

    def get_absolute_url(self) -> str:
        return f"/runs/{self.pk}/"

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @cached_property
    def before(self) -> "Run | None":
        """The period's run before this one."""
        found = _published(period=self.period, number=self.number - 1) if self.number > 1 else []
        return found[0] if found else None


@prepared
def _published(*, period: str, number: int) -> models.QuerySet[Run]:
    return Run.objects.filter(period=period, number=number, published_at__isnull=False)


class RunPoint(models.Model):
    """What a run read at one grid point: the arrays of settlement.rules.gesq.Basis, packed."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="points")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    du = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # On every day, unless `embedded_days` has the days as bits.
    has_embedded_generation = models.BooleanField()
    embedded_days = models.IntegerField(null=True)
    # These two are empty in the runs of the first release.
    region = models.TextField(default="", db_default="")
    fingerprint = models.CharField(max_length=64, default="", db_default="")
    carried_from = carried_from()
    day = CarriedBytes()
    participant = CarriedBytes()
    capacity = CarriedBytes()
    facility = CarriedBytes()
    meter = CarriedBytes()
    version = CarriedBytes()
    # The grid meter's flow as it counts, in each dispatch interval of the period.
    counted_flow = CarriedBytes()
    # The injection that did not count.
    injection_intervals = models.IntegerField(default=0)
    injection_kwh = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "grid_point"], name="one_run_point")]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.grid_point} in {self.run}"

    @property
    def embedded_bits(self) -> int:
        """The days with embedded generation. -1 is all of them."""
        return self.embedded_days or -int(self.has_embedded_generation)


class Quantity(models.Model):
    """A participant's gross energy settlement quantities at a grid point."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="quantities")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # Any of "supplier", "member" and "utility".
    capacities = ArrayField(models.CharField(max_length=16))
    # Micro-kWh: the total, and each dispatch interval of the period in the format of core.storage.packing.
    kwh = models.BigIntegerField()
    intervals = CarriedBytes()
    incomplete_dates = ArrayField(models.DateField())
    # Intervals in which the utility's remainder is below zero.
    negative_intervals = models.IntegerField()
    carried_from = carried_from()

    class Meta:
        verbose_name_plural = "quantities"
        constraints = [
            models.UniqueConstraint(fields=["run", "grid_point", "participant"], name="one_quantity")
        ]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.participant} at {self.grid_point}"

    def get_absolute_url(self) -> str:
        return f"/gesq-totals/{self.pk}/"


class FacilityQuantity(models.Model):
    """A facility's part of a participant's quantity."""

    # Written with COPY, like meter-days.
    run = models.ForeignKey(Run, models.CASCADE, related_name="+", db_constraint=False, db_index=False)
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="+", db_constraint=False)
    grid_point = models.ForeignKey(
        GridPoint, models.PROTECT, related_name="+", db_constraint=False, db_index=False
    )
    participant = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", db_constraint=False, db_index=False
    )
    kwh = models.BigIntegerField()
    days = models.SmallIntegerField()
    meter_days_lacking = models.IntegerField()

    class Meta:
        verbose_name_plural = "facility quantities"
        indexes = [models.Index(fields=["run", "id"], name="facility_quantities_in_order")]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.facility} in {self.run}"


class UnitQuantity(models.Model):
    """A generating unit's share of its meter's net flow, which is negative when it generates."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="unit_quantities")
    unit = models.ForeignKey(GeneratingUnit, models.PROTECT, related_name="+")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="+")
    # For each day, packed: the id of the meter-day and of the unit-day that it rests on, or 0.
    versions = models.BinaryField()
    outputs = models.BinaryField()
    kwh = models.BigIntegerField(default=0)
    intervals = models.BinaryField(null=True)
    # Those that lack the meter's value, or an output that the split needs.
    incomplete_intervals = models.IntegerField(default=0)

    class Meta:
        verbose_name_plural = "unit quantities"
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.unit} in {self.run}"


class Statement(models.Model):
    """A participant's part of a run. Its PDF and workbook are made from the run, and so never change either."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="statements")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kwh = models.DecimalField(max_digits=30, decimal_places=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "participant"], name="one_statement")]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"Statement for {self.participant}: {self.run}"

    def get_absolute_url(self) -> str:
        return f"/statements/{self.pk}/"


class RevisionMark(models.Model):
    """Something that a period's published run rested on has changed since."""

    period = models.CharField(max_length=7)
    reason = models.TextField()
    marked_at = models.DateTimeField()
    # The run that it was made after. A later one takes the change in.
    run = models.ForeignKey(Run, models.CASCADE, related_name="marks")
    # The ids of those at which the run is out of date. Empty in the marks of the first release.
    grid_points = ArrayField(models.BigIntegerField(), default=list, db_default=[])

    def __str__(self) -> str:
        return f"{self.period}: {self.reason}"
