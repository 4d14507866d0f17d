"""Recovery of what was paid, and what is filed with the regulators. Energy is in micro-kWh."""

from decimal import Decimal
from fractions import Fraction

from django.db import models

from core.market.time import BillingPeriod
from core.market.units import MICRO
from core.models import Document, Organisation, Upload
from core.models.triggers import append_only, never_deleted
from ilp.models.agreements import Grid
from ilp.models.triggers import frozen_once
from ilp.papers.wording import shown_rate


class Sale(models.Model):
    """The energy billed to one of an administrator's customers, by which recovery is shared."""

    administrator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7)
    # NGCP's only.
    grid = models.CharField(max_length=16, choices=Grid, blank=True)
    # A utility's account number, or the code of NGCP's load customer.
    customer = models.CharField(max_length=64)
    kwh = models.BigIntegerField()

    class Meta:
        verbose_name = "billed quantity"
        verbose_name_plural = "billed quantities"
        constraints = [
            models.UniqueConstraint(
                fields=["administrator", "period", "grid", "customer"], name="ilp_one_sale"
            )
        ]

    def __str__(self) -> str:
        return f"{self.customer} in {self.period}"


class Recovery(models.Model):
    """Payments put on one billing period's bills, or on an invoice to NGCP."""

    administrator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7)
    grid = models.CharField(max_length=16, choices=Grid, blank=True)
    paid_php = models.DecimalField(max_digits=18, decimal_places=2)
    # NGCP's: what the de-loaded energy earned, how much of that was needed, and others' invoices.
    spot_revenue_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    spot_applied_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    invoices_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    kwh = models.BigIntegerField(null=True)
    invoiced_to = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    reference = models.CharField(max_length=64, blank=True)
    passed_on_in = models.ForeignKey("self", models.PROTECT, null=True, related_name="invoices")
    made_at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "recoveries"
        triggers = [
            never_deleted(),
            frozen_once("made_at", "paid_php", "amount_php", "spot_applied_php", "kwh"),
        ]

    def __str__(self) -> str:
        what = f"invoice to {self.invoiced_to}" if self.invoiced_to else "recovery"
        grid = f", {self.get_grid_display()}" if self.grid else ""
        return f"{self.administrator}'s {what}, {BillingPeriod.parse(self.period).title}{grid}"

    def get_absolute_url(self) -> str:
        return f"/ilp-recoveries/{self.pk}/"

    @property
    def rate(self) -> Decimal | None:
        """PHP/kWh, to show. The lines are shared from the amount itself."""
        return shown_rate(Fraction(self.amount_php) * MICRO / self.kwh) if self.kwh else None


class RecoveryLine(models.Model):
    class Bill(models.TextChoices):
        GENERATION = "generation charge"
        WHEELING = "wheeling bill"
        TRANSMISSION = "transmission bill"

    recovery = models.ForeignKey(Recovery, models.PROTECT, related_name="lines")
    customer = models.CharField(max_length=64, blank=True)
    name = models.CharField(max_length=200)
    bill = models.CharField(max_length=32, choices=Bill)
    kwh = models.BigIntegerField()
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name


class Filing(models.Model):
    """A submission under Article VII of the ILP Rules, as it was filed."""

    class Kind(models.TextChoices):
        MANIFESTATION = "manifestation", "Manifestation"
        MONTHLY = "monthly", "Monthly report"
        RED_ALERTS = "red-alerts", "Report of red alerts"
        ANNUAL = "annual", "Annual report"

    administrator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    # A billing period or a year.
    covers = models.CharField(max_length=7, blank=True)
    document = models.ForeignKey(Document, models.PROTECT, related_name="+")
    workbook = models.BinaryField(null=True)
    support = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.administrator} {self.covers}".strip()

    def get_absolute_url(self) -> str:
        return f"/ilp-filings/{self.pk}/"
