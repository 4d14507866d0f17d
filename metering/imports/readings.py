"""The import kinds `grid-points`, `meters` and `meter-data`."""

from collections.abc import Sequence
from datetime import datetime

from core.accounts.actor import Actor
from core.catalogue import FileColumn, ImportKind, JobContext, Progress, register
from core.forms import (
    Arguments,
    ChoiceField,
    CodeField,
    DateField,
    Form,
    TextField,
    TimeField,
    YesNoField,
    change_date,
    cleaned,
    correction_reason,
)
from core.market.outcome import Outcome
from core.market.roles import METERING_PROVIDERS, Role
from core.models import Upload
from core.registers.declaration import register_entries
from metering.intake.options import MeterDataOptions
from metering.models import INTERVALS
from metering.operations import meters
from registry.forms import AccountForm, IdentifierField
from registry.queries import codes_of


def interval_field(*, required: bool = True) -> ChoiceField:
    choices = {str(minutes): f"{minutes} minutes" for minutes in INTERVALS}
    return ChoiceField(choices, required=required, label="Interval", help_text="5, 15, 30 or 60 minutes.")


def change_time() -> TimeField:
    said = "Only for a change of interval or device, if the time is known."
    return TimeField(required=False, label="Changed at", help_text=said)


def previous_sein() -> CodeField:
    said = "Only to correct a SEIN: the one on record. Its readings are kept."
    return CodeField(required=False, label="Mistyped SEIN", help_text=said)


def never_existed() -> YesNoField:
    return YesNoField(required=False, help_text="Yes, with a reason, if it was registered by mistake.")


def service_date(which: str) -> DateField:
    said = "In a correction, a blank takes away the day on record."
    return DateField(required=False, label=f"{which} day in service", help_text=said)


class GridPointForm(Form):
    sein = CodeField(label="SEIN", help_text="Of the grid off-take metering point and its meter.")
    du = CodeField(label="Distribution utility", help_text="Its participant code.")
    region = TextField(max_length=32)
    trading_node = TextField(max_length=64, label="Market trading node")
    embedded_generation = YesNoField(help_text="Whether any is registered behind the point: yes or no.")
    rmsp = CodeField(label="Metering provider", help_text="Its participant code.")
    interval_minutes = interval_field()
    start_date = service_date("First")
    end_date = service_date("Last")
    change_date = change_date("the embedded generation, provider or interval")
    change_time = change_time()
    previous_sein = previous_sein()
    never_existed = never_existed()
    correction_reason = correction_reason()

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions = {"du": codes_of(Role.DU), "rmsp": codes_of(*METERING_PROVIDERS)}


class MeterForm(AccountForm):
    field_order = ["sein"]

    sein = CodeField(label="SEIN", help_text="The site equipment identification number.")
    rmsp = CodeField(label="Metering provider", help_text="Its participant code.")
    serial_number = IdentifierField(max_length=64)
    interval_minutes = interval_field()
    backs_up = CodeField(
        required=False,
        help_text="For a backup meter, the main meter's SEIN. In a change or correction, a blank makes it a main meter.",
    )
    variable_load = YesNoField(required=False, help_text="Yes if past days say little about the load.")
    start_date = service_date("First")
    start_time = TimeField(
        required=False, label="In service from", help_text="The time on its first day, if it is known."
    )
    end_date = service_date("Last")
    change_date = change_date("the account, provider, role, device or interval")
    change_time = change_time()
    previous_sein = previous_sein()
    never_existed = never_existed()
    correction_reason = correction_reason()

    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        self.suggestions["rmsp"] = codes_of(*METERING_PROVIDERS)


register_entries(
    name="grid-points",
    title="Grid points",
    entry_title="Add or change a grid point",
    description="Register the points at which utilities take energy from the grid, each with its meter.",
    right="grid-points.change",
    report="grid-points",
    entry_form=GridPointForm,
    entry_class=meters.GridPointEntry,
    operation=meters.register_grid_points,
    clearable=["start_date", "end_date"],
    example={
        "sein": "MF3MSAMPLE01",
        "du": "SAMPLEDU",
        "region": "LUZON",
        "trading_node": "01SAMPLE_T1L1",
        "embedded_generation": "no",
        "rmsp": "SAMPLEDU",
        "interval_minutes": "5",
    },
)

register_entries(
    name="meters",
    title="Meters",
    entry_title="Add or change a meter",
    description="Register facilities' main and backup meters. Readings that came earlier are then adopted.",
    right="meters.change",
    report="meters",
    entry_form=MeterForm,
    entry_class=meters.MeterEntry,
    operation=meters.register_meters,
    clearable=["backs_up", "start_date", "start_time", "end_date"],
    aliases={"sein": ["SEIL"]},
    example={
        "sein": "R3MSAMPLE01COLD01",
        "du": "SAMPLEDU",
        "account_number": "004512",
        "rmsp": "SAMPLEDU",
        "serial_number": "SN-77120",
        "interval_minutes": "15",
    },
)


def _receive(context: JobContext) -> Outcome:
    # Imported here, since only this job needs Arrow, and every command would wait for it.
    from metering.operations.readings import receive_meter_data

    return receive_meter_data(
        actor=context.actor,
        upload=context.upload,
        arguments=context.job.arguments,
        now=context.now,
        progress=context.progress,
        read=context.read,
    )


def _withdraw(actor: Actor, uploads: Sequence[Upload], reason: str, now: datetime) -> Outcome:
    from metering.operations.withdrawal import withdraw_meter_data

    return withdraw_meter_data(actor=actor, uploads=uploads, reason=reason, now=now)


def _read_ahead(upload: Upload, arguments: Arguments, progress: Progress) -> object:
    from metering.intake.meter_file import read_meter_file

    return read_meter_file(upload, cleaned(MeterDataOptions, arguments), progress)


register(
    ImportKind(
        name="meter-data",
        title="Meter data",
        description="Interval readings, as tables or MDEF files. A later file makes a new version"
        " of the intervals that it has values for.",
        right="meter-data.upload",
        report="meter-days",
        form=MeterDataOptions,
        run=_receive,
        read_ahead=_read_ahead,
        withdraw=_withdraw,
        ways_to_go_on=["only_clean_meters", "restore"],
        columns=[
            FileColumn("SEIL", "The meter's SEIN. Also headed SEIN.", True, "R3MSAMPLE01COLD01"),
            FileColumn("BDATE", "The date. Also headed DATE.", True, "2026-06-10"),
            FileColumn(
                "TIME", "The interval's end, in Philippine time. Midnight is 24:00 or 00:00.", True, "14:15"
            ),
            FileColumn("KW_DEL", "Not used.", False),
            FileColumn(
                "KWH_DEL",
                "Energy delivered to the site. Blank is missing. Also headed KWH D.",
                True,
                "212.48",
            ),
            FileColumn("KVARH_DEL", "Not used.", False),
            FileColumn("KW_REC", "Not used.", False),
            FileColumn("KWH_REC", "Energy received from the site. Also headed KWH R.", False, "0"),
            FileColumn("KVARH_REC", "Not used.", False),
            FileColumn("ESTIMATION_FLAG", "E for the provider's own estimate.", False),
        ],
    )
)
