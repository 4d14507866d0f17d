"""The import kinds of reserve data."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from django.utils import timezone

from compliance.operations import capacities, facilities, system_data
from compliance.operations.loads import foreign_names, monitored_names
from compliance.rules.terms import MODES, OFFERED_AS, PRODUCTS, RESERVE_TYPES
from core import forms
from core.catalogue import FileColumn, ImportKind, JobContext, Progress, register
from core.jobs.mappings import options_of
from core.market.outcome import Outcome
from core.market.time import DISPATCH_INTERVALS
from core.models import Upload
from core.registers.declaration import register_entries
from core.tables.layout import Layout

if TYPE_CHECKING:
    from compliance.intake.reader import ResourceFile
from registry.forms import IdentifierField

MARKET, SYSTEM = "reserves.load-market-data", "reserves.load-system-data"
SAMPLE = "01SAMPLE_G01"

_resource = partial(forms.CodeField, max_length=64, help_text="As the market's network model names it.")
_number = partial(forms.NumberField, max_digits=15, max_value=1_000_000)


def _register(
    *, name: str, entry_form: type[forms.Form], example: list[str], report: str = "", **details: Any
) -> None:
    """`example` is a row, in the order of the form's fields. The report has the kind's name unless one is given."""
    cells = dict(zip(entry_form.base_fields, example, strict=False))
    register_entries(name=name, entry_form=entry_form, example=cells, report=report or name, **details)


def _foreign(column: str) -> Callable[[Sequence[Mapping[str, str]]], set[int]]:
    def foreign_rows(rows: Sequence[Mapping[str, str]]) -> set[int]:
        names = foreign_names({row.get(column, "") for row in rows}, monitored_names())
        return {at for at, row in enumerate(rows) if row.get(column) in names}

    return foreign_rows


def _with_from(entry_class: Callable[..., object]) -> Callable[..., object]:
    """`from` is a column's name, but cannot be an attribute's."""
    names = {"from": "start", "to": "end"}
    return lambda **values: entry_class(**{names.get(name, name): value for name, value in values.items()})


class CapacityForm(forms.Form):
    trading_day_id = forms.DateField(label="From")
    tp_name = forms.CodeField(label="Provider", help_text="Its participant code.")
    resource_name = _resource(label="Resource")
    product_type = forms.ChoiceField(PRODUCTS, label="Product", help_text="RU, RD, FR or DR.")
    max_capacity = _number(label="Certified MW")


class CapacityOptions(forms.ReadingOptions):
    whole_list = forms.Flag(
        label="This is the whole list",
        help_text="A registration that a day's rows leave out ends on that day.",
    )


_register(
    name="reserve-capacity",
    title="Reserve capacity",
    entry_title="Enter one capacity",
    description="Registered ancillary capacity, as the market operator publishes it. A capacity holds until a later "
    "row changes it. New providers and resources are registered.",
    right=MARKET,
    entry_form=CapacityForm,
    entry_class=capacities.CapacityEntry,
    operation=capacities.load_capacities,
    form=CapacityOptions,
    file_operation=lambda options: partial(
        capacities.load_capacities, listing="whole list" if options["whole_list"] else "list"
    ),
    units={"max_capacity": "MW"},
    usual_date_order="mdy",
    example=["20260625", "SAMPLE", SAMPLE, "FR", "100"],
)


class FacilityForm(forms.Form):
    resource = _resource()
    description = forms.TextField(required=False, help_text="The plant's name.")
    interruptible_load = forms.YesNoField(help_text="A customer's interruptible load need not offer.")


_register(
    name="reserve-facilities",
    title="Reserve facilities",
    entry_title="Describe one facility",
    description="Name the facilities that have registered capacity, and say which are interruptible loads.",
    right=MARKET,
    entry_form=FacilityForm,
    entry_class=facilities.FacilityEntry,
    operation=facilities.describe_facilities,
    example=[SAMPLE, "Sample Hydro, unit 1", "no"],
)


class TermForm(forms.Form):
    resource = _resource()
    reserve_type = forms.ChoiceField(RESERVE_TYPES, help_text="RR, CR or DR.")
    start_date = forms.DateField(label="First day")
    end_date = forms.DateField(label="Last day")
    reference = IdentifierField(required=False, help_text="The document's number.")


class ContractForm(TermForm):
    mw = _number(label="Contracted MW")


_register_terms = partial(
    _register,
    right=SYSTEM,
    entry_class=facilities.TermEntry,
    example=[SAMPLE, "CR", "2026-01-26", "2028-01-25", "2026-014", "40"],
)
_register_terms(
    name="reserve-certificates",
    title="Reserve certificates",
    entry_title="Enter one certificate",
    description="Ancillary services certificates. Between one's expiry and the next, the facility owes no offer.",
    entry_form=TermForm,
    operation=facilities.load_certificates,
)
_register_terms(
    name="reserve-contracts",
    title="Contracted reserve",
    entry_title="Enter one contract",
    description="Capacity under procurement agreements with the System Operator. Agreements add up.",
    entry_form=ContractForm,
    operation=facilities.load_contracts,
)


class StandingForm(forms.Form):
    resource = _resource()
    reserve_type = forms.ChoiceField(
        {name: name for name in OFFERED_AS}, help_text="RR stands for both Ru and Rd."
    )
    start_date = forms.DateField(label="From")
    weekday = forms.ChoiceField(
        {day: day for day in facilities.WEEKDAYS},
        blank="Every day",
        required=False,
        help_text="Mon to Sun; blank for every day.",
    )
    first_interval = forms.CountField(
        max_value=DISPATCH_INTERVALS, required=False, help_text="By default 1, which ends at 00:05."
    )
    last_interval = forms.CountField(
        max_value=DISPATCH_INTERVALS, required=False, help_text="By default 288, which ends at 24:00."
    )
    mw = _number(label="MW")


_register(
    name="standing-offers",
    title="Standing offers",
    entry_title="Enter one standing offer",
    description="What a facility offers in an interval that has no offer of its own. It holds until revised.",
    right=MARKET,
    report="reserve-standing-offers",
    entry_form=StandingForm,
    entry_class=facilities.StandingEntry,
    operation=facilities.load_standing_offers,
    foreign_rows=_foreign("resource"),
    example=[SAMPLE, "RR", "2026-05-26", "Mon", "", "", "100"],
)


class OutageForm(forms.Form):
    run_time = forms.MomentField(required=False, label="Dispatch run", help_text="By default, now.")
    resource_name = _resource(label="Resource")
    start_time = forms.MomentField(label="From")
    end_time = forms.MomentField(required=False, label="To", help_text="Blank while no end is known.")
    status = forms.TextField(required=False, help_text="OUT, or blank.")
    forced = forms.YesNoField(required=False, help_text="Yes for a forced or unplanned outage.")


_register(
    name="outages",
    title="Outages",
    entry_title="Enter one outage",
    description="Outages as the market operator publishes them. Repeats are one outage, and the latest run's end stands. "
    "One that a later dispatch run leaves out is over.",
    right=SYSTEM,
    entry_form=OutageForm,
    entry_class=system_data.OutageEntry,
    operation=system_data.load_outages,
    file_operation=lambda options: partial(system_data.load_outages, is_list=True),
    foreign_rows=_foreign("resource_name"),
    usual_date_order="mdy",
    needed_headers=["end_time"],
    spare=["PARAMETER_TYPE"],
    aliases={"resource_name": ["resource"], "start_time": ["from"], "end_time": ["to"]},
    example=["6/25/2026 12:05:00 AM", SAMPLE, "6/24/2026 1:51:00 PM", "6/27/2026 11:59:00 PM", "OUT"],
)

_UNIT_FROM = {"resource": _resource(), "from": forms.MomentField()}
_DERATING_FIELDS = {**_UNIT_FROM, "to": forms.MomentField(), "mw": _number(label="MW lost")}
_register(
    name="deratings",
    title="De-ratings",
    entry_title="Enter one de-rating",
    description="Capacity lost for a time. De-ratings add up. A later file replaces those with the same resource, "
    "start and end; 0 MW cancels them.",
    right=SYSTEM,
    report="reserve-deratings",
    entry_form=type("DeratingForm", (forms.Form,), _DERATING_FIELDS),
    entry_class=_with_from(system_data.DeratingEntry),
    operation=system_data.load_deratings,
    foreign_rows=_foreign("resource"),
    example=[SAMPLE, "2026-06-10 10:00", "2026-06-10 16:00", "30"],
)

_SETTING_FIELDS = {
    **_UNIT_FROM,
    "mode": forms.ChoiceField(MODES, help_text="GCM, AGC or MANUAL."),
    "dead_band_hz": _number(label="Dead band, Hz"),
    "droop_pct": _number(label="Speed droop, %"),
    "control_dead_band_mw": _number(label="Control dead band, MW"),
    "resolution_mw": _number(
        required=False,
        label="Resolution, MW",
        help_text="The smallest step that its MW can show. By default 0.1.",
    ),
}
_register(
    name="unit-settings",
    title="Unit settings",
    entry_title="Enter one setting",
    description="A unit's mode of operation, dead bands and droop. Each row holds until the next.",
    right=SYSTEM,
    report="reserve-settings",
    entry_form=type("SettingForm", (forms.Form,), _SETTING_FIELDS),
    entry_class=_with_from(system_data.SettingEntry),
    operation=system_data.load_settings,
    foreign_rows=_foreign("resource"),
    example=[SAMPLE, "2026-05-26 00:00", "GCM", "0.15", "5", "1"],
)


class InstructionForm(forms.Form):
    unit = _resource(label="Resource")
    instruction = forms.TextField(required=False, max_length=500)
    instruction_time = forms.MomentField(label="Time")
    mw_from = _number(required=False, min_value=-1_000_000, label="From MW")
    mw_to = _number(required=False, min_value=-1_000_000, label="Target MW")
    category = forms.TextField(required=False, help_text="Such as DISPATCHABLE RESERVE.")
    remarks = forms.TextField(required=False, max_length=4000)


_register(
    name="dispatch-instructions",
    title="Dispatch instructions",
    entry_title="Enter one instruction",
    description="The System Operator's Dispatch Instruction Report, as it is published.",
    right=SYSTEM,
    entry_form=InstructionForm,
    entry_class=system_data.InstructionEntry,
    operation=system_data.load_instructions,
    foreign_rows=_foreign("unit"),
    usual_date_order="mdy",
    needed_headers=["mw_to", "category"],
    example=[SAMPLE, "", "06/25/2026 3:24:00 PM", "", "50", "DISPATCHABLE RESERVE"],
)


# As the pages head these columns.
_BULK_LABELS = {
    "resource_name": ["Resource"],
    "interval_end": ["Interval ending"],
    "time_interval": ["Interval ending"],
    "reserve_type": ["Type"],
    "commodity_type": ["Commodity"],
    "region_name": ["Region"],
    "sched_mw": ["Scheduled MW"],
}


def _register_bulk(
    *,
    columns: Sequence[FileColumn],
    operation: str,
    names_intervals: bool = True,
    usual_date_order: str | None = None,
    spare: Sequence[str] = (),
    units: Mapping[str, str] | None = None,
    **details: Any,
) -> None:
    """The first two columns are the resource and the time."""
    needed = [column.name for column in columns if column.is_required]
    layout = Layout(
        {column.name: () for column in columns},
        lambda found: [name for name in needed if name not in found],
        labels=_BULK_LABELS,
        spare=spare,
        units=units or {},
    )

    def opened(upload: Upload, options: forms.Arguments, progress: Progress) -> "ResourceFile":
        # Imported here, as it brings in Arrow, which most commands do not need.
        from compliance.intake.reader import ResourceFile, Shape

        shape = Shape(layout, needed[0], needed[1], names_intervals, usual_date_order)
        return ResourceFile(upload, shape, options, progress)

    def run(job: JobContext) -> Outcome:
        from compliance.operations import bulk_data

        file = opened(job.upload, options_of(job), job.progress)
        usual = forms.ReadingOptions.base_fields
        more = {name: value for name, value in job.arguments.items() if name not in usual}
        more |= {"read": job.read} if job.read else {}
        outcome: Outcome = getattr(bulk_data, operation)(actor=job.actor, file=file, now=job.now, **more)
        return outcome

    def read_telemetry(upload: Upload, arguments: forms.Arguments, progress: Progress) -> object:
        from compliance.operations.bulk_data import read_telemetry

        return read_telemetry(
            opened(upload, forms.cleaned(TelemetryOptions, arguments), progress), timezone.now()
        )

    details |= {"read_ahead": read_telemetry} if operation == "load_telemetry" else {}
    register(
        ImportKind(columns=columns, run=run, layout=lambda: layout, report="reserve-coverage", **details)
    )


class TelemetryOptions(forms.ReadingOptions):
    replace_days = forms.Flag(
        label="Replace whole days",
        help_text="Drop the samples already stored for each resource and day in the file. Otherwise only those with "
        "the same time are replaced.",
    )


_register_bulk(
    name="telemetry",
    title="Telemetry",
    description="Frequency, output and set-point, second by second or finer, in any order.",
    right=SYSTEM,
    form=TelemetryOptions,
    operation="load_telemetry",
    names_intervals=False,
    columns=[
        FileColumn("resource", "As the market's network model names it.", True, SAMPLE),
        FileColumn("time", "It may have a fraction of a second.", True, "2026-06-10 10:00:01.5"),
        FileColumn("frequency_hz", "System frequency.", True, "59.98"),
        FileColumn("mw", "Output.", True, "201.4"),
        FileColumn("desired_mw", "The set-point of automatic generation control.", False, "200"),
        FileColumn("online", "1 or 0, on or off, online or offline, closed or open.", True, "1"),
        FileColumn("quality", "A sample that this does not call good is absent.", False, "good"),
    ],
)
_register_bulk(
    name="reserve-offers",
    title="Reserve offers",
    description="Offers for single intervals. A later file replaces the intervals that it has.",
    right=MARKET,
    operation="load_offers",
    columns=[
        FileColumn("resource", "As the market's network model names it.", True, SAMPLE),
        FileColumn("interval_end", "The end of the dispatch interval.", True, "2026-06-10 10:05"),
        FileColumn("reserve_type", "Ru, Rd, Fr or CR, or Dr. RR stands for both Ru and Rd.", True, "RR"),
        FileColumn("mw", "The capacity offered.", True, "100"),
    ],
)
_register_bulk(
    name="reserve-schedules",
    title="Reserve schedules",
    description="Real-time schedules and prices, as the market operator publishes them.",
    right=MARKET,
    operation="load_schedules",
    spare=["RESOURCE_TYPE"],
    units={"price": "PHP/MWh"},
    usual_date_order="mdy",
    columns=[
        FileColumn("resource_name", "As the market's network model names it.", True, SAMPLE),
        FileColumn("time_interval", "The end of the dispatch interval.", True, "6/10/2026 10:05:00 AM"),
        FileColumn("commodity_type", "Ru, Rd, Fr or Dr, or En for energy.", True, "Fr"),
        FileColumn("sched_mw", "The capacity scheduled.", True, "86"),
        FileColumn("price", "PHP/MWh. Where it is blank, the regional price is used.", False, "2250"),
        FileColumn("region_name", "CLUZ, CVIS or CMIN.", False, "CLUZ"),
        FileColumn("run_time", "The dispatch run. The latest stands.", False, "6/10/2026 10:00:00 AM"),
        FileColumn("mkt_type", "RTD. Rows of HAP, DAP and WAP are passed over.", False, "RTD"),
    ],
)
