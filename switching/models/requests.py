"""Switch requests, with their attestations, shortcomings and timeline."""

from django.db import models
from django.db.models import Q

from core.models import Deadline, Organisation, Person, Upload
from core.models.indexes import searchable
from core.models.triggers import append_only, never_deleted
from registry.models import Facility
from switching.rules.workflow import OPEN, State


class SwitchRequest(models.Model):
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="switch_requests")
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # The customer, where it is to be a Direct WESM Member.
    member = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    rmsp = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # None for a first switch.
    incumbent = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=16, default=State.DRAFT.value)
    effective_date = models.DateField()
    contract_start_date = models.DateField()
    contract_end_date = models.DateField()
    projected_mwh = models.DecimalField(max_digits=18, decimal_places=6)
    wesm_percent = models.DecimalField(max_digits=9, decimal_places=6)
    files_when_signed = models.BooleanField(default=False)
    # The supplier's own, which no other party sees.
    reference = models.CharField(max_length=100, blank=True, default="")

    created_at = models.DateTimeField()
    filed_at = models.DateTimeField(null=True)
    assessed_at = models.DateTimeField(null=True)
    security_php = models.DecimalField(max_digits=30, decimal_places=2, null=True)
    # The fields of settlement.trading.security.Working.
    security_working = models.JSONField(default=dict)
    # Only earlier releases wrote it: where the term that the approval cut short would have ended.
    earlier_end_date = models.DateField(null=True)
    withdrawal_asked_at = models.DateTimeField(null=True)
    withdrawal_agreement = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    reversal_proposed_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    # When it was cancelled after approval, for a cause that may yet go.
    hindered_at = models.DateTimeField(null=True)

    # Added by switching.queries.
    stage: str
    customer_name: str
    own_reference: str
    supplier_code: str

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["facility"], condition=Q(status__in=sorted(map(str, OPEN))), name="one_open_request"
            ),
            models.UniqueConstraint(
                fields=["facility", "supplier"], condition=Q(status="draft"), name="one_draft"
            ),
            models.CheckConstraint(name="known_request_state", condition=Q(status__in=list(map(str, State)))),
        ]
        indexes = [
            models.Index(fields=["status", "effective_date"], name="requests_by_status"),
            models.Index(fields=["id"], condition=Q(filed_at=None), name="unfiled_requests"),
            models.Index(fields=["supplier", "status"], name="a_suppliers_requests"),
            searchable("reference", name="request_search"),
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Switch {self.pk} of {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/switches/{self.pk}/"

    @property
    def known_as(self) -> str:
        """To the reader for whom it was fetched. A new supplier learns the customer's name only at approval."""
        return self.customer_name or self.own_reference or f"Account {self.facility.account_number}"

    @property
    def payer(self) -> Organisation:
        """Who posts the security (Retail Rules 3.2.2.2(a) and 3.2.2.3(a))."""
        return self.member or self.supplier


class Attestation(models.Model):
    """One of the four of Retail Rules 3.2.2.1. The supplier's own signature is its filing."""

    class Kind(models.TextChoices):
        CONTRACT = "contract", "Supply contract and its term"
        WHEELING = "wheeling", "Wheeling agreement"
        METERING = "metering", "Metering agreement"
        BALANCE = "balance", "No outstanding balance"

    request = models.ForeignKey(SwitchRequest, models.PROTECT, related_name="attestations")
    kind = models.CharField(max_length=16, choices=Kind)
    # The other signer. None for a customer that does not use the portal.
    party = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    statement = models.TextField()
    # Set while the party is asked.
    deadline = models.ForeignKey(Deadline, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)
    answered_by = models.TextField(blank=True)
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    refusal = models.TextField(blank=True)
    # The party's refusal, where the supplier uploaded a document in spite of it.
    overrides = models.TextField(blank=True, default="")
    # A change of the draft, or a second try, leaves the earlier one on record.
    is_current = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["request", "kind"], condition=Q(is_current=True), name="one_attestation"
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def status(self) -> str:
        if self.answered_at:
            if self.refusal:
                return "refused"
            return "uploaded" if self.document_id else "signed"
        return "asked" if self.deadline_id else "needed"

    @property
    def is_given(self) -> bool:
        return self.status in ("signed", "uploaded")


class Shortcoming(models.Model):
    """Each runs on its own clock."""

    class Kind(models.TextChoices):
        REQUIREMENT = "requirement"
        SECURITY = "security"
        INFORMATION = "information"
        METERING = "metering"

    request = models.ForeignKey(SwitchRequest, models.PROTECT, related_name="shortcomings")
    kind = models.CharField(max_length=16, choices=Kind)
    text = models.TextField()
    # Says who owes it. Once it is answered, the CRB's check takes its place.
    deadline = models.ForeignKey(Deadline, models.PROTECT, related_name="+")
    review = models.ForeignKey(Deadline, models.PROTECT, null=True, related_name="+")
    raised_at = models.DateTimeField()
    answered_at = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    closed_at = models.DateTimeField(null=True)
    is_cleared = models.BooleanField(default=False)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Shortcoming {self.pk} of switch {self.request_id}"

    def get_absolute_url(self) -> str:
        return f"/shortcomings/{self.pk}/"

    @property
    def is_the_utilitys(self) -> bool:
        return self.kind in UTILITY_KINDS

    @property
    def status(self) -> str:
        if self.closed_at:
            return "cleared" if self.is_cleared else "closed"
        return "answered" if self.answered_at else "open"


# Never a ground to disapprove (Retail Transactions Manual II.3.2.3).
UTILITY_KINDS = (Shortcoming.Kind.INFORMATION, Shortcoming.Kind.METERING)


class Step(models.Model):
    """A line of a request's timeline."""

    request = models.ForeignKey(SwitchRequest, models.PROTECT, related_name="steps")
    taken_at = models.DateTimeField()
    # In what capacity. The audit trail has the person.
    by = models.CharField(max_length=32)
    text = models.TextField()
    # For the CRB, the new supplier and the customer only.
    is_private = models.BooleanField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.text
