"""Programmes, agreements, their facilities and their baselines."""

from datetime import date

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.market.roles import Role
from core.market.time import BillingPeriod, market_date, trading_day
from core.models import Organisation
from core.models.triggers import never_deleted
from ilp.models.triggers import frozen_once
from ilp.rules import terms
from ilp.rules.energy import Span
from ilp.rules.protocol import Schedule
from metering.models import Meter


class Grid(models.TextChoices):
    LUZON = "LUZON", "Luzon"
    VISAYAS = "VISAYAS", "Visayas"
    MINDANAO = "MINDANAO", "Mindanao"


# As the market's price files spell them.
PRICE_REGIONS: dict[str, str] = {Grid.LUZON: "CLUZ", Grid.VISAYAS: "CVIS", Grid.MINDANAO: "CMIN"}
# Stored rows are known by these words.
SUPPLY_ENDED = "The customer's supplier changed (ILP Agreement 11.3)."


class Programme(models.Model):
    """An administrator's standing with the ERC."""

    administrator = models.OneToOneField(Organisation, models.PROTECT, related_name="+")
    manifested_date = models.DateField(null=True)
    # For a utility that has agreed to be under NGCP's programme (ILP Rules, Article III, section 1).
    under = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.administrator}'s programme"

    def get_absolute_url(self) -> str:
        return "/ilp-filings/"


class Agreement(models.Model):
    class Scheme(models.TextChoices):
        STANDARD = "standard", "Standard: Article IV, paid to the customer"
        TRIPARTITE = "tripartite", "Tripartite: clause 8.3.1, paid to the supplier"

    code = models.CharField(max_length=32, unique=True)
    administrator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # A retail supplier, or a directly connected customer's generation company.
    supplier = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    # None for a customer that is no participant.
    customer = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    customer_name = models.CharField(max_length=200)
    grid = models.CharField(max_length=16, choices=Grid, blank=True)
    scheme = models.CharField(max_length=16, choices=Scheme)
    # The last day of its billing month.
    billing_day = models.SmallIntegerField(default=terms.MARKET_BILLING_DAY)
    monthly_hours = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    # These two are None where the rule parameter applies.
    maintenance_cap = models.DecimalField(max_digits=18, decimal_places=2, null=True)
    payment_days = models.SmallIntegerField(null=True)
    # The parties that have yet to sign, as ilp.programme.parties.Party names them.
    awaiting = ArrayField(models.CharField(max_length=16), default=list)
    # The day of the last signature. None also for an agreement from before the portal's record.
    start_date = models.DateField(null=True)
    renewal_date = models.DateField(null=True)
    # The last day in force.
    end_date = models.DateField(null=True)
    end_reason = models.TextField(blank=True)
    # While it is ended by its supply: the later end that the parties had given it, which holds again if that is undone.
    displaced_end_date = models.DateField(null=True)
    displaced_end_reason = models.TextField(blank=True, default="")

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return f"/ilp-agreements/{self.pk}/"

    @property
    def kind(self) -> str:
        if self.administrator.holds(Role.SO):
            return "directly connected"
        return "contestable" if self.supplier_id else "captive"

    @property
    def is_tripartite(self) -> bool:
        return self.scheme == self.Scheme.TRIPARTITE

    @property
    def is_ended_by_supply(self) -> bool:
        return self.end_reason == SUPPLY_ENDED

    @property
    def own_end_date(self) -> date | None:
        """Whatever becomes of its supply."""
        return self.displaced_end_date if self.is_ended_by_supply else self.end_date

    def billing_month(self, period: BillingPeriod) -> tuple[date, date]:
        return terms.billing_month(period, self.billing_day)

    def period_of(self, day: date) -> BillingPeriod:
        return terms.period_of(day, self.billing_day)

    def status_during(self, span: Span, *, despite_supply: bool = False) -> str:
        """It is "in force" only if it is so throughout."""
        end_date = self.own_end_date if despite_supply else self.end_date
        if end_date and end_date < max(trading_day(span[1]), market_date(span[0])):
            return "ended"
        if self.awaiting or (self.start_date and market_date(span[0]) < self.start_date):
            return "not signed"
        is_suspended = any(
            (each.start_at < span[1] or each.start_at == span[0])
            and (not each.end_at or span[0] < each.end_at)
            for each in self.suspensions.all()
        )
        return "suspended" if is_suspended else "in force"


