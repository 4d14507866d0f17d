"""Uploads and jobs. PostgreSQL holds the truth about work; Redis only carries it."""

from typing import Self

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.refusals import Finding, Level
from core.models.people import Organisation, Person
from core.models.triggers import append_only


class Upload(models.Model):
    """A file as it was received. Equal files share their bytes in storage."""

    name = models.TextField()
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    file = models.FileField(max_length=200)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name


class JobQuerySet(models.QuerySet["Job"]):
    def unfinished(self) -> Self:
        return self.filter(finished_at=None)


class Job(models.Model):
    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        REFUSED = "refused"
        FAILED = "failed"

    kind = models.CharField(max_length=64)
    title = models.TextField()
    # The jobs of one lane run one at a time, oldest first.
    lane = models.CharField(max_length=100)
    arguments = models.JSONField(default=dict)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="jobs")

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    roles = ArrayField(models.CharField(max_length=16))
    channel = models.CharField(max_length=16)

    status = models.CharField(max_length=16, choices=Status, default=Status.QUEUED)
    stage = models.TextField(blank=True)
    percent = models.SmallIntegerField(default=0)
    attempts = models.SmallIntegerField(default=0)
    is_split = models.BooleanField(default=False)
    created_at = models.DateTimeField()
    touched_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    summary = models.TextField(blank=True)
    refusal_code = models.CharField(max_length=64, blank=True)
    figures = models.JSONField(default=dict)
    offers = models.JSONField(default=list)
    link = models.TextField(blank=True)
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True, db_default="")
    # Cells that were typed over on a page, in order. The file itself stays as it was received.
    mends = models.JSONField(default=list, db_default=[])
    # For the page of a register's file: its rows by what comes of them.
    review = models.JSONField(default=dict, db_default={})

    objects = JobQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["lane", "id"], condition=models.Q(finished_at=None), name="unfinished_jobs")
        ]

    def __str__(self) -> str:
        return f"job {self.pk}: {self.title}"

    def get_absolute_url(self) -> str:
        return f"/jobs/{self.pk}/"

    @property
    def has_file_in_force(self) -> bool:
        is_stored = self.status == self.Status.DONE and not self.arguments.get("preview")
        return bool(self.upload_id) and is_stored and not self.withdrawn_at


class JobPart(models.Model):
    """A share of a job that any worker can do."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    key = models.TextField()
    attempts = models.SmallIntegerField(default=0)
    is_done = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"part {self.key} of job {self.job_id}"


class JobFinding(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="findings")
    level = models.CharField(max_length=16)
    file = models.TextField(blank=True)
    line = models.IntegerField(null=True)
    column = models.TextField(blank=True)
    subject = models.TextField(blank=True)
    message = models.TextField()

    def __str__(self) -> str:
        return str(self.as_finding())

    def as_finding(self) -> Finding:
        return Finding(self.message, Level(self.level), self.file, self.line, self.column, self.subject)


class Heartbeat(models.Model):
    """One row: when a worker last swept."""

    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.seen_at)


class ColumnMapping(models.Model):
    """How a sender's files of one kind with a certain header are read."""

    sender = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # The default serves callers that know of no other kind of mapping.
    kind = models.TextField(default="meter-data")
    header = models.TextField()
    options = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sender", "kind", "header"], name="one_mapping_of_a_kind")
        ]

    def __str__(self) -> str:
        return self.header
