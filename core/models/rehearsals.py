"""A past billing period, computed under proposed parameters."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.time import BillingPeriod
from core.models.people import Organisation, Person
from core.models.triggers import append_only


class Rehearsal(models.Model):
    period = models.CharField(max_length=7)
    # By key: the proposed value, and what was in force in the period.
    proposed = models.JSONField()
    in_force = models.JSONField()
    # The names of those that were computed.
    domains = ArrayField(models.CharField(max_length=32))
    # Each is a domain's name, or a blank for all, with a subject and a message.
    warnings = models.JSONField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Rehearsal {self.pk} of {BillingPeriod.parse(self.period).title}"

    def get_absolute_url(self) -> str:
        return f"/rehearsals/{self.pk}/"


def _difference(before: Decimal | None, after: Decimal | None) -> Decimal | None:
    return None if before is None or after is None else after - before


class RehearsalLine(models.Model):
    """A participant's item: as published, from today's data, and from the same data under the proposal."""

    rehearsal = models.ForeignKey(Rehearsal, models.PROTECT, related_name="lines")
    domain = models.CharField(max_length=32)
    item = models.CharField(max_length=64)
    is_income = models.BooleanField()
    participant = models.TextField()
    # Micro-kWh.
    kwh_published = models.DecimalField(max_digits=30, decimal_places=0, null=True)
    kwh_today = models.DecimalField(max_digits=30, decimal_places=0, null=True)
    kwh_proposed = models.DecimalField(max_digits=30, decimal_places=0, null=True)
    php_published = models.DecimalField(max_digits=50, decimal_places=2, null=True)
    php_today = models.DecimalField(max_digits=50, decimal_places=2, null=True)
    php_proposed = models.DecimalField(max_digits=50, decimal_places=2, null=True)
    is_incomplete = models.BooleanField()
    remark = models.TextField(blank=True)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.participant}: {self.item}"

    @property
    def kwh_by_data(self) -> Decimal | None:
        return _difference(self.kwh_published, self.kwh_today)

    @property
    def kwh_by_rule(self) -> Decimal | None:
        return _difference(self.kwh_today, self.kwh_proposed)

    @property
    def php_gain_by_data(self) -> Decimal | None:
        return self._gain(self.php_published, self.php_today)

    @property
    def php_gain_by_rule(self) -> Decimal | None:
        return self._gain(self.php_today, self.php_proposed)

    @property
    def php_gain(self) -> Decimal | None:
        return self._gain(self.php_published, self.php_proposed)

    @property
    def result(self) -> str:
        """Of the rule alone. Energy that has no price is taken to cost something."""
        gain = self.php_gain_by_rule or self._gain(self.kwh_today, self.kwh_proposed)
        if not gain:
            return "unchanged"
        return "gains" if gain > 0 else "loses"

    def _gain(self, before: Decimal | None, after: Decimal | None) -> Decimal | None:
        return _difference(before, after) if self.is_income else _difference(after, before)
