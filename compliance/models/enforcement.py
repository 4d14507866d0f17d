"""Penalties, sanctions, remedial measures, and the register of notices (section 8)."""

from datetime import date
from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models

from compliance.models.constraints import unique
from compliance.models.facilities import Resource
from compliance.models.flags import Case
from compliance.rules.money import NOTHING, Balance, balance
from core.models import Document, Organisation, Upload
from core.models.triggers import append_only, never_deleted, only_struck_out


class Paper(models.Model):
    """8.5.1: a formal notice or report in the register. Its receipts are its document's notices."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    issuer = models.TextField()
    about = models.TextField()
    link = models.TextField()
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="papers")
    # The provider that was served, and the roles that issued or received it.
    provider = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    roles = ArrayField(models.CharField(max_length=16))

    class Meta:
        verbose_name = "notice"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.document.title} {self.document}"

    def get_absolute_url(self) -> str:
        return f"/reserve-notices/{self.pk}/"


class Measure(models.Model):
    """8.3: a remedial measure."""

    class Status(models.TextChoices):
        REQUIRED = "required"
        REPORTED = "reported"
        VERIFIED = "verified"
        FAILED = "failed"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="measures")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    required_by = models.CharField(max_length=16)
    measure = models.TextField()
    required_at = models.DateTimeField()
    due_date = models.DateField()
    status = models.CharField(max_length=16, choices=Status, default=Status.REQUIRED)
    account = models.TextField(blank=True)
    documents = models.ManyToManyField(Upload, related_name="+")
    finding = models.TextField(blank=True)

    class Meta:
        verbose_name = "remedial measure"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Remedial measure {self.pk} for {self.resource}"

    def get_absolute_url(self) -> str:
        return f"/reserve-measures/{self.pk}/"


class Penalty(models.Model):
    """8.2: what a Notice of Specified Penalty imposes, from its draft to its collection."""

    class Status(models.TextChoices):
        TO_SIGN = "to sign", "To sign"
        TO_BILL = "to bill", "To bill"
        BILLED = "billed"
        PAID = "paid"
        TO_REFUND = "to refund", "To refund"
        # Signed, with no money owed.
        SERVED = "served"
        WITHDRAWN = "withdrawn"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="penalties")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    case = models.OneToOneField(Case, models.PROTECT, null=True, related_name="penalty")
    measure = models.OneToOneField(Measure, models.PROTECT, null=True, related_name="penalty")
    ground = models.TextField()
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    # The amount after a review or a corrected report, which holds once its notice is signed.
    amended_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.TO_SIGN)
    drafted_at = models.DateTimeField()
    signed_at = models.DateTimeField(null=True)
    signed_by = models.TextField(blank=True)
    number = models.TextField(blank=True)
    billed_at = models.DateTimeField(null=True)
    due_date = models.DateField(null=True)
    interest_percent = models.DecimalField(max_digits=9, decimal_places=6, null=True)
    interest_year_days = models.SmallIntegerField(null=True)

    class Meta:
        verbose_name_plural = "penalties"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Penalty {self.pk} for {self.resource}"

    def get_absolute_url(self) -> str:
        return f"/reserve-enforcement/{self.pk}/"

    def balance_on(self, day: date) -> Balance:
        if self.due_date is None or self.interest_percent is None or not self.interest_year_days:
            return Balance(self.amount_php, NOTHING, NOTHING)
        # An increase joins the debt on its own due date, and so bears no interest before.
        raised = [(min(row.due_date or day, day), -row.amount_php) for row in self.increases.all()]
        paid = [(payment.paid_date, payment.amount_php) for payment in self.standing_payments]
        return balance(
            amount=self.amount_php + sum(amount for _, amount in raised),
            due_date=self.due_date,
            payments=sorted([*raised, *paid], key=lambda entry: entry[0]),
            on=day,
            percent=self.interest_percent,
            year_days=self.interest_year_days,
        )

    @property
    def standing_payments(self) -> list["Payment"]:
        return [payment for payment in self.payments.all() if not payment.struck_at]

    @property
    def paid_php(self) -> Decimal:
        """Less refunds."""
        return sum((payment.amount_php for payment in self.standing_payments), NOTHING)

    def is_overdue_on(self, day: date) -> bool:
        if self.due_date is None or day <= self.due_date:
            return False
        not_due = sum(row.amount_php for row in self.increases.all() if day <= (row.due_date or day))
        return self.balance_on(day).total > not_due


class Increase(models.Model):
    """What a corrected report added to a penalty that was billed already. It gets a bill of its own."""

    penalty = models.ForeignKey(Penalty, models.PROTECT, related_name="increases")
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    due_date = models.DateField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"increase of {self.penalty}"


class Payment(models.Model):
    """A negative one is a refund."""

    penalty = models.ForeignKey(Penalty, models.PROTECT, related_name="payments")
    paid_date = models.DateField()
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    reference = models.TextField()
    # When it was found to be wrong.
    struck_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["paid_date", "id"]
        triggers = [never_deleted(), only_struck_out()]

    def __str__(self) -> str:
        return self.reference


class Sanction(models.Model):
    """8.1.2(e) and (f): a facility's suspension or deregistration. It bites from `start_date` through `end_date`."""

    class Kind(models.TextChoices):
        SUSPENSION = "suspension"
        DEREGISTRATION = "deregistration"

    penalty = models.ForeignKey(Penalty, models.PROTECT, related_name="sanctions")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="sanctions")
    kind = models.CharField(max_length=16, choices=Kind)
    ground = models.TextField()
    clause = models.TextField()
    ordered_at = models.DateTimeField(null=True)
    # 8.1.2(e)(iv): the System Operator's statement, and the office's answer.
    impairment = models.TextField(blank=True)
    is_qualified = models.BooleanField(null=True)
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)
    application = models.TextField(blank=True)
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} of {self.resource}"

    def get_absolute_url(self) -> str:
        return f"/reserve-sanctions/{self.pk}/"

    def status_on(self, day: date) -> str:
        if self.lifted_at:
            return "lifted"
        if self.start_date is None:
            return "ordered" if self.ordered_at else "proposed"
        if self.end_date and day > self.end_date:
            return "ended"
        return "future" if day < self.start_date else "in force"


class Evaluation(models.Model):
    """8.1.2(f)(iii): an Annual Ancillary Services Performance Evaluation."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="evaluations", db_index=False)
    start_date = models.DateField()
    end_date = models.DateField()
    obligations = models.IntegerField()
    breaches = models.IntegerField()
    is_passed = models.BooleanField()
    reasons = models.TextField()
    evaluated_at = models.DateTimeField()

    class Meta:
        constraints = [unique("one_evaluation", "resource", "start_date")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.resource}, {self.start_date} to {self.end_date}"


class Disqualification(models.Model):
    """3.2.4: the System Operator's report of a technical ground for disqualification."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="disqualifications")
    ground = models.TextField()
    start_date = models.DateField()
    reported_at = models.DateTimeField()
    # Why it no longer stands, or never did.
    withdrawal = models.TextField(blank=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Ground {self.pk} for disqualifying {self.resource}"
