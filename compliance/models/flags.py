"""What flagging finds, and the case that gathers it."""

from decimal import Decimal
from typing import TYPE_CHECKING, TypedDict

from django.contrib.postgres.fields import ArrayField
from django.db import models

from compliance.models.constraints import unique
from compliance.models.facilities import Resource
from compliance.rules.grid import say_ends
from compliance.rules.money import NOTHING
from compliance.rules.terms import ROCC
from core.market.refusals import counted
from core.market.time import BillingPeriod, write_moment
from core.models import Job, Organisation, Person
from core.models.triggers import append_only, never_deleted

if TYPE_CHECKING:
    from compliance.models.cases import Adjustment


class Month(models.Model):
    """A billing period under monitoring."""

    period = models.CharField(max_length=7, unique=True)
    # When the last run that finished began. It saw no later data.
    flagged_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return BillingPeriod.parse(self.period).title


class Run(models.Model):
    # None where a step of a case flagged again.
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    period = models.CharField(max_length=7)
    started_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"flagging run {self.pk} of {self.period}"


class Fingerprint(models.Model):
    """Of the data from which a facility's period was last flagged. Blank if that is not known."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+", db_index=False)
    period = models.CharField(max_length=7)
    digest = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [unique("one_fingerprint", "resource", "period")]

    def __str__(self) -> str:
        return f"{self.resource} in {self.period}"


class Average(TypedDict):
    """A period's response for one reserve type and mode, in words."""

    reserve_type: str
    mode: str
    judged: int
    accuracy: str
    time: str
    result: str


class Case(models.Model):
    """One facility's breaches of one rule in one billing period (6.4.1(c), 7.6.2(c))."""

    class Stage(models.TextChoices):
        FLAGGED = "flagged"
        CLEARED = "cleared"
        NOTICED = "noticed"
        REPLIED = "replied"
        RECONCILED = "reconciled"
        DISPUTED = "disputed"
        WITHHELD = "withheld"
        CLAIMED = "claimed"
        ASSESSED = "assessed"
        REPORTED = "reported"
        UNDER_REVIEW = "under review", "Under review"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="cases", db_index=False)
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7, db_index=True)
    rule = models.CharField(max_length=4)
    stage = models.CharField(max_length=16, choices=Stage, default=Stage.FLAGGED)
    opened_at = models.DateTimeField()
    # The first stage of 5.3.4 and 5.4.5, as last computed: a list of `Average`.
    averages = models.JSONField(default=list)

    # The sums of its tallies.
    intervals = models.IntegerField(default=0)
    level = models.SmallIntegerField(null=True)
    penalty_php = models.DecimalField(max_digits=18, decimal_places=2, default=0)
    withheld_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)

    reconcile_by_date = models.DateField(null=True)
    operator_comment = models.TextField(blank=True)
    # 7.2.4: one operator proposes the contracted share, and the other agrees by giving the same.
    market_operator_percent = models.DecimalField(max_digits=7, decimal_places=4, null=True)
    system_operator_percent = models.DecimalField(max_digits=7, decimal_places=4, null=True)
    # Of its Notices of Probable Breach: the first one's time and statement, their sum, and the last one's limit.
    withheld_at = models.DateTimeField(null=True)
    deducted_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    statement_period = models.CharField(max_length=7, blank=True)
    statement_received_date = models.DateField(null=True)
    claim_by_date = models.DateField(null=True)

    assessed_at = models.DateTimeField(null=True)
    assessment = models.TextField(blank=True)
    reported_at = models.DateTimeField(null=True)
    review_by_date = models.DateField(null=True)
    # How often its report was withdrawn for correction, and when and why it last was.
    corrections = models.SmallIntegerField(default=0)
    withdrawn_at = models.DateTimeField(null=True)
    correction_reason = models.TextField(blank=True)

    class Meta:
        constraints = [unique("one_reserve_case", "resource", "period", "rule")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.resource}: {self.matter}"

    def get_absolute_url(self) -> str:
        return f"/reserve-cases/{self.pk}/"

    @property
    def matter(self) -> str:
        return f"{'offers' if self.rule == ROCC else 'conformance'}, {self.billing_period.title}"

    @property
    def title(self) -> str:
        return f"{self.resource.title}: {self.matter}"

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def agreed_percent(self) -> Decimal | None:
        is_agreed = self.market_operator_percent == self.system_operator_percent
        return self.market_operator_percent if is_agreed else None

    @property
    def is_being_corrected(self) -> bool:
        return self.corrections > 0 and not self.reported_at

    @property
    def adjustment(self) -> "Adjustment":
        """The latest."""
        return self.adjustments.latest("id")


