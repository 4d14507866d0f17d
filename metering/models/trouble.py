"""What is raised with a metering provider, and how it is rated."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from core.models import Deadline, Organisation
from core.models.triggers import never_deleted
from metering.models.meters import Meter
from metering.rules.workflow import OPEN, RESOLVED


class TroubleReport(models.Model):
    """A Meter Trouble Report (Retail Metering Manual 6.3.1), for one SEIN, cause and billing period."""

    class Category(models.TextChoices):
        MISSING = "missing"
        ORPHAN = "orphan"
        # Measured values that estimates have replaced.
        UNCERTAIN = "uncertain"

    sein = models.CharField(max_length=32)
    meter = models.ForeignKey(Meter, models.PROTECT, null=True, related_name="trouble_reports")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    category = models.CharField(max_length=16, choices=Category)
    period = models.CharField(max_length=7)
    # Every day that it has been about, and those that still lack values.
    dates = ArrayField(models.DateField())
    open_dates = ArrayField(models.DateField())
    issued_at = models.DateTimeField()
    deadline = models.ForeignKey(Deadline, models.PROTECT, null=True, related_name="+")
    reply = models.TextField(blank=True)
    replied_at = models.DateTimeField(null=True)
    resolved_at = models.DateTimeField(null=True)
    # In time, or late and on which side of the correction cut-off (7.4.2.2).
    resolution = models.CharField(max_length=32, blank=True)
    # Set once the portal has tried to estimate under standing authority.
    estimated_at = models.DateTimeField(null=True)
    dispute = models.TextField(blank=True)
    disputed_by = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    certified_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sein", "category", "period", "provider"],
                condition=Q(resolved_at=None),
                name="one_open_trouble_report",
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Trouble report {self.pk} on {self.sein}"

    def get_absolute_url(self) -> str:
        return f"/trouble-reports/{self.pk}/"

    @property
    def status(self) -> str:
        return RESOLVED if self.resolved_at else OPEN

    @property
    def lacks_values(self) -> bool:
        return self.category == self.Category.MISSING and not self.resolved_at

    @property
    def awaits_certification(self) -> bool:
        return bool(self.dispute) and not self.certified_at

    @property
    def can_be_disputed(self) -> bool:
        """Only values that have been substituted, one dispute at a time."""
        return bool(self.meter_id and self.resolved_at) and not self.awaits_certification


class FlowQuery(models.Model):
    """Flow against the expected direction, on which the provider must decide (WESM Rules 3.13.6(g))."""

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7)
    intervals = models.IntegerField()
    # Micro-kWh.
    kwh = models.BigIntegerField()
    raised_at = models.DateTimeField()
    answered_at = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "flow queries"
        constraints = [models.UniqueConstraint(fields=["meter", "period"], name="one_flow_query")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Unexpected flow at {self.meter} in {self.period}"

    def get_absolute_url(self) -> str:
        return f"/flow-queries/{self.pk}/"

    @property
    def status(self) -> str:
        return RESOLVED if self.answered_at else OPEN


class SilenceCheck(models.Model):
    """Notes that a trading day has been searched for meters that sent nothing."""

    date = models.DateField(unique=True)

    def __str__(self) -> str:
        return str(self.date)


class StandingAuthority(models.Model):
    """A provider's leave for the portal to estimate a gap once its trouble report is overdue."""

    provider = models.OneToOneField(Organisation, models.PROTECT, related_name="+")
    given_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"standing authority of {self.provider}"


class Rating(models.Model):
    """The counts behind a provider's rating for a billing period (Retail Metering Manual 8.5.1)."""

    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    period = models.CharField(max_length=7)
    days = models.IntegerField()
    days_on_time = models.IntegerField()
    days_measured = models.IntegerField()
    reports = models.IntegerField()
    reports_on_time = models.IntegerField()
    rated_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["period", "provider"], name="one_rating")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"rating of {self.provider} for {self.period}"


class SatisfactionSheet(models.Model):
    """Retail Metering Manual 8.5.2."""

    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    respondent = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # Such as 2026-H1, the billing periods of January to June.
    half_year = models.CharField(max_length=7)
    # From 1 to 5, by question.
    scores = models.JSONField()
    comment = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["half_year", "provider", "respondent"], name="one_sheet")
        ]

    def __str__(self) -> str:
        return f"{self.respondent} on {self.provider} for {self.half_year}"
