"""The paper trail from the computation to the receipt."""

from decimal import Decimal

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.market.time import BillingPeriod
from core.models import Document, Organisation, Upload
from core.models.triggers import append_only, never_deleted
from ilp.models.agreements import Agreement, Site
from ilp.models.triggers import frozen_once, kept_once
from ilp.rules.compensation import Working

NOTHING = Decimal("0.00")


class Statement(models.Model):
    """An agreement's computation and conforme letter for a billing month. Each after the first adjusts."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="statements")
    period = models.CharField(max_length=7)
    number = models.SmallIntegerField()
    # Below zero where the payee is to give some back.
    amount_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    letter = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField(null=True)
    signed_at = models.DateTimeField(null=True)
    signed_by = models.TextField(blank=True)
    invoice_number = models.CharField(max_length=64, blank=True)
    invoice = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    account = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    payment_due_date = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["agreement", "period", "number"], name="ilp_one_statement")
        ]
        triggers = [kept_once("sent_at"), frozen_once("sent_at", "amount_php", "letter_id")]

    def __str__(self) -> str:
        adjustment = f", adjustment {self.number - 1}" if self.number > 1 else ""
        return f"{self.agreement}, {self.billing_period.title}{adjustment}"

    def get_absolute_url(self) -> str:
        return f"/ilp-statements/{self.pk}/"

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def paid_php(self) -> Decimal:
        return sum((payment.amount_php for payment in self.payments.all()), NOTHING)

    @property
    def unpaid_php(self) -> Decimal:
        return (self.amount_php or NOTHING) - self.paid_php

    @property
    def disputed_php(self) -> Decimal:
        return sum((each.amount_php for each in self.disputes.all() if not each.resolved_at), NOTHING)

    @property
    def payable_php(self) -> Decimal:
        """The undisputed part of what is unpaid (ILP Agreement 8.5)."""
        return max(abs(self.unpaid_php) - self.disputed_php, NOTHING).copy_sign(self.unpaid_php)

    @property
    def unreceipted(self) -> list["Payment"]:
        return [each for each in self.payments.all() if each.amount_php > 0 and not each.receipted_at]

    @property
    def status(self) -> str:
        if not self.signed_at:
            return "to sign" if self.sent_at else "to send"
        if self.payable_php:
            return "to pay"
        if self.unreceipted:
            return "to receipt"
        return "disputed" if self.unpaid_php else "paid"


class StatementLine(models.Model):
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="lines")
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")
    working = models.JSONField(encoder=DjangoJSONEncoder)
    # The facility's whole month, and what that adds to earlier statements.
    kwh = models.BigIntegerField()
    payment_php = models.DecimalField(max_digits=18, decimal_places=2)
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.site} in {self.statement}"

    @property
    def worked(self) -> Working:
        return Working.restore(self.working)


class Payment(models.Model):
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="payments")
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    paid_date = models.DateField()
    reference = models.CharField(max_length=200)
    receipt_number = models.CharField(max_length=64, blank=True)
    authority_to_print = models.CharField(max_length=64, blank=True)
    receipted_at = models.DateTimeField(null=True)
    recovery = models.ForeignKey("ilp.Recovery", models.PROTECT, null=True, related_name="payments")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted(), frozen_once("paid_date", "amount_php"), frozen_once("recovery_id")]

    def __str__(self) -> str:
        return f"{self.reference} for {self.statement}"


class CustomerSettlement(models.Model):
    """What the supplier owes its customer, by their own contract (ILP Agreement 8.7). The utility never sees it."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="+")
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    calculation = models.TextField()
    letter = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    sent_at = models.DateTimeField()
    signed_at = models.DateTimeField(null=True)
    signed_by = models.TextField(blank=True)
    paid_at = models.DateTimeField(null=True)
    reference = models.CharField(max_length=200, blank=True)

    class Meta:
        triggers = [never_deleted(), frozen_once("signed_at", "amount_php", "letter_id")]

    def __str__(self) -> str:
        return f"Customer's compensation for {self.statement}"

    def get_absolute_url(self) -> str:
        return f"/ilp-settlements/{self.pk}/"

    @property
    def status(self) -> str:
        if self.paid_at:
            return "paid"
        return "to pay" if self.signed_at else "to sign"


class Dispute(models.Model):
    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="disputes")
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="disputes")
    # What is kept back from the statement meanwhile.
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    raised_by = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reason = models.TextField()
    raised_at = models.DateTimeField()
    # The last day for settling it amicably.
    last_date = models.DateField()
    elevated_at = models.DateTimeField(null=True)
    resolved_at = models.DateTimeField(null=True)
    resolution = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Dispute {self.pk} under {self.agreement}"

    def get_absolute_url(self) -> str:
        return f"/ilp-disputes/{self.pk}/"

    @property
    def status(self) -> str:
        if self.resolved_at:
            return "resolved"
        return "with the ERC" if self.elevated_at else "open"
