"""Reserve facilities, and what the two operators report about them."""

from datetime import date, datetime
from decimal import Decimal
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Least

from compliance.models.constraints import unique
from core.market.time import say_date, write_moment
from core.models import Organisation

USUAL_RESOLUTION = Decimal("0.1")


class Resource(models.Model):
    """A unit as the market's network model names it. One without a provider is kept, but not monitored."""

    name = models.CharField(max_length=64, unique=True)
    provider = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    description = models.TextField(blank=True)
    is_interruptible_load = models.BooleanField(default=False)

    class Meta:
        verbose_name = "reserve facility"
        verbose_name_plural = "reserve facilities"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/reserve-facilities/{self.pk}/"

    @property
    def title(self) -> str:
        return self.description or self.name


class CapacityQuerySet(models.QuerySet["Capacity"]):
    def on(self, day: date) -> Self:
        """The row that holds, for each facility and product."""
        begun = self.filter(start_date__lte=day).order_by("resource", "product", "-start_date")
        return self.filter(pk__in=begun.distinct("resource", "product").values("pk"))


class Capacity(models.Model):
    """Holds from its day until a later row changes it."""

    class Source(models.TextChoices):
        LIST = "list"
        # What became of a registration that a list left out.
        ENDED = "ended"
        UPHELD = "upheld"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="capacities")
    provider = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    product = models.CharField(max_length=2)
    start_date = models.DateField()
    mw = models.DecimalField(max_digits=15, decimal_places=6)
    source = models.CharField(max_length=8, choices=Source, default=Source.LIST)

    objects = CapacityQuerySet.as_manager()

    class Meta:
        constraints = [unique("one_reserve_capacity", "resource", "product", "start_date")]

    def __str__(self) -> str:
        return f"{self.resource} {self.product} from {self.start_date}"


class Term(models.Model):
    """Something that holds for one of a facility's reserve types, from one day through another."""

    reserve_type = models.CharField(max_length=2)
    start_date = models.DateField()
    end_date = models.DateField()
    reference = models.TextField(blank=True)

    class Meta:
        abstract = True


class Certificate(Term):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="certificates")

    class Meta:
        constraints = [unique("one_reserve_certificate", "resource", "reserve_type", "start_date")]

    def __str__(self) -> str:
        return f"{self.resource} {self.reserve_type} from {self.start_date}"


class Contract(Term):
    """Capacity under an ancillary services procurement agreement."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="contracts")
    mw = models.DecimalField(max_digits=15, decimal_places=6)

    class Meta:
        constraints = [unique("one_reserve_contract", "resource", "reserve_type", "start_date", "reference")]

    def __str__(self) -> str:
        return f"{self.resource} {self.reserve_type} from {self.start_date}"


class StandingOffer(models.Model):
    """Where several cover an interval, the one that started last holds, and then the one loaded last."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="standing_offers")
    product = models.CharField(max_length=2)
    start_date = models.DateField()
    # Monday is 0. None stands for every day.
    weekday = models.SmallIntegerField(null=True)
    first_interval = models.SmallIntegerField()
    last_interval = models.SmallIntegerField()
    mw = models.DecimalField(max_digits=15, decimal_places=6)

    def __str__(self) -> str:
        return f"{self.resource} {self.product} from {self.start_date}"


class OfferDay(models.Model):
    """A day's offers of one product, packed in millionths of a MW."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="offer_days", db_index=False)
    date = models.DateField()
    product = models.CharField(max_length=2)
    mw = models.BinaryField()

    class Meta:
        constraints = [unique("one_offer_day", "resource", "date", "product")]

    def __str__(self) -> str:
        return f"{self.resource} {self.product} on {self.date}"


class ScheduleDay(models.Model):
    """A day's schedules of one product or of energy, packed in millionths, with each one's dispatch run."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="schedule_days", db_index=False)
    date = models.DateField()
    product = models.CharField(max_length=2)
    region = models.CharField(max_length=32)
    mw = models.BinaryField()
    price = models.BinaryField()
    run = models.BinaryField()

    class Meta:
        constraints = [unique("one_schedule_day", "resource", "date", "product")]

    def __str__(self) -> str:
        return f"{self.resource} {self.product} on {self.date}"