class Suspension(models.Model):
    """A time in which a linked agreement was suspended, and so this one too (ILP Agreement 11.3)."""

    class Link(models.TextChoices):
        CONNECTION = "connection", "Connection agreement"
        SUPPLY = "supply", "Supply contract"
        WHEELING = "wheeling", "Wheeling service agreement"

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="suspensions")
    link = models.CharField(max_length=16, choices=Link)
    start_at = models.DateTimeField()
    end_at = models.DateTimeField(null=True)
    reason = models.TextField()

    def __str__(self) -> str:
        return f"{self.agreement} from {self.start_at}"


class Contact(models.Model):
    """A point person or an alternate (ILP Agreement 17 and Annex E)."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="contacts")
    party = models.CharField(max_length=16)
    name = models.CharField(max_length=200)
    phone = models.CharField(max_length=40)
    email = models.EmailField()
    is_alternate = models.BooleanField()

    class Meta:
        ordering = ["party", "is_alternate", "id"]

    def __str__(self) -> str:
        return f"{self.name}, {self.phone}"


class Site(models.Model):
    """A customer's facility under an agreement, with its line of Annex A."""

    code = models.CharField(max_length=32, unique=True)
    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="sites")
    name = models.CharField(max_length=200, blank=True)
    sin = models.CharField(max_length=64, blank=True)
    address = models.CharField(max_length=500, blank=True)
    city = models.CharField(max_length=200)
    # None on a profile basis. It names the facility at which it was on `named_date`, all of whose main meters count.
    meter = models.ForeignKey(Meter, models.PROTECT, null=True, related_name="+")
    named_date = models.DateField(default=date.min)
    available_mw = models.DecimalField(max_digits=10, decimal_places=6, null=True)
    from_hour = models.SmallIntegerField(default=0)
    to_hour = models.SmallIntegerField(default=24)
    response_hours = models.DecimalField(max_digits=5, decimal_places=2, default=0)
    reload_hours = models.DecimalField(max_digits=5, decimal_places=2, default=0)
    min_running_hours = models.DecimalField(max_digits=5, decimal_places=2, default=0)
    max_running_hours = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    # The last day of the supply on which the agreement rests, as the registry has it.
    supply_end_date = models.DateField(null=True)

    class Meta:
        verbose_name = "facility"
        verbose_name_plural = "facilities"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return f"/ilp-facilities/{self.pk}/"

    @property
    def title(self) -> str:
        return self.name or self.code

    @property
    def schedule(self) -> Schedule:
        return Schedule(
            self.from_hour, self.to_hour, self.response_hours, self.min_running_hours, self.max_running_hours
        )

    @property
    def end_date(self) -> date | None:
        return min(filter(None, (self.supply_end_date, self.agreement.end_date)), default=None)

    def status_during(self, span: Span) -> str:
        if self.supply_end_date and self.supply_end_date < trading_day(span[1]):
            return "ended"
        return self.agreement.status_during(span)

    def baseline_on(self, day: date) -> "Baseline | None":
        """The agreed one that began last. Of two with one start, the newer corrects the older."""
        begun = [row for row in self.baselines.all() if row.agreed_at and (row.start_date or day) <= day]
        return max(begun, key=lambda row: (row.start_date or date.min, row.pk), default=None)


class Baseline(models.Model):
    site = models.ForeignKey(Site, models.PROTECT, related_name="baselines")
    # ilp.rules.baseline.Shapes.
    shapes = models.JSONField()
    # None where it stands for every day.
    start_date = models.DateField(null=True)
    source = models.TextField()
    proposed_at = models.DateTimeField()
    awaiting = ArrayField(models.CharField(max_length=16))
    agreed_at = models.DateTimeField(null=True)
    objection = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted(), frozen_once("agreed_at", "shapes", "start_date")]

    def __str__(self) -> str:
        return f"Baseline of {self.site}"

    def get_absolute_url(self) -> str:
        return f"/ilp-baselines/{self.pk}/"

    @property
    def status(self) -> str:
        if self.agreed_at:
            return "agreed"
        return "refused" if self.objection else "proposed"
