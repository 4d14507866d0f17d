"""Alerts, the activations that answer them, and the time that facilities were told to de-load."""

from datetime import datetime

from django.db import models
from django.db.models import F, Q

from core.market.time import market_date
from core.models import Organisation
from core.models.triggers import append_only, never_deleted
from ilp.models.agreements import Grid, Site
from ilp.papers.wording import say_span
from ilp.rules.energy import Span


class Timed(models.Model):
    start_at = models.DateTimeField()
    end_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def span(self) -> Span:
        return self.start_at, self.end_at


class Alert(Timed):
    class Level(models.TextChoices):
        YELLOW = "yellow", "Yellow alert"
        RED = "red", "Red alert"
        DRY_RUN = "dry run", "Dry run"

    grid = models.CharField(max_length=16, choices=Grid)
    level = models.CharField(max_length=16, choices=Level)
    cause = models.TextField()
    deficiency_mw = models.DecimalField(max_digits=12, decimal_places=6, null=True)
    issuer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.get_level_display()}, {self.get_grid_display()}"

    def get_absolute_url(self) -> str:
        return f"/ilp-alerts/{self.pk}/"

    @property
    def timing(self) -> str:
        return "day-ahead" if market_date(self.issued_at) < market_date(self.start_at) else "same-day"

    @property
    def over_at(self) -> datetime:
        return min(self.end_at, self.lifted_at or self.end_at)

    def status_at(self, now: datetime) -> str:
        if self.lifted_at:
            return "lifted"
        if now >= self.end_at:
            return "over"
        return "in force" if now >= self.start_at else "expected"


class Activation(Timed):
    """An administrator's answer to an alert."""

    administrator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    alert = models.ForeignKey(Alert, models.PROTECT, related_name="activations")
    mw_needed = models.DecimalField(max_digits=12, decimal_places=6)
    stood_down_at = models.DateTimeField(null=True)
    # When the records went out.
    closed_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Activation of {say_span(self.span)}"

    def get_absolute_url(self) -> str:
        return f"/ilp-activations/{self.pk}/"

    @property
    def is_live(self) -> bool:
        return self.closed_at is None

    def is_over(self, now: datetime) -> bool:
        return bool(self.stood_down_at or self.closed_at) or now >= self.end_at

    def status_at(self, now: datetime) -> str:
        if self.is_over(now):
            return "stood down" if self.stood_down_at else "finished"
        return "under way" if now >= self.start_at else "calling"


class Call(models.Model):
    """What one facility was asked in an activation, and what it answered."""

    activation = models.ForeignKey(Activation, models.PROTECT, related_name="calls")
    site = models.ForeignKey(Site, models.PROTECT, related_name="calls")
    # Asked for, and after an answer committed.
    mw = models.DecimalField(max_digits=10, decimal_places=6)
    # Why the customer is not bound. Its silence is then no.
    why_optional = models.TextField(blank=True)
    step = models.CharField(max_length=1)
    notified_at = models.DateTimeField()
    receipt_due_at = models.DateTimeField()
    decline_due_at = models.DateTimeField()
    received_at = models.DateTimeField(null=True)
    accepted_at = models.DateTimeField(null=True)
    declined_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    # Steps D-4 to D-8.
    instructed_at = models.DateTimeField(null=True)
    instruction_received_at = models.DateTimeField(null=True)
    began_at = models.DateTimeField(null=True)
    reloaded_at = models.DateTimeField(null=True)
    record_sent_at = models.DateTimeField(null=True)
    record_received_at = models.DateTimeField(null=True)
    # When the administrator stood it down, or its agreement stopped.
    released_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["activation", "site"], name="ilp_one_call")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.site}, {say_span(self.activation.span)}"

    def get_absolute_url(self) -> str:
        return f"/ilp-calls/{self.pk}/"

    @property
    def is_live(self) -> bool:
        return self.activation.is_live

    @property
    def is_standing(self) -> bool:
        return not (self.declined_at or self.released_at)

    def is_open(self, now: datetime) -> bool:
        return self.is_standing and not self.activation.is_over(now)

    def is_able(self, now: datetime) -> bool:
        """It said yes, or had the notice and let the time to decline pass (ILP Protocol A-3 to D-3)."""
        is_bound = bool(self.received_at) and not self.why_optional and now >= self.decline_due_at
        return self.is_standing and (bool(self.accepted_at) or is_bound)

    def is_awaited(self, now: datetime) -> bool:
        due_at = self.decline_due_at if self.received_at else self.receipt_due_at
        return self.is_open(now) and not self.is_able(now) and now < due_at

    @property
    def declined_late(self) -> bool | None:
        return self.declined_at > self.decline_due_at if self.declined_at else None

    def status_at(self, now: datetime) -> str:
        if not self.is_standing:
            return "declined" if self.declined_at else "released"
        if self.activation.is_over(now):
            return "finished" if self.instructed_at else "not activated"
        if self.instructed_at:
            return "de-loading" if self.began_at else "activated"
        if self.is_able(now):
            return "confirmed"
        if not self.is_awaited(now):
            return "no answer"
        return "received" if self.received_at else "notified"


class PhoneCall(models.Model):
    class Result(models.TextChoices):
        UNANSWERED = "unanswered", "Nobody answered"
        INFORMED = "informed", "Informed the customer"
        ABLE = "able", "The customer can de-load"
        UNABLE = "unable", "The customer cannot de-load"

    call = models.ForeignKey(Call, models.PROTECT, related_name="phone_calls")
    called_at = models.DateTimeField()
    caller = models.TextField()
    contact = models.CharField(max_length=200)
    result = models.CharField(max_length=16, choices=Result)
    note = models.TextField(blank=True)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.contact} at {self.called_at}"


class Event(Timed):
    """Time in which a facility de-loaded as instructed, or lost supply to load dropping."""

    class Kind(models.TextChoices):
        ACTIVATION = "activation", "Activation"
        LOAD_DROP = "load-drop", "Load dropping"

    site = models.ForeignKey(Site, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=16, choices=Kind)
    call = models.OneToOneField(Call, models.PROTECT, null=True, related_name="event")
    cause = models.TextField(blank=True)
    # For a facility on a profile basis.
    remaining_kw = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(name="ilp_event_forwards", condition=Q(end_at__gt=F("start_at")))
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.site}, {say_span(self.span)}"

    def get_absolute_url(self) -> str:
        return f"/ilp-events/{self.pk}/"