class TelemetryDay(models.Model):
    """A day's samples, in the form that `compliance.flagging.telemetry` defines."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="telemetry_days", db_index=False)
    date = models.DateField()
    count = models.IntegerField()
    samples = models.BinaryField()

    class Meta:
        constraints = [unique("one_telemetry_day", "resource", "date")]

    def __str__(self) -> str:
        return f"{self.resource} on {self.date}"


class OutageQuerySet(models.QuerySet["Outage"]):
    def overlapping(self, start: datetime, end: datetime) -> Self:
        lasts = Q(over=None) | Q(over__gt=start) & Q(over__gt=F("start_at"))
        return self.alias(over=Least("end_at", "back_at")).filter(lasts, start_at__lt=end)


class Outage(models.Model):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="outages", db_index=False)
    start_at = models.DateTimeField()
    end_at = models.DateTimeField(null=True)
    # The dispatch run that last reported it.
    run_at = models.DateTimeField()
    is_forced = models.BooleanField(null=True)
    # It came from a dispatch run's list, so the first later list that leaves it out ends it.
    is_listed = models.BooleanField(default=False)
    back_at = models.DateTimeField(null=True)

    objects = OutageQuerySet.as_manager()

    class Meta:
        constraints = [unique("one_outage", "resource", "start_at")]

    def __str__(self) -> str:
        return f"{self.resource} out from {write_moment(self.start_at)}"

    @property
    def over_at(self) -> datetime | None:
        return min(filter(None, (self.end_at, self.back_at)), default=None)


class OutageList(models.Model):
    """A dispatch run whose list of outages is loaded."""

    run_at = models.DateTimeField(unique=True)

    def __str__(self) -> str:
        return f"outages at {write_moment(self.run_at)}"


class Derating(models.Model):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="deratings")
    start_at = models.DateTimeField()
    end_at = models.DateTimeField()
    mw = models.DecimalField(max_digits=15, decimal_places=6)

    def __str__(self) -> str:
        return f"{self.resource} de-rated from {write_moment(self.start_at)}"


class UnitSetting(models.Model):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="settings", db_index=False)
    start_at = models.DateTimeField()
    mode = models.CharField(max_length=6)
    dead_band_hz = models.DecimalField(max_digits=15, decimal_places=6)
    droop_pct = models.DecimalField(max_digits=15, decimal_places=6)
    control_dead_band_mw = models.DecimalField(max_digits=15, decimal_places=6)
    resolution_mw = models.DecimalField(max_digits=15, decimal_places=6, default=USUAL_RESOLUTION)

    class Meta:
        constraints = [unique("one_unit_setting", "resource", "start_at")]

    def __str__(self) -> str:
        return f"{self.resource} from {write_moment(self.start_at)}"


class DispatchInstruction(models.Model):
    """Of several with one time, the one stored last holds."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="instructions", db_index=False)
    issued_at = models.DateTimeField()
    instruction = models.TextField(blank=True)
    mw_from = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    mw_to = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    category = models.TextField(blank=True)
    remarks = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["resource", "issued_at"], name="instructions_by_unit")]

    def __str__(self) -> str:
        return f"{self.resource} at {write_moment(self.issued_at)}"


class TradingDay(models.Model):
    """When each kind of data last came for a day, from any resource."""

    date = models.DateField(unique=True)
    offers_at = models.DateTimeField(null=True)
    schedules_at = models.DateTimeField(null=True)
    instructions_at = models.DateTimeField(null=True)
    outages_at = models.DateTimeField(null=True)
    capacity_at = models.DateTimeField(null=True)
    offers_confirmed_at = models.DateTimeField(null=True)
    # The schedule has asked for the day's data, and has started its flagging.
    was_opened = models.BooleanField(default=False)
    was_flagged = models.BooleanField(default=False)

    def __str__(self) -> str:
        return say_date(self.date)
