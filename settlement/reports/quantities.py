"""The lists of runs and quantities."""

from datetime import datetime
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
from django.db.models import Q, QuerySet

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, query_link, register
from core.catalogue.overview import Overview
from core.catalogue.rows import Cells, Unpacked
from core.forms import Arguments, CodeField, CountField, Form, PeriodArguments, PeriodField
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, interval_end, say_dates, write_moment
from core.storage.packing import unpack
from settlement import queries
from settlement.models import Change, Quantity, Run
from settlement.reports.overviews import quantities_overview, run_overview

RUN_KINDS = {"preliminary": "busy", "final": "good", "revision": "warn"}
NOT_SETTLED = "This billing period has not been settled, or has no quantities of yours."


class RunArguments(PeriodArguments):
    run = CountField(
        required=False, max_value=2**15 - 1, help_text="Its number. By default, the period's latest."
    )

    def fit(self, actor: Actor, subject: object = None) -> None:
        if latest := queries.latest_run(actor):
            self.initial["period"] = latest.period

    @classmethod
    def pinned(cls, actor: Actor, values: Arguments) -> dict[str, object]:
        run = queries.chosen_run(actor, values["period"], values["run"])
        return {"run": run.number} if run else {}


class QuantityArguments(RunArguments):
    participant = CodeField(required=False)
    grid_sein = CodeField(required=False, label="Grid point")

    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        if not actor.is_staff:
            self.fields["participant"].widget = self.fields["participant"].hidden_widget()


class RunListArguments(Form):
    period = PeriodField(required=False)


def run_link(path: str, run: Run, **more: object) -> str:
    """To a list that takes RunArguments."""
    return query_link(path, period=run.period, run=run.number, **more)


def chosen(actor: Actor, given: Arguments) -> Q:
    """The run, and the participant and grid point if they are given."""
    lookups = {"participant__code": given.get("participant"), "grid_point__sein": given.get("grid_sein")}
    run = queries.chosen_run(actor, given["period"], given["run"])
    return Q(run=run, **{lookup: value for lookup, value in lookups.items() if value})


def _quantities(actor: Actor, given: Arguments) -> QuerySet[Quantity]:
    return queries.quantities(actor).filter(chosen(actor, given))


def _overview(actor: Actor, given: Arguments) -> Overview:
    if given["grid_sein"]:
        return quantities_overview(list(_quantities(actor, given).select_related("grid_point__du")))
    return run_overview(actor, queries.chosen_run(actor, given["period"], given["run"]), given["participant"])


@lru_cache(maxsize=4)
def interval_ends(period: BillingPeriod) -> tuple[datetime, ...]:
    return tuple(interval_end(day, at) for day in period.dates for at in range(DISPATCH_INTERVALS))


def in_intervals(quantities: QuerySet[Quantity], period: BillingPeriod) -> Unpacked:
    ends, dates = interval_ends(period), period.dates

    def cells(row: Quantity) -> Cells:
        return {
            "participant": row.participant.code,
            "grid_sein": row.grid_point.sein,
            "interval_end": ends,
            "kwh": unpack(row.intervals),
            "incomplete": np.repeat([day in row.incomplete_dates for day in dates], DISPATCH_INTERVALS),
            "quantity": row.pk,
        }

    return Unpacked(quantities, len(ends), cells)


def _flags(row: Quantity) -> str:
    flags = []
    if row.incomplete_dates:
        flags.append(f"Incomplete on {say_dates(row.incomplete_dates)}.")
    if row.negative_intervals:
        flags.append(f"Negative remainder in {row.negative_intervals:,} intervals.")
    return " ".join(flags)


def _is_incomplete(row: Quantity) -> bool:
    return bool(row.incomplete_dates)


def _basis_link(row: SimpleNamespace) -> str:
    return query_link("/gesq-basis/", quantity=row.quantity, interval_end=write_moment(row.interval_end))


def _causes_link(row: Change) -> str:
    return run_link("/gesq-causes/", row.run, participant=row.participant, grid_sein=row.grid_point)


def _mark(run: Run) -> str | None:
    return "for revision" if run.needs_revision else None


TOTALS = register(
    Report[Quantity](
        name="gesq-totals",
        title="Settlement quantities",
        description="Gross energy settlement quantities for a billing period, at each grid point. Consumption "
        "is positive and export negative.",
        right="quantities.view",
        form=QuantityArguments,
        rows=lambda actor, given: _quantities(actor, given).defer("intervals"),
        overview=_overview,
        columns=[
            Column("participant", "Participant", "code", "participant__code"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein"),
            Column("kwh", "kWh", "energy", link=Quantity.get_absolute_url),
            Column("capacities", "As"),
            Column("incomplete", "Incomplete", "yes-no", compute=_is_incomplete, on_page=False),
            Column("negative_intervals", "Negative intervals", "count", on_page=False),
            Column("flags", "Flags", compute=_flags),
            Column("run", "Run", "count", "run__number", on_page=False),
            ID,
        ],
        actions=[Action("Settle a period", "/run/settle/")],
        empty=NOT_SETTLED,
    )
)

INTERVALS = register(
    Report[SimpleNamespace](
        name="gesq",
        title="Five-minute quantities",
        description="Gross energy settlement quantities in each dispatch interval, which is named by its end.",
        right="quantities.view",
        form=QuantityArguments,
        rows=lambda actor, given: in_intervals(_quantities(actor, given), given["period"]),
        overview=_overview,
        is_sortable=False,
        key=["participant", "grid_sein", "interval_end"],
        columns=[
            Column("participant", "Participant", "code"),
            Column("grid_sein", "Grid point", "code"),
            Column("interval_end", "Interval ending", "moment"),
            Column("kwh", "kWh", "energy", link=_basis_link),
            Column("incomplete", "Incomplete", "yes-no"),
        ],
        empty=NOT_SETTLED,
    )
)

CHANGES = register(
    Report[Change](
        name="gesq-changes",
        title="Changes between runs",
        description="The totals that differ from the period's run before.",
        right="quantities.view",
        form=RunArguments,
        rows=lambda actor, given: queries.changes(actor).filter(chosen(actor, given)),
        columns=[
            Column("participant", "Participant", "code", "participant__code"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein"),
            Column("kwh_before", "Before, kWh", "energy"),
            Column("kwh", "Now, kWh", "energy"),
            Column("kwh_change", "Change, kWh", "energy"),
            Column("why", "Why", link=_causes_link),
        ],
        empty="No total differs from the run before, or the period has had fewer than two runs.",
    )
)

RUNS = register(
    Report[Run](
        name="runs",
        title="Settlement runs",
        description="A published run never changes. A correction comes as a later run.",
        right="quantities.view",
        form=RunListArguments,
        filters={"period": "period"},
        rows=lambda actor, given: queries.runs(actor),
        columns=[
            ID,
            Column("period", "Billing period", link=Run.get_absolute_url),
            Column("number", "Run", "count"),
            Column("kind", "Kind", "status", tones=RUN_KINDS),
            Column("basis_at", "Data as at", "moment"),
            Column("published_at", "Published", "moment"),
            Column("mark", "Marked", "status", compute=_mark, tones={"for revision": "warn"}),
        ],
        actions=[
            Action("Settle a period", "/run/settle/", carries=["period"]),
            Action("Verify", "/run/verify/", carries=["period"]),
        ],
        empty="No period has been settled.",
    )
)