class BreachNotice(models.Model):
    """7.3.1: a Notice of Probable Breach. Each has its own deduction, statement and time to claim."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="breach_notices")
    number = models.TextField(blank=True)
    intervals = models.IntegerField()
    issued_at = models.DateTimeField()
    deducted_php = models.DecimalField(max_digits=18, decimal_places=2)
    statement_period = models.CharField(max_length=7)
    statement_received_date = models.DateField()
    claim_by_date = models.DateField()

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.number}, {self.case.resource}"


class Flag(models.Model):
    """An interval in probable breach. It outlives the data that raised it, so that its decision does too."""

    class Status(models.TextChoices):
        PROBABLE = "probable"
        CONFIRMED = "confirmed"
        EXCUSED = "excused"
        # By corrected data.
        CLEARED = "cleared"
        # It is not among the findings of its case's assessment, as the provider was never told of it.
        TOO_LATE = "too late", "Too late"

    case = models.ForeignKey(Case, models.PROTECT, related_name="flags", db_index=False)
    reserve_type = models.CharField(max_length=2)
    interval_end = models.DateTimeField()

    ground = models.CharField(max_length=32)
    clause = models.TextField()
    reason = models.TextField()
    measured = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    limit = models.DecimalField(max_digits=18, decimal_places=6, null=True)
    unit = models.CharField(max_length=8, blank=True)
    rests_on_absent_offer = models.BooleanField(default=False)
    is_unlisted = models.BooleanField(default=False)
    scheduled_mw = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    contracted_mw = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    level_1_php = models.DecimalField(max_digits=18, decimal_places=2)
    # None where no price is known.
    withheld_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    is_cleared = models.BooleanField(default=False)
    # The data now gives other amounts than these, which its case's assessment fixed.
    is_repriced = models.BooleanField(default=False)

    noticed_at = models.DateTimeField(null=True)
    # Its Notice of Probable Breach, and what that took for it.
    notice = models.ForeignKey(BreachNotice, models.PROTECT, null=True, related_name="flags", db_index=False)
    deducted_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    decision = models.CharField(max_length=16, blank=True)
    decision_reason = models.TextField(blank=True)
    decided_by = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True)
    # Among the findings of the completed assessment.
    is_found = models.BooleanField(default=False)

    # Kept by `compliance.cases.tallies`. Only a flag that counts has a number.
    status = models.CharField(max_length=16, choices=Status, default=Status.PROBABLE)
    number = models.IntegerField(null=True)
    level = models.SmallIntegerField(null=True)
    penalty_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)

    class Meta:
        constraints = [unique("one_flag", "case", "reserve_type", "interval_end")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.case.resource} {self.reserve_type}, interval ending {write_moment(self.interval_end)}"

    def get_absolute_url(self) -> str:
        return f"/reserve-breaches/{self.pk}/"

    @property
    def kept_php(self) -> Decimal:
        """Of the deduction, what stays unpaid after the assessment. It never grows."""
        if not self.is_found or self.deducted_php is None:
            return NOTHING
        return self.deducted_php if self.withheld_php is None else min(self.deducted_php, self.withheld_php)

    @property
    def returned_php(self) -> Decimal:
        return (self.deducted_php or NOTHING) - self.kept_php


class Revocable(models.Model):
    """A decision that its maker can still take back. The audit trail is the lasting record of it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="revocables")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    decision = models.CharField(max_length=16)
    reason = models.TextField()
    first = models.ForeignKey(Flag, models.PROTECT, related_name="+", db_index=False)
    flag_ids = ArrayField(models.BigIntegerField())
    # By a flag's number: the fields of the decision that this one replaced, if it replaced one.
    replaced = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"{counted(len(self.flag_ids), 'interval')} {self.decision}"


class Episode(models.Model):
    """Consecutive flags of one case and reserve type."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="episodes", db_index=False)
    reserve_type = models.CharField(max_length=2)
    first_end = models.DateTimeField()
    last_end = models.DateTimeField()
    intervals = models.IntegerField()
    grounds = models.TextField()
    # Its flags' status, or "mixed".
    status = models.CharField(max_length=16)
    penalty_php = models.DecimalField(max_digits=18, decimal_places=2)
    withheld_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)

    class Meta:
        constraints = [unique("one_episode", "case", "reserve_type", "first_end")]

    def __str__(self) -> str:
        return f"{self.case.resource} {self.reserve_type}, episode from {write_moment(self.first_end)}"

    def get_absolute_url(self) -> str:
        return f"/reserve-episodes/{self.pk}/"

    @property
    def span(self) -> str:
        return say_ends(self.first_end, self.last_end)


class Tally(models.Model):
    """The breaches that count, for one case and reserve type (8.1.2)."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="tallies", db_index=False)
    reserve_type = models.CharField(max_length=2)
    intervals = models.IntegerField()
    level = models.SmallIntegerField()
    room = models.IntegerField(null=True)
    penalty_php = models.DecimalField(max_digits=18, decimal_places=2)
    withheld_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    unpriced = models.IntegerField()

    class Meta:
        constraints = [unique("one_tally", "case", "reserve_type")]

    def __str__(self) -> str:
        return f"{self.case} {self.reserve_type}"


class FlagChange(models.Model):
    """Consecutive intervals that a run raised, cleared or changed alike."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="changes")
    case = models.ForeignKey(Case, models.PROTECT, related_name="changes")
    reserve_type = models.CharField(max_length=2)
    change = models.CharField(max_length=8)
    first_end = models.DateTimeField()
    last_end = models.DateTimeField()
    intervals = models.IntegerField()
    # Of the first interval.
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)
    decision = models.CharField(max_length=16, blank=True)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.intervals} {self.change} in {self.case}"


class Coverage(models.Model):
    """How much of a facility's day could be judged, in intervals, and what a sanction left unpaid."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="coverage", db_index=False)
    date = models.DateField(db_index=True)
    # Counted once for each reserve type.
    obligations = models.IntegerField()
    scheduled = models.IntegerField()
    judged = models.IntegerField()
    unpaid = models.IntegerField()
    unpaid_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)

    class Meta:
        constraints = [unique("one_coverage", "resource", "date")]

    def __str__(self) -> str:
        return f"{self.resource} on {self.date}"


class DataGap(models.Model):
    """6.1.2: absent data, which is neither a breach nor a pass. Without a resource, it is absent for all."""

    period = models.CharField(max_length=7, db_index=True)
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="gaps")
    lacks = models.CharField(max_length=16)
    cause = models.TextField(blank=True)
    first_end = models.DateTimeField()
    last_end = models.DateTimeField()
    intervals = models.IntegerField()

    def __str__(self) -> str:
        span = f"from {write_moment(self.first_end)} to {write_moment(self.last_end)}"
        return f"{self.lacks} lacking {span}: {self.cause}" if self.cause else f"no {self.lacks} {span}"
