"""Settlement runs and their quantities. Nothing in a published run can change."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market_time import BillingPeriod
from core.models import Job, Organisation
from core.models.triggers import append_only, never_deleted
from registry.models import GridPoint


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


class RunPoint(models.Model):
    """What a run read at one grid point: the arrays of settlement.rules.gesq.Basis, packed."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="points")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    du = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    has_embedded_generation = models.BooleanField()
    day = models.BinaryField()
    participant = models.BinaryField()
    capacity = models.BinaryField()
    facility = models.BinaryField()
    meter = models.BinaryField()
    version = models.BinaryField()
    # The grid meter's flow as it counts, in each dispatch interval of the period.
    counted_flow = models.BinaryField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "grid_point"], name="one_run_point")]
        triggers = [frozen_with_its_run()]

    def __str__(self) -> str:
        return f"{self.grid_point} in {self.run}"


class Quantity(models.Model):
    """A participant's gross energy settlement quantities at a grid point."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="quantities")
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # Any of "supplier", "member" and "utility".
    capacities = ArrayField(models.CharField(max_length=16))
    # Micro-kWh: the total, and each dispatch interval of the period in the format of core.packing.
    kwh = models.BigIntegerField()
    intervals = models.BinaryField()
    incomplete_dates = ArrayField(models.DateField())
    # Intervals in which the utility's remainder is below zero.
    negative_intervals = models.IntegerField()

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


class Price(models.Model):
    """A published regional price, in PHP/MWh."""

    class Commodity(models.TextChoices):
        ENERGY = "En", "Energy"
        REGULATING_UP = "Ru", "Regulating up"
        REGULATING_DOWN = "Rd", "Regulating down"
        CONTINGENCY = "Fr", "Contingency"
        DISPATCHABLE = "Dr", "Dispatchable"

    interval_end = models.DateTimeField()
    # As the market's files spell it, such as CLUZ.
    region = models.CharField(max_length=32)
    commodity = models.CharField(max_length=2, choices=Commodity)
    price = models.DecimalField(max_digits=20, decimal_places=10)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["interval_end", "region", "commodity"], name="one_price")
        ]

    def __str__(self) -> str:
        return f"{self.commodity} in {self.region} at {self.interval_end}"


class Declaration(models.Model):
    """One version of a generation company's bilateral contract quantities for a buyer and a trading day."""

    seller = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    selling_node = models.CharField(max_length=64)
    reference_node = models.CharField(max_length=64)
    date = models.DateField()
    version = models.IntegerField()
    # Micro-kWh: the total, and each dispatch interval in the format of core.packing.
    kwh = models.BigIntegerField()
    intervals = models.BinaryField()
    reason = models.TextField(blank=True)
    declared_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    # The buyer's reason, where it would not confirm.
    objection = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["date", "seller", "buyer", "selling_node", "reference_node", "version"],
                name="one_declaration",
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_declared", exclude=["confirmed_at", "objection"]),
        ]

    def __str__(self) -> str:
        return f"{self.seller} to {self.buyer} on {self.date}"

    def get_absolute_url(self) -> str:
        return f"/contracts/{self.pk}/"


class RevisionMark(models.Model):
    """Something that a period's published run rested on has changed since."""

    period = models.CharField(max_length=7)
    reason = models.TextField()
    marked_at = models.DateTimeField()
    # The run that it was made after. A later one takes the change in.
    run = models.ForeignKey(Run, models.CASCADE, related_name="marks")

    def __str__(self) -> str:
        return f"{self.period}: {self.reason}"


class AveragePrice(models.Model):
    """Staff's figure for the twelve billing periods before one, in PHP/MWh. The newest holds."""

    period = models.CharField(max_length=7)
    price = models.DecimalField(max_digits=18, decimal_places=6)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"average price before {self.period}"


class Security(models.Model):
    """Prudential security that a participant posted, or got back if negative."""

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=200)
    date = models.DateField()
    php = models.DecimalField(max_digits=18, decimal_places=2)

    class Meta:
        verbose_name_plural = "securities"
        constraints = [models.UniqueConstraint(fields=["participant", "reference"], name="one_security")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.participant} {self.reference}"
