"""The programme's import kinds."""

from functools import partial
from typing import Any

from core.accounts.actor import Actor
from core.forms import (
    ChoiceField,
    CodeField,
    CountField,
    DateField,
    Form,
    MomentField,
    NumberField,
    TextField,
    correction_reason,
)
from core.registers.declaration import register_entries
from ilp.forms import SMALLEST, FacilityForm, GridField, HoursField, MegawattField, MonthField
from ilp.models import Agreement, Event
from ilp.operations import baselines, events, prices, sales, sites
from ilp.rules.baseline import HOLIDAY, HOURS, WEEKDAY, WEEKEND
from metering.models import INTERVALS
from registry.forms import IdentifierField

_register = partial(register_entries, right="ilp.administer")
_RateField = partial(NumberField, required=False, max_digits=16, decimal_places=10)


class AdministratorForm(Form):
    administrator = CodeField(help_text="The participant code of the utility, or of NGCP.")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.initial.setdefault("administrator", actor.organisation.code)


class SiteForm(AdministratorForm):
    field_order = ["facility"]

    facility = CodeField(help_text="A code of your choice, which other files use.")
    scheme = ChoiceField(dict(Agreement.Scheme.choices), help_text="standard or tripartite.")
    supplier = CodeField(required=False, help_text="Its participant code. The tripartite scheme needs one.")
    sein = CodeField(
        required=False,
        label="SEIN",
        help_text="Any main meter of the facility; all of them count. Blank only on a profile basis.",
    )
    city = TextField(help_text="The city or municipality whose diesel prices apply.")
    agreement = CodeField(
        required=False, help_text="Its code. If blank, the facility has an agreement of its own."
    )
    basis = ChoiceField(
        {"meter": "Interval meter", sites.PROFILE: "Agreed 24-hour profile"},
        required=False,
        help_text="By default meter. profile is for a facility with no interval meter.",
    )
    name = TextField(required=False, help_text="By default, as in the registry.")
    sin = IdentifierField(
        required=False, max_length=64, label="SIN", help_text="Service identification number."
    )
    address = TextField(required=False, max_length=500)
    available_mw = MegawattField(
        required=False, label="Available load, MW", help_text="Needed before it is called."
    )
    from_hour = CountField(
        required=False, min_value=0, max_value=HOURS - 1, label="Available from hour", help_text="0 to 23."
    )
    to_hour = CountField(required=False, max_value=HOURS, label="Available until hour", help_text="1 to 24.")
    response_hours = HoursField(label="Hours needed to de-load")
    reload_hours = HoursField(label="Hours needed to re-load")
    min_running_hours = HoursField(label="Shortest running time, hours")
    max_running_hours = HoursField(label="Longest running time, hours")
    rmsp = CodeField(
        required=False, label="Metering provider", help_text="Of a new meter of NGCP's. By default, NGCP."
    )
    interval_minutes = ChoiceField(
        {minutes: f"{minutes} minutes" for minutes in INTERVALS},
        required=False,
        label="Meter interval",
        help_text="Registers the meter of a directly connected customer.",
    )
    correction_reason = correction_reason()


class BaselineForm(FacilityForm):
    hour_ending = CountField(max_value=HOURS, help_text="1 to 24.")
    kwh = NumberField(label="kWh", max_digits=15)
    day_type = ChoiceField(
        {kind: kind.title() for kind in (WEEKDAY, WEEKEND, HOLIDAY)},
        blank="Every day",
        required=False,
        help_text="weekday, weekend or holiday. Blank for all.",
    )
    start_date = DateField(
        required=False,
        label="In force from",
        help_text="It holds until the next one starts. If blank, from the beginning.",
    )
    correction_reason = correction_reason()


class RateForm(FacilityForm):
    period = MonthField(help_text="YYYY-MM: the month in which the agreement's billing month ends.")
    average_rate = _RateField(help_text="PHP/kWh, for the standard scheme.")
    wheeling_charge = _RateField(help_text="PHP/kWh, for the tripartite scheme.")
    correction_reason = correction_reason()


class DieselForm(Form):
    city = TextField()
    month = MonthField(label="Month", help_text="YYYY-MM. The price is that at the month's end.")
    brand = TextField(help_text="Petron, Shell or Caltex.")
    php_per_liter = NumberField(label="PHP per litre", min_value=SMALLEST, max_digits=12)
    correction_reason = correction_reason()


