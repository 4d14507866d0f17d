"""What the parties file in a case, and what it orders the Market Operator to pay back."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from compliance.models.constraints import unique
from compliance.models.facilities import Resource
from compliance.models.flags import Case, Flag
from core.market.time import write_moment
from core.models import Organisation, Upload
from core.models.triggers import append_only, never_deleted


class Circumstance(models.Model):
    """4.2.2: a provider's notice of what keeps it from offering."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="circumstances")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    occurred_date = models.DateField()
    start_at = models.DateTimeField()
    end_at = models.DateTimeField()
    explanation = models.TextField()
    documents = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    filed_at = models.DateTimeField()
    is_late = models.BooleanField()

    class Meta:
        verbose_name = "notice of circumstances"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.resource}: circumstances from {write_moment(self.start_at)}"

    def get_absolute_url(self) -> str:
        return f"/reserve-circumstances/{self.pk}/"


class OfferNotice(models.Model):
    """6.2.1: a Non-Compliance Notice, and whether it has been answered."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="offer_notices")
    number = models.TextField()
    intervals = models.IntegerField()
    issued_at = models.DateTimeField()
    reply_by_date = models.DateField()
    answered_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.number}, {self.case}"

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()


class Reply(models.Model):
    """6.3.1: an answer to the notices then open, or further documents."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="replies")
    answers = models.TextField(blank=True)
    # Those that it contests, if it names any.
    flags = models.ManyToManyField(Flag, related_name="replies")
    explanation = models.TextField()
    documents = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField()
    is_late = models.BooleanField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"reply in {self.case}"


class Review(models.Model):
    """6.5.1: a request for reconsideration, or an appeal from its result."""

    class Kind(models.TextChoices):
        RECONSIDERATION = "reconsideration"
        APPEAL = "appeal"

    case = models.ForeignKey(Case, models.PROTECT, related_name="reviews", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    # Its case's, when it was filed. A corrected report can be contested anew.
    corrections = models.SmallIntegerField(default=0)
    grounds = models.TextField()
    documents = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField()
    # "pending", "granted", "granted in part" or "denied".
    result = models.CharField(max_length=16, default="pending")
    reasons = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [unique("one_review_of_a_report", "case", "kind", "corrections")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.kind} in {self.case}"


class Claim(models.Model):
    """7.4: a Request for Reassessment with Notice of Claim, as it was filed."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="claims")
    statement_received_date = models.DateField(null=True)
    reserve_types = ArrayField(models.CharField(max_length=2))
    first_end = models.DateTimeField(null=True)
    last_end = models.DateTimeField(null=True)
    # Those between its ends that it contests.
    flags = models.ManyToManyField(Flag, related_name="claims")
    grounds = models.TextField(blank=True)
    is_data_variance = models.BooleanField()
    correct_data = models.TextField(blank=True)
    data_source = models.TextField(blank=True)
    documents = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    amount_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    certification = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    filed_at = models.DateTimeField()
    # "pending", "dismissed", "granted", "granted in part" or "denied".
    status = models.CharField(max_length=16, default="pending")
    dismissal = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Claim {self.pk} for {self.case.resource}, {self.case.billing_period.title}"

    def get_absolute_url(self) -> str:
        return f"/reserve-claims/{self.pk}/"


class Inquiry(models.Model):
    """What the office asks of a party in a case, and the answer."""

    class Kind(models.TextChoices):
        INFORMATION = "information"
        ORIGINALS = "originals"
        RECONCILIATION = "reconciliation"

    case = models.ForeignKey(Case, models.PROTECT, related_name="inquiries")
    number = models.TextField()
    kind = models.CharField(max_length=16, choices=Kind)
    # The role that is asked.
    party = models.CharField(max_length=16)
    question = models.TextField()
    asked_at = models.DateTimeField()
    due_date = models.DateField()
    answer = models.TextField(blank=True)
    documents = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    answered_by = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name_plural = "inquiries"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.number}, {self.case}"

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()


class Adjustment(models.Model):
    """7.6.4 and 7.7: an amount that the Market Operator is to give back. A corrected report may bring a negative one."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="adjustments")
    amount_php = models.DecimalField(max_digits=18, decimal_places=2)
    received_at = models.DateTimeField()
    statement_period = models.CharField(max_length=7)
    statement_date = models.DateField()
    reflected_at = models.DateTimeField(null=True)
    reference = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Adjustment for {self.case.resource}, {self.case.billing_period.title}"

    def get_absolute_url(self) -> str:
        return f"/reserve-adjustments/{self.pk}/"

    @property
    def status(self) -> str:
        return "reflected" if self.reflected_at else "pending"
