"""The lists that open a figure: by facility, by unit, by meter-day and by cause."""

from types import SimpleNamespace

from core.accounts.actor import Actor, one
from core.catalogue import Column, Report, register
from core.catalogue.rows import Cells, Rows, Unpacked
from core.forms import Arguments, CodeField, CountField, DateField, Form, MomentField
from core.market.refusals import BadInput
from core.market.time import DISPATCH_MINUTES, trading_day
from core.storage.packing import unpack
from registry.queries import of_named_facility
from registry.reports.columns import ACCOUNT, CUSTOMER, UTILITY
from settlement import queries
from settlement.engine import working
from settlement.models import Cause, FacilityQuantity, Run, UnitQuantity
from settlement.reports.quantities import (
    NOT_SETTLED,
    QuantityArguments,
    RunArguments,
    chosen,
    interval_ends,
    run_link,
)
from settlement.trading import positions


def _run(actor: Actor, given: Arguments) -> Run | None:
    return queries.chosen_run(actor, given["period"], given["run"])


FACILITY_QUANTITIES = register(
    Report[FacilityQuantity](
        name="facility-quantities",
        title="Quantities by facility",
        description="Each facility's metered quantity as it was settled, for the days with each participant.",
        right="quantities.view",
        form=RunArguments,
        search=[of_named_facility],
        rows=lambda actor, given: queries.facility_quantities(actor).filter(run=_run(actor, given)),
        columns=[
            CUSTOMER,
            UTILITY,
            ACCOUNT,
            Column("participant", "Settled with", "code", "participant__code"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein"),
            Column("days", "Days", "count"),
            Column("kwh", "kWh", "energy"),
            Column("meter_days_lacking", "Meter-days lacking", "count"),
        ],
        empty=NOT_SETTLED,
    )
)


class BasisArguments(Form):
    quantity = CountField(help_text="The id of a row of gesq-totals.")
    date = DateField(required=False, label="Trading day")
    interval_end = MomentField(required=False, label="Interval ending")

    def fit(self, actor: Actor, subject: object = None) -> None:
        if latest := queries.quantities(actor).order_by("-id").values_list("pk", flat=True).first():
            self.initial["quantity"] = latest
        self.fields["quantity"].widget = self.fields["quantity"].hidden_widget()


def _basis(actor: Actor, given: Arguments) -> Rows[working.Part]:
    quantity = one(queries.quantities(actor).defer("intervals"), pk=given["quantity"])
    end = given["interval_end"]
    if end and (end.second or end.minute % DISPATCH_MINUTES):
        raise BadInput("That is not the end of a dispatch interval.")
    if (day := trading_day(end) if end else given["date"]) and day not in quantity.run.billing_period.dates:
        raise BadInput(f"{day} is not in {quantity.run.billing_period.title}.")
    return working.Working(quantity, day=day, interval_end=end)


def _version_link(part: working.Part) -> str:
    return part.version.get_absolute_url() if part.version else ""


def _source(part: working.Part) -> str:
    return str(part.version.delivery) if part.version else "Not approved"


register(
    Report[working.Part](
        name="gesq-basis",
        title="Behind a quantity",
        description="The meter-days that add up to the figure, each in the version that the run read. A utility has "
        "its grid meter's counted flow, less everyone else's.",
        right="quantities.view",
        form=BasisArguments,
        rows=_basis,
        is_sortable=False,
        key=["date", "sein", "meter_day"],
        columns=[
            Column("date", "Trading day", "date"),
            CUSTOMER,
            Column("sein", "Meter", "code", "meter__sein"),
            Column("version", "Version", "count", "version__version", link=_version_link),
            Column("source", "Source", compute=_source),
            Column("sha256", "SHA-256", "code", "version__delivery__upload__sha256", on_page=False),
            Column("kwh", "Adds, kWh", "energy"),
            Column("meter_day", "Meter-day", "count", "version__id", on_page=False),
        ],
        empty="Nothing counts for this participant then.",
    )
)


CAUSES = register(
    Report[Cause](
        name="gesq-causes",
        title="Why quantities changed",
        description="Each change from the run before, by cause: a new version of a reading, a switch or other change "
        "in the registry, or a parameter such as a point's embedded generation.",
        right="quantities.view",
        form=QuantityArguments,
        rows=lambda actor, given: queries.causes(actor).filter(chosen(actor, given)),
        columns=[
            Column("participant", "Participant", "code", "participant__code"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein"),
            Column("cause", "Cause"),
            Column("sein", "Meter", "code", "meter__sein"),
            Column("days", "Days", compute=lambda row: row.days),
            Column("kwh_change", "Change, kWh", "energy"),
        ],
        empty="No total differs from the run before.",
    )
)

UNIT_QUANTITIES = register(
    Report[UnitQuantity](
        name="unit-quantities",
        title="Quantities by generating unit",
        description="Each unit's share of its meter's net flow, by its output at each interval's end. "
        "Generation is negative.",
        right="unit-quantities.view",
        form=RunArguments,
        rows=lambda actor, given: queries.unit_quantities(actor).filter(run=_run(actor, given)),
        columns=[
            Column("unit", "Unit", "code", "unit__code"),
            Column("generator", "Company", "code", "generator__code"),
            Column("sein", "Meter", "code", "meter__sein"),
            Column("kwh", "kWh", "energy", link=lambda row: run_link("/unit-gesq/", row.run, unit=row.unit)),
            Column("incomplete_intervals", "Incomplete intervals", "count"),
        ],
        empty=NOT_SETTLED,
    )
)


class UnitArguments(RunArguments):
    unit = CodeField(required=False)


def _unit_intervals(actor: Actor, given: Arguments) -> Unpacked:
    ends = interval_ends(given["period"])
    rows = queries.unit_quantities(actor).filter(run=_run(actor, given))

    def cells(row: UnitQuantity) -> Cells:
        return {"unit": row.unit.code, "interval_end": ends, "kwh": unpack(row.intervals or b"")}

    return Unpacked(rows.filter(unit__code=given["unit"]) if given["unit"] else rows, len(ends), cells)


register(
    Report[SimpleNamespace](
        name="unit-gesq",
        title="Units' five-minute quantities",
        description="Each generating unit's quantity in each dispatch interval.",
        right="unit-quantities.view",
        form=UnitArguments,
        rows=_unit_intervals,
        is_sortable=False,
        key=["unit", "interval_end"],
        columns=[
            Column("unit", "Unit", "code"),
            Column("interval_end", "Interval ending", "moment"),
            Column("kwh", "kWh", "energy"),
        ],
        empty=NOT_SETTLED,
    )
)

register(
    Report[positions.Position](
        name="spot-positions",
        title="Spot position",
        description="Settled quantities less confirmed contract quantities, at published prices. The value is "
        "indicative: the Market Operator's invoice uses nodal prices and has other charges.",
        right="quantities.view",
        form=RunArguments,
        rows=lambda actor, given: positions.positions(
            queries.totals(actor).filter(chosen(actor, given)).exclude(participant=None), given["period"]
        ),
        key=["participant"],
        columns=[
            Column("participant", "Participant", "code", "participant__code"),
            Column("gesq_kwh", "Settled, kWh", "energy", "gesq"),
            Column("bcq_kwh", "Contracted, kWh", "energy", "bcq"),
            Column("spot_kwh", "Spot, kWh", "energy", "spot"),
            Column("indicative_php", "Indicative value, PHP", "money", "value_php"),
            Column("intervals_unpriced", "Intervals with no price", "count"),
            Column("security_php", "Posted security, PHP", "money"),
        ],
        empty=NOT_SETTLED,
    )
)
