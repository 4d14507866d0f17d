"""What compensation is computed from, and what it comes to. Energy is in micro-kWh."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.market.time import BillingPeriod, say_date
from core.models import Organisation
from core.models.triggers import never_deleted
from ilp.models.agreements import Site
from ilp.models.triggers import frozen_once, kept_once
from ilp.rules.compensation import Working
from ilp.rules.energy import Hour


class Rate(models.Model):
    """A facility's PHP/kWh in a billing month."""

    site = models.ForeignKey(Site, models.PROTECT, related_name="rates")
    period = models.CharField(max_length=7)
    average_rate = models.DecimalField(max_digits=16, decimal_places=10, null=True)
    wheeling_charge = models.DecimalField(max_digits=16, decimal_places=10, null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "period"], name="ilp_one_rate")]

    def __str__(self) -> str:
        return f"{self.site} in {self.period}"


class DieselPrice(models.Model):
    # Each administrator verifies its own. Those that the operator loads have none, and serve them all.
    administrator = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    city = models.CharField(max_length=200)
    city_key = models.TextField()
    month = models.CharField(max_length=7)
    brand = models.CharField(max_length=16)
    php_per_liter = models.DecimalField(max_digits=12, decimal_places=6)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["city_key", "month", "brand", "administrator"],
                name="ilp_one_diesel_price",
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        return f"{self.brand} in {self.city}, {self.month}"


class Reading(models.Model):
    """A facility's de-loaded energy of one day, on its way to the supplier. A correction is a new version."""

    site = models.ForeignKey(Site, models.PROTECT, related_name="readings")
    date = models.DateField()
    version = models.SmallIntegerField()
    hours = models.JSONField(default=list)
    # None while `holds` says what is lacking.
    kwh = models.BigIntegerField(null=True)
    holds = ArrayField(models.TextField(), default=list)
    sent_at = models.DateTimeField(null=True)
    confirmed_kwh = models.BigIntegerField(null=True)
    confirmed_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True)
    is_replaced = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "date", "version"], name="ilp_one_reading")]
        triggers = [
            kept_once("sent_at"),
            frozen_once("sent_at", "hours", "kwh"),
            frozen_once("confirmed_at", "confirmed_kwh"),
        ]

    def __str__(self) -> str:
        return f"{self.site} on {say_date(self.date)}" + (", corrected" if self.version > 1 else "")

    def get_absolute_url(self) -> str:
        return f"/ilp-readings/{self.pk}/"

    @property
    def deloaded_hours(self) -> list[Hour]:
        return [Hour(**hour) for hour in self.hours]

    @property
    def status(self) -> str:
        if self.is_replaced:
            return "replaced"
        if self.confirmed_at:
            return "confirmed"
        return "to confirm" if self.sent_at else "to send"


class Allocation(models.Model):
    """A generator's part of a confirmed reading, which it re-declares to the utility."""

    reading = models.ForeignKey(Reading, models.PROTECT, related_name="allocations")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # Pairs of a dispatch interval's position in the day and its energy.
    intervals = models.JSONField()
    kwh = models.BigIntegerField()
    redeclared_at = models.DateTimeField(null=True)
    selling_node = models.CharField(max_length=64, blank=True)
    reference_node = models.CharField(max_length=64, blank=True)

    class Meta:
        triggers = [never_deleted(), frozen_once("redeclared_at", "intervals", "kwh")]

    def __str__(self) -> str:
        return f"{self.generator}'s allocation for {say_date(self.reading.date)}"

    def get_absolute_url(self) -> str:
        return f"/ilp-allocations/{self.pk}/"

    @property
    def status(self) -> str:
        if self.redeclared_at:
            return "re-declared"
        return "replaced" if self.reading.is_replaced else "to re-declare"


class Compensation(models.Model):
    """A facility's billing month as last computed. A statement freezes it."""

    site = models.ForeignKey(Site, models.PROTECT, related_name="compensations")
    period = models.CharField(max_length=7)
    # These four are None while the payment is held.
    kwh = models.BigIntegerField(null=True)
    maintenance_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    payment_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    working = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    holds = ArrayField(models.TextField(), default=list)
    awaits_supplier = models.BooleanField(default=False)
    # As in the last statement.
    stated_kwh = models.BigIntegerField(null=True)
    stated_php = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    computed_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "period"], name="ilp_one_compensation")]

    def __str__(self) -> str:
        return f"{self.site}, {BillingPeriod.parse(self.period).title}"

    def get_absolute_url(self) -> str:
        return f"/ilp-compensation/{self.pk}/"

    @property
    def worked(self) -> Working | None:
        return Working.restore(self.working) if self.working else None

    @property
    def is_stated(self) -> bool:
        return (
            self.stated_php is not None
            and self.stated_php == self.payment_php
            and self.stated_kwh == self.kwh
        )

    @property
    def adjustment_php(self) -> Decimal | None:
        if self.stated_php is None or self.payment_php is None or self.is_stated:
            return None
        return self.payment_php - self.stated_php

    @property
    def status(self) -> str:
        if self.holds or self.awaits_supplier:
            return "held" if self.holds else "provisional"
        if self.is_stated:
            return "confirmed"
        return "computed" if self.stated_php is None else "to adjust"
