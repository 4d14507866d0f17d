"""Facts that hold from a date, and the changes and corrections that are made to the registers."""

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import DateRangeField, RangeOperators
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Func, Q, Value

from core.market.time import BillingPeriod
from core.models.people import Organisation, Person
from core.models.triggers import never_deleted


class DatedFact(models.Model):
    """A stretch of a field's timeline. A row whose field has only ever had one value has none."""

    # Such as "registry.facility.grid_point".
    field = models.CharField(max_length=64)
    subject_id = models.BigIntegerField()
    first_date = models.DateField()
    last_date = models.DateField()
    # An id, or 0 and 1 for no and yes.
    value = models.BigIntegerField(null=True)
    known_from = models.DateTimeField()
    known_until = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["field", "subject_id"], name="facts_of_a_subject")]
        constraints = [
            ExclusionConstraint(
                name="one_value_at_a_time",
                expressions=[
                    ("field", RangeOperators.EQUAL),
                    ("subject_id", RangeOperators.EQUAL),
                    (
                        Func(
                            "first_date",
                            "last_date",
                            Value("[]"),
                            function="daterange",
                            output_field=DateRangeField(),
                        ),
                        RangeOperators.OVERLAPS,
                    ),
                ],
                condition=Q(known_until=None),
            )
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="only_superseded", exclude=["known_until"])]

    def __str__(self) -> str:
        return f"{self.field} of {self.subject_id} from {self.first_date}"


class Amendment(models.Model):
    """A correction, or a change that moved published quantities."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        STORED = "stored"
        DECLINED = "declined"

    title = models.TextField()
    # Blank for a change.
    reason = models.TextField(blank=True)
    # What the operation said of it.
    summary = models.TextField()
    # What it said of the first rows that it alters, each as a subject and a sentence.
    changes = models.JSONField(default=list, db_default=[])
    status = models.CharField(max_length=16, choices=Status)
    # Enough to do it again: a register's name or an act's route, the act's row, and what was typed.
    door = models.CharField(max_length=200)
    subject_id = models.BigIntegerField(null=True)
    answers = models.JSONField(encoder=DjangoJSONEncoder)
    # The right that making it needs, and so seeing it too.
    right = models.CharField(max_length=64)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField()
    decided_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    decline_reason = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} {self.pk}: {self.title}"

    def get_absolute_url(self) -> str:
        return f"/amendments/{self.pk}/"

    @property
    def kind(self) -> str:
        return "correction" if self.reason else "change"


class AmendmentEffect(models.Model):
    """A participant's whole billing period, without the amendment and with it."""

    amendment = models.ForeignKey(Amendment, models.PROTECT, related_name="effects")
    period = models.CharField(max_length=7)
    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # Micro-kWh.
    kwh_before = models.DecimalField(max_digits=30, decimal_places=0)
    kwh_after = models.DecimalField(max_digits=30, decimal_places=0)
    # At published prices, where there are any.
    php_before = models.DecimalField(max_digits=30, decimal_places=2, null=True)
    php_after = models.DecimalField(max_digits=30, decimal_places=2, null=True)
    remark = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.participant} in {BillingPeriod.parse(self.period).title}"
