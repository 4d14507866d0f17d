"""Deadlines, notices, and what carries a notice out of the portal."""

from datetime import date, datetime
from typing import Any, Self

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q

from core.market.time import PHT, say_date, trading_day
from core.models.indexes import searchable
from core.models.people import Arm, Membership, Organisation, Person
from core.models.triggers import append_only, never_deleted


class DeadlineQuerySet(models.QuerySet["Deadline"]):
    def open(self) -> Self:
        return self.filter(closed_at=None)

    def overdue(self, now: datetime) -> Self:
        return self.open().filter(due_at__lte=now)


class Deadline(models.Model):
    """Something that an organisation must do, and by when."""

    kind = models.CharField(max_length=64, db_index=True)
    subject_key = models.TextField(db_index=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # These decide which of the organisation's people see it: see `Actor.reads`.
    right = models.CharField(max_length=64)
    roles = ArrayField(models.CharField(max_length=16), default=list, db_default=[])
    # The role that follows it, and is told when it is overdue.
    overseer = models.CharField(max_length=16, blank=True)
    task = models.TextField()
    about = models.TextField()
    link = models.TextField()
    clause = models.TextField()
    started_at = models.DateTimeField()
    # Set where the limit is in working days, so that it can follow the calendar.
    from_date = models.DateField(null=True)
    working_days = models.SmallIntegerField(null=True)
    # Likewise where it is a date of a period's timetable, as in "2026-06 final_statement".
    timetable_item = models.TextField(blank=True, default="", db_default="")
    # The first moment that is too late.
    due_at = models.DateTimeField()
    remind_at = models.DateTimeField(null=True)
    marked_overdue_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    was_met = models.BooleanField(default=False)
    # The notice that asked for it, if one did.
    notice = models.ForeignKey("Notice", models.PROTECT, null=True, related_name="+", db_index=False)

    objects = DeadlineQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(
                fields=["organisation", "due_at"], condition=Q(closed_at=None), name="open_deadlines"
            ),
            models.Index(fields=["due_at"], name="deadlines_by_time"),
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.task} ({self.about})"

    @property
    def owed_by(self) -> Arm:
        return Arm(self.organisation, frozenset(self.roles))

    @property
    def last_date(self) -> date:
        return trading_day(self.due_at)

    @property
    def due_text(self) -> str:
        time = f"{self.due_at.astimezone(PHT):%H:%M}"
        return say_date(self.last_date) + ("" if time == "00:00" else f", {time}")

    def status_at(self, now: datetime) -> str:
        if self.closed_at is None:
            return "overdue" if now >= self.due_at else "due"
        is_late = self.closed_at >= self.due_at
        if self.was_met:
            return "met late" if is_late else "met"
        return "missed" if is_late else "dropped"


class Restoration(models.Model):
    """A restore lost the numbers given out since its backup, so later ones are told apart by its time."""

    restored_at = models.DateTimeField()
    # Notices' ids and places in the feed go on from here.
    number = models.BigIntegerField()

    def __str__(self) -> str:
        return f"R{self.number // 1000:X}"


class Document(models.Model):
    """A formal notice's PDF, frozen when it is issued."""

    series = models.CharField(max_length=16)
    year = models.SmallIntegerField()
    serial = models.IntegerField()
    # The last restoration before it, if there was one.
    suffix = models.CharField(max_length=16, blank=True, default="", db_default="")
    title = models.TextField()
    subject_key = models.TextField(db_index=True)
    issued_at = models.DateTimeField()
    pdf = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["series", "year", "serial"], name="one_document_number")
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.series}-{self.year}-{self.serial:05}" + (f"-{self.suffix}" if self.suffix else "")


class Notice(models.Model):
    """A message in a party's inbox, which is also an event in its feed. It is received when it is issued."""

    kind = models.CharField(max_length=64)
    subject_key = models.TextField(db_index=True)
    # None for a customer that has only an e-mail address.
    recipient = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", db_index=False)
    # These decide which of the recipient's people read it: see `Actor.reads`.
    right = models.CharField(max_length=64)
    roles = ArrayField(models.CharField(max_length=16), default=list, db_default=[])
    title = models.TextField()
    body = models.TextField()
    link = models.TextField(blank=True)
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="notices")
    issued_at = models.DateTimeField()
    # Its place in the feed, given after its transaction has committed.
    position = models.BigIntegerField(null=True, unique=True)
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [
            models.Index(fields=["recipient", "-id"], name="inbox"),
            searchable("title", name="notice_search"),
            models.Index(fields=["issued_at"], condition=Q(document__isnull=False), name="formal_notices"),
            models.Index(
                fields=["recipient", "right"], condition=Q(acknowledged_at=None), name="new_notices"
            ),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_issued", exclude=["position", "acknowledged_at", "acknowledged_by"]),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"/notices/{self.pk}/"


class Webhook(models.Model):
    """An organisation's. It gets the notices that a person with its roles could read."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="webhooks")
    # Empty means every role that the organisation holds.
    roles = ArrayField(models.CharField(max_length=16), default=list, blank=True)
    # Who added it, until they leave.
    membership = models.ForeignKey(Membership, models.SET_NULL, null=True, related_name="webhooks")
    url = models.URLField(max_length=500)
    secret = models.TextField()
    # After a rotation, calls are signed with both for a while.
    earlier_secret = models.TextField(blank=True)
    earlier_secret_ends_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.url

    def save(self, *args: Any, **options: Any) -> None:
        if self._state.adding and self.membership:
            self.organisation, self.roles = self.membership.organisation, self.membership.roles
        super().save(*args, **options)

    def get_absolute_url(self) -> str:
        return f"/webhooks/{self.pk}/"

    @property
    def market_roles(self) -> set[str]:
        return self.organisation.roles_among(self.roles)


class Outgoing(models.Model):
    """A notice on its way to an e-mail address or a webhook, or a letter to one person."""

    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="outgoing")
    # A letter's subject and body. It may hold a key, so it is kept only while it waits.
    letter = models.JSONField(null=True)
    email = models.TextField(blank=True)
    webhook = models.ForeignKey(Webhook, models.CASCADE, null=True, related_name="outgoing")
    # None once it is delivered or given up.
    next_try_at = models.DateTimeField(null=True)
    # Set while it waits for its reader's daily e-mail.
    held_until = models.DateTimeField(null=True)
    delivered_at = models.DateTimeField(null=True)
    # Each try's time and result, oldest first.
    tries = models.JSONField(default=list)

    class Meta:
        indexes = [
            models.Index(
                fields=["next_try_at"], condition=Q(next_try_at__isnull=False), name="waiting_outgoing"
            ),
            models.Index(fields=["held_until"], condition=Q(held_until__isnull=False), name="held_outgoing"),
        ]

    def __str__(self) -> str:
        return f"notice {self.notice_id} to {self.email or self.webhook}"

    @property
    def status(self) -> str:
        if self.delivered_at:
            return "delivered"
        return "pending" if self.next_try_at or self.held_until else "failed"


class AnsweredCall(models.Model):
    """The answer to an API call that had an Idempotency-Key."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.SmallIntegerField()
    body = models.JSONField(encoder=DjangoJSONEncoder)
    answered_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["organisation", "key"], name="one_answer_per_key")]

    def __str__(self) -> str:
        return self.key
