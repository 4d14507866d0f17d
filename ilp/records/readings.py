"""The page of a day's de-loaded kWh."""

from core.accounts.actor import Actor
from core.administration.sections import ITS_DEADLINES
from core.catalogue import Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Overview
from core.catalogue.record import once_for_a_row
from core.forms import Form, LongTextField, NumberField, PairsField
from core.market.units import kwh
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement import curves
from ilp.measurement.dropped_load import Measured, measure_days
from ilp.models import Allocation, Reading
from ilp.operations import readings
from ilp.papers import tables
from ilp.programme.parties import Party, is_party, speaks_for
from ilp.records.declarations import Acts
from ilp.reports.columns import FACILITY, STATUS
from ilp.reports.compensation import ALLOCATIONS
from settlement.models import Declaration


@once_for_a_row
def _measured(reading: Reading) -> Measured:
    """Until it is sent, as the meter data now stands."""
    if reading.sent_at:
        return Measured(reading.deloaded_hours, [])
    days = measure_days(reading.site, reading.date, reading.date, Rulebook.load().calendar)
    return days.get(reading.date, Measured([], []))


def _overview(actor: Actor, row: Reading) -> Overview:
    found = _measured(row)
    chart = curves.chart(row.site, row.date, found.hours, Rulebook.load().calendar)
    return Overview(banners=[Banner(hold) for hold in found.holds], charts=[chart])


READING = register(
    Record[Reading](
        name="ilp-readings",
        title=lambda row: str(row).replace(row.site.code, row.site.title, 1),
        title_joins=("site",),
        right="ilp.view",
        rows=queries.readings,
        status=STATUS,
        overview=_overview,
        facts=[
            Facts(
                "Energy",
                [
                    FACILITY,
                    Column("date", "Day", "date"),
                    Column(
                        "deloaded_kwh",
                        "Metered de-loading, kWh",
                        "energy",
                        compute=lambda row: _measured(row).kwh,
                    ),
                    Column("confirmed_kwh", "Confirmed kWh", "energy"),
                    Column("note", "Supplier's note"),
                ],
            ),
            Facts(
                "History",
                [
                    Column("version", "Version", "count"),
                    Column("sent_at", "Sent", "moment"),
                    Column("confirmed_at", "Confirmed", "moment"),
                ],
            ),
        ],
        sections=[
            Section[Reading, tables.HourRow](
                name="hours",
                title="Hours",
                columns=tables.HOUR_COLUMNS,
                rows=lambda actor, row: tables.hour_rows(row.date, _measured(row).hours),
            ),
            Section[Reading, Allocation](
                name="allocations",
                title="Allocation to generators",
                columns=ALLOCATIONS.columns,
                rows=lambda actor, row: queries.allocations(actor).filter(reading=row),
            ),
            ITS_DEADLINES,
        ],
    )
)


class Shares(dict[str, str]):
    """Reads well on the page on which answers are checked."""

    def __str__(self) -> str:
        return ", ".join(f"{name.upper()}: {share.removesuffix('%')}%" for name, share in self.items())


class ConfirmationForm(Form):
    generators = PairsField(
        required=False,
        label="Allocation to generators",
        help_text="A line for each, with its percentage: AGOS=60. For one hour alone, add the hour's end: AGOS 15=100.",
    )
    kwh = NumberField(
        required=False, label="kWh that you confirm", help_text="If blank, all that was metered."
    )
    note = LongTextField(required=False, help_text="If you confirm less, why.")

    def clean_generators(self) -> Shares:
        return Shares(self.cleaned_data["generators"])

    def fit(self, actor: Actor, subject: Reading | None = None) -> None:
        if subject is None:
            return
        declared = Declaration.objects.filter(buyer=actor.organisation, date=subject.date)
        if len(sellers := set(declared.values_list("seller__code", flat=True))) == 1:
            self.initial.setdefault("generators", f"{sellers.pop()}=100")


_acts = Acts[Reading](READING, "reading")
_acts.add(
    "send",
    "Send to the supplier",
    "The figure is frozen as the meter data now stands, and the supplier's time to confirm it starts.",
    right="ilp.administer",
    for_many="Send these to their suppliers",
    says=lambda actor, row: "" if row.kwh is None else f"{kwh(row.kwh):,.3f} kWh",
    operation=readings.send,
    offered=lambda actor, row: not row.sent_at and is_party(actor, row.site.agreement, Party.ADMINISTRATOR),
    tone="primary",
    done="The supplier and the customer have the figure.",
)
_acts.add(
    "confirm",
    "Confirm the kWh",
    "Check them with your customer first. You are paid on what you confirm, and your generators re-declare it.",
    form=ConfirmationForm,
    operation=readings.confirm,
    offered=lambda actor, row: (
        row.status == "to confirm" and speaks_for(actor, row.site.agreement, Party.SUPPLIER)
    ),
    is_binding=True,
    tone="primary",
    done="The kWh are confirmed.",
)
