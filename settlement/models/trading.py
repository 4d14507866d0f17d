"""Prices, contract quantities and security."""

import pgtrigger
from django.db import models

from core.models import Organisation
from core.models.triggers import append_only, never_deleted


class Price(models.Model):
    """A published regional price, in PHP/MWh."""

    class Commodity(models.TextChoices):
        ENERGY = "En", "Energy"
        REGULATING_UP = "Ru", "Regulating up"
        REGULATING_DOWN = "Rd", "Regulating down"
        CONTINGENCY = "Fr", "Contingency"
        DISPATCHABLE = "Dr", "Dispatchable"

    interval_end = models.DateTimeField()
    # As the market's files spell it, such as CLUZ.
    region = models.CharField(max_length=32)
    commodity = models.CharField(max_length=2, choices=Commodity)
    price = models.DecimalField(max_digits=20, decimal_places=10)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["interval_end", "region", "commodity"], name="one_price")
        ]

    def __str__(self) -> str:
        return f"{self.commodity} in {self.region} at {self.interval_end}"


class Declaration(models.Model):
    """One version of a generation company's bilateral contract quantities for a buyer and a trading day."""

    seller = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    selling_node = models.CharField(max_length=64)
    reference_node = models.CharField(max_length=64)
    date = models.DateField()
    version = models.IntegerField()
    # Micro-kWh: the total, and each dispatch interval in the format of core.storage.packing.
    kwh = models.BigIntegerField()
    intervals = models.BinaryField()
    # The part of each interval that goes to each of the buyer's nodes, as far as the seller named them.
    by_buyer_node = models.JSONField(default=dict, db_default={})
    reason = models.TextField(blank=True)
    declared_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    # The buyer's reason, where it would not confirm.
    objection = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["date", "seller", "buyer", "selling_node", "reference_node", "version"],
                name="one_declaration",
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_declared", exclude=["confirmed_at", "objection"]),
        ]

    def __str__(self) -> str:
        return f"{self.seller} to {self.buyer} on {self.date}"

    def get_absolute_url(self) -> str:
        return f"/contracts/{self.pk}/"


class AveragePrice(models.Model):
    """Staff's figure for the twelve billing periods before one, in PHP/MWh. The newest holds."""

    period = models.CharField(max_length=7)
    price = models.DecimalField(max_digits=18, decimal_places=6)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"average price before {self.period}"


class Security(models.Model):
    """Prudential security that a participant posted, or got back if negative."""

    participant = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=200)
    date = models.DateField()
    php = models.DecimalField(max_digits=18, decimal_places=2)

    class Meta:
        verbose_name_plural = "securities"
        constraints = [models.UniqueConstraint(fields=["participant", "reference"], name="one_security")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.participant} {self.reference}"
