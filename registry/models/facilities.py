"""Grid points, customers' facilities, and who supplies them."""

from datetime import date
from typing import Self

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import ArrayField, DateRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Q, Value
from django.db.models.functions import Now

from core.models import Organisation
from core.models.indexes import searchable
from core.models.triggers import never_deleted, notes_its_changes, only_struck_out

# Retail Rules 2.3.1.1.
FORM_ITEMS = (
    "customer_name",
    "billing_address",
    "service_address",
    "telephone",
    "email",
    "meter_number",
    "meter_specification",
    "grid_point",
    "validated_date",
)


class GridPoint(models.Model):
    """A grid off-take metering point, where a utility takes energy from the transmission grid."""

    sein = models.CharField(max_length=32, unique=True)
    du = models.ForeignKey(Organisation, models.PROTECT, related_name="grid_points")
    region = models.CharField(max_length=32)
    trading_node = models.CharField(max_length=64)
    has_embedded_generation = models.BooleanField()

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.sein


class Facility(models.Model):
    """A contestable customer's site, as its utility reported it."""

    du = models.ForeignKey(Organisation, models.PROTECT, related_name="facilities")
    account_number = models.CharField(max_length=64)
    # Those that it was filed under by mistake.
    wrong_account_numbers = ArrayField(models.CharField(max_length=64), null=True)
    customer_name = models.CharField(max_length=200, blank=True)
    billing_address = models.CharField(max_length=500, blank=True)
    service_address = models.CharField(max_length=500, blank=True)
    telephone = models.CharField(max_length=100, blank=True)
    email = models.CharField(max_length=254, blank=True)
    meter_number = models.CharField(max_length=200, blank=True)
    meter_specification = models.CharField(max_length=500, blank=True)
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, null=True, related_name="facilities")
    validated_date = models.DateField(null=True)
    # The organisation through which the customer signs in, if it has one.
    customer = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="own_facilities")
    certificate_number = models.CharField(max_length=64, blank=True)
    certificate_refusal = models.CharField(max_length=500, blank=True)
    certificate_answered_at = models.DateTimeField(null=True)
    filed_at = models.DateTimeField()
    was_filed_complete = models.BooleanField()
    # The first day on which it is no longer registered.
    ceased_date = models.DateField(null=True)
    # Kept by a trigger, so that no way of writing the row can forget it.
    changed_at = models.DateTimeField(db_default=Now())

    # Added by queries.with_supplier.
    supplier_code: str | None

    class Meta:
        verbose_name_plural = "facilities"
        indexes = [
            searchable("customer_name", "account_number", name="facility_search"),
            models.Index(fields=["du", "id"], name="facilities_of_a_utility"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["du", "account_number"], name="one_facility_per_account"),
            models.UniqueConstraint(
                fields=["certificate_number"],
                condition=~Q(certificate_number=""),
                name="one_facility_per_certificate",
            ),
        ]
        triggers = [never_deleted(), notes_its_changes()]

    def __str__(self) -> str:
        return f"{self.du} {self.account_number}"

    def get_absolute_url(self) -> str:
        return f"/customers/{self.pk}/"

    @property
    def title(self) -> str:
        return self.customer_name or str(self)

    @property
    def contacts(self) -> list[Organisation | str]:
        """Where a notice to the customer goes."""
        return [self.customer or self.email]

    @property
    def lacking(self) -> list[str]:
        """The items of the customer information form that are blank."""
        return [item for item in FORM_ITEMS if not self.serializable_value(item)]


_DAYS_SUPPLIED = Func(
    "start_date", "end_date", Value("[]"), function="daterange", output_field=DateRangeField()
)


class SupplyPeriodQuerySet(models.QuerySet["SupplyPeriod"]):
    def standing(self) -> Self:
        return self.filter(known_until=None)

    def overlapping(self, first_date: object, last_date: object) -> Self:
        """Either may be a date or an expression."""
        return self.filter(Q(end_date=None) | Q(end_date__gte=first_date), start_date__lte=last_date)


class SupplyPeriod(models.Model):
    """Who supplies a facility from one day to another. A correction ends the row's time and adds another."""

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="supply_periods")
    supplier = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    # The customer itself, where it is a Direct WESM Member.
    member = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    start_date = models.DateField()
    # The last day supplied.
    end_date = models.DateField(null=True)
    known_from = models.DateTimeField()
    known_until = models.DateTimeField(null=True)

    objects = SupplyPeriodQuerySet.as_manager()

    # Added by queries.supply_periods.
    first_day: date
    last_day: date | None

    class Meta:
        verbose_name = "registration"
        constraints = [
            ExclusionConstraint(
                name="one_supplier_at_a_time",
                expressions=[("facility", RangeOperators.EQUAL), (_DAYS_SUPPLIED, RangeOperators.OVERLAPS)],
                condition=Q(known_until=None),
            ),
            models.CheckConstraint(name="supply_runs_forwards", condition=Q(end_date__gte=F("start_date"))),
            models.CheckConstraint(name="supply_has_a_party", condition=~Q(supplier=None, member=None)),
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="only_superseded", exclude=["known_until"])]

    def __str__(self) -> str:
        return f"{self.facility} with {self.supplier or self.member} from {self.start_date}"


class Move(models.Model):
    """Where a facility was before a relocation took effect."""

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="moves")
    # The first day at the new site.
    date = models.DateField()
    previous_grid_point = models.ForeignKey(GridPoint, models.PROTECT, null=True, related_name="+")
    previous_address = models.CharField(max_length=500, blank=True)
    # When it was found that the move was not made on that day.
    struck_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted(), only_struck_out()]

    def __str__(self) -> str:
        return f"{self.facility} moved on {self.date}"


class TransmissionCustomer(models.Model):
    """Listed for monitoring only (Retail Rules 2.2.5)."""

    certificate_number = models.CharField(max_length=64, unique=True)
    customer_name = models.CharField(max_length=200)
    service_address = models.CharField(max_length=500)
    region = models.CharField(max_length=32)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.customer_name


class UtilityReport(models.Model):
    """Notes that the reports on utilities' forms have been made for a month or a quarter."""

    first_date = models.DateField()
    last_date = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["first_date", "last_date"], name="one_utility_report")]

    def __str__(self) -> str:
        return f"{self.first_date} to {self.last_date}"