class EventForm(FacilityForm):
    kind = ChoiceField(dict(Event.Kind.choices), help_text="activation or load-drop.")
    cause = TextField(required=False, max_length=500)
    remaining_kw = NumberField(
        required=False, max_digits=15, label="Load that remained, kW", help_text="Only on a profile basis."
    )
    correction_reason = correction_reason()


# `from` is a word of Python's, so it cannot be declared in a class.
_TIMES = {"from": MomentField(label="From"), "to": MomentField(label="To")}
EventForm.base_fields = {"facility": EventForm.base_fields["facility"], **_TIMES, **EventForm.base_fields}


def _event_entry(**values: Any) -> events.EventEntry:
    return events.EventEntry(start_at=values.pop("from"), end_at=values.pop("to"), **values)


class SaleForm(AdministratorForm):
    period = MonthField()
    customer = TextField(
        max_length=64, help_text="A utility gives the account number, and NGCP its customer's code."
    )
    kwh = NumberField(label="kWh")
    grid = GridField(required=False, help_text="For NGCP: LUZON, VISAYAS or MINDANAO.")
    correction_reason = correction_reason()


_register(
    name="ilp-facilities",
    title="Interruptible facilities",
    entry_title="Add or change a facility",
    description="Facilities and their schedules (ILP Agreement, Annex A). A blank keeps what is stored.",
    report="ilp-facilities",
    entry_form=SiteForm,
    entry_class=sites.SiteEntry,
    operation=sites.enter_sites,
    needed_headers=["sein"],
    example={
        "facility": "MILL-1",
        "administrator": "ISLADU",
        "scheme": "tripartite",
        "supplier": "ARAW",
        "sein": "R3MISLAMILL01",
        "city": "Pasig",
        "available_mw": "1.5",
    },
)
_register(
    name="ilp-baselines",
    title="Baselines",
    entry_title="Enter one hour of a baseline",
    description="Baseline load shapes (ILP Agreement, Annex C). One counts once the other parties have agreed it.",
    report="ilp-baselines",
    entry_form=BaselineForm,
    entry_class=baselines.BaselineEntry,
    operation=baselines.enter_baselines,
    example={"facility": "MILL-1", "hour_ending": "15", "kwh": "2305", "day_type": "weekday"},
)
_register(
    name="ilp-rates",
    title="Customers' rates",
    entry_title="Enter a facility's rate",
    description="What a facility pays for each kWh in a billing month, which is taken off its fuel cost.",
    report="ilp-rates",
    entry_form=RateForm,
    entry_class=prices.RateEntry,
    operation=prices.enter_rates,
    units={"average_rate": "PHP/kWh", "wheeling_charge": "PHP/kWh"},
    example={"facility": "MILL-1", "period": "2026-06", "wheeling_charge": "3.00"},
)
_register(
    name="diesel-prices",
    title="Diesel prices",
    entry_title="Enter a diesel price",
    description="The prices of Petron, Shell and Caltex in a city at a month's end.",
    report="ilp-diesel-prices",
    entry_form=DieselForm,
    entry_class=prices.DieselEntry,
    operation=prices.enter_diesel_prices,
    aliases={"php_per_liter": ["php_per_litre"]},
    example={"city": "Pasig", "month": "2026-05", "brand": "Petron", "php_per_liter": "58.40"},
)
_register(
    name="ilp-events",
    title="Activations and load dropping",
    entry_title="Record an activation or load dropping",
    description="Past activations that did not go through the console, and load dropping, past or scheduled. "
    "The customer and its supplier are told.",
    report="ilp-events",
    entry_form=EventForm,
    entry_class=_event_entry,
    operation=events.enter_events,
    example={
        "facility": "MILL-1",
        "from": "2026-06-03 14:00",
        "to": "2026-06-03 16:00",
        "kind": "activation",
    },
)
_register(
    name="ilp-sales",
    title="Billed energy",
    entry_title="Enter a customer's billed energy",
    description="The kWh by which recovery is shared: each of NGCP's load customers, or a contestable customer "
    "whose bill differs from its meter data.",
    report="ilp-sales",
    entry_form=SaleForm,
    entry_class=sales.SaleEntry,
    operation=sales.enter_sales,
    example={
        "administrator": "GRIDCO",
        "period": "2026-06",
        "customer": "LAWADU",
        "kwh": "4200000",
        "grid": "LUZON",
    },
)
