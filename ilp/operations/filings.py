"""What administrators file with the ERC and the DOE (ILP Rules, Article VII). Filing again files a correction."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Column
from core.catalogue.rows import Row
from core.exports.workbook import xlsx_file
from core.market.roles import Role
from core.market.time import BillingPeriod, market_date, say_date
from core.models import Upload
from core.notices import deadlines
from core.notices.documents import Block, Grid, Heading, Signature, issue_document
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.models import Agreement, Compensation, Filing, Recovery
from ilp.operations.compensation import refresh
from ilp.operations.faults import wrong
from ilp.operations.report_dates import deadline_kind, programme_of
from ilp.papers import summaries, tables, workbook
from ilp.papers.wording import say_php
from ilp.programme.parties import begin, require_administrator

Kind = Filing.Kind
PAYMENT_COLUMNS = [
    Column("facility", "Facility", "code", "site__code"),
    Column("customer", "Customer", path="site__agreement__customer_name"),
    Column("kwh", "kWh", "energy"),
    Column("maintenance_php", "Maintenance, PHP", "money"),
    Column("payment_php", "Payment, PHP", "money"),
    Column("status", "Status", "status"),
]


def _begin(actor: Actor, right: str = "ilp.administer") -> None:
    begin(actor, right)
    require_administrator(actor, "files these")


def _file(
    actor: Actor,
    kind: Filing.Kind,
    covers: object,
    blocks: Sequence[Block],
    now: datetime,
    content: bytes | None = None,
    support: Upload | None = None,
) -> Filing:
    own = actor.organisation
    programme = programme_of(own)
    title = f"Interruptible Load Program: {kind.label.lower()} {covers}".strip()
    attached = [f"Attached: {support.name}."] if support else []
    signed = [*blocks, *attached, Signature(actor.name, f"For {own.name}")]
    document = issue_document(
        series="ILP-ERC", issuer=own.name, title=title, subject=programme, blocks=signed, now=now
    )
    filing = Filing.objects.create(
        administrator=own,
        kind=kind,
        covers=str(covers),
        document=document,
        workbook=content,
        support=support,
        filed_at=now,
    )
    deadlines.meet(programme, deadline_kind(kind, covers), now=now)
    audit.record(actor=actor, action="filed", subject=filing, now=now)
    regulators = [Role.ERC, Role.DOE] if kind == Kind.ANNUAL else [Role.ERC]
    notices.notify(
        to=notices.holders_of(*regulators),
        right="ilp.follow",
        kind=f"ilp.filing.{kind}",
        subject=filing,
        title=str(filing),
        body=f"{own.name} has filed it under the ILP Rules, Article VII.",
        document=document,
        now=now,
    )
    return filing


def _sheet(columns: Sequence[Column[Row]], rows: Sequence[Row], title: str) -> bytes:
    with xlsx_file(columns, rows, title=title) as file:
        return file.read()


def _require_ended(field: str, last: date, now: datetime) -> None:
    if market_date(now) <= last:
        raise wrong(field, f"It runs until {say_date(last)}. File the report after that.")


@transaction.atomic
def manifest(*, actor: Actor, support: Upload, filed_date: date | None = None, now: datetime) -> Filing:
    _begin(actor)
    programme = programme_of(actor.organisation)
    day = filed_date or market_date(now)
    if day > market_date(now):
        raise wrong("filed_date", f"{day} is in the future.")
    programme.manifested_date = min(day, programme.manifested_date or day)
    programme.save()
    blocks: list[Block] = [
        f"To the Energy Regulatory Commission: {actor.organisation.name} manifests its intent to offer the "
        "Interruptible Load Program to its customers (ILP Rules, Article VII, section 1)."
    ]
    if filed_date:
        blocks.append(f"This was first submitted on {say_date(day)}.")
    return _file(actor, Kind.MANIFESTATION, "", blocks, now, support=support)


@transaction.atomic
def file_monthly(
    *, actor: Actor, period: BillingPeriod, support: Upload | None = None, now: datetime
) -> Filing:
    _begin(actor)
    own = actor.organisation
    rulebook = Rulebook.load()
    agreements = list(Agreement.objects.filter(administrator=own).order_by("code"))
    last = max([period.last_date, *(each.billing_month(period)[1] for each in agreements)])
    _require_ended("period", last, now)
    if support is None and not own.holds(Role.SO):
        said = "Attach the schedules of contracted demand and of purchases (Article VII, section 2, c and d)."
        raise wrong("support", said)
    rows = [row for agreement in agreements for row in refresh(agreement, period, rulebook, now)]
    workings = [(row.site, working) for row in rows if (working := row.worked)]
    recoveries = list(Recovery.objects.filter(administrator=own, period=str(period)).order_by("id"))
    blocks: list[Block] = [
        f"For the billing month of {period.title}. The workbook holds the load curves and every calculation.",
        Heading("Compensation"),
        Grid.of(PAYMENT_COLUMNS, rows) if rows else "No facility was activated.",
        *(f"{row.site} is held. {' '.join(row.holds)}" for row in rows if row.holds),
    ]
    if fuel := tables.fuel_rows([(site.city, working) for site, working in workings]):
        blocks += [Heading("Verified price of fuel"), Grid.of(tables.FUEL_COLUMNS, fuel)]
    blocks += [Heading("Recovery"), *_recovery_blocks(recoveries)]
    content = workbook.calculations(workings, recoveries)
    return _file(actor, Kind.MONTHLY, period, blocks, now, content, support)


def _recovery_blocks(recoveries: Sequence[Recovery]) -> list[Block]:
    blocks: list[Block] = []
    for row in recoveries:
        blocks.append(f"{row}: {say_php(row.amount_php)}, for payments of {say_php(row.paid_php)}.")
        if row.spot_applied_php is not None and row.invoices_php is not None:
            blocks.append(
                f"Spot revenue met {say_php(row.spot_applied_php)}. Invoices add {say_php(row.invoices_php)}."
            )
        if row.kwh:
            blocks.append(Grid.of(tables.SHARE_COLUMNS, row.lines.all()))
    return blocks or ["Nothing was recovered on this month's bills."]


@transaction.atomic
def file_red_alerts(*, actor: Actor, period: BillingPeriod, now: datetime) -> Filing:
    _begin(actor, "ilp.operate-grid")
    _require_ended("period", period.last_date, now)
    rows = summaries.red_alerts(queries.alerts(actor), period)
    columns = summaries.RED_ALERT_COLUMNS
    blocks: list[Block] = [
        f"The red alerts of {period.title}, and the programmes that they activated (ILP Rules, Article VII, section 3).",
        Grid.of(columns, rows) if rows else "There was none.",
    ]
    return _file(actor, Kind.RED_ALERTS, period, blocks, now, _sheet(columns, rows, "Red alerts"))


@transaction.atomic
def file_annual(*, actor: Actor, year: int, now: datetime) -> Filing:
    _begin(actor)
    _require_ended("year", date(year, 12, 31), now)
    rows = summaries.months(
        Compensation.objects.filter(site__agreement__administrator=actor.organisation), year
    )
    blocks: list[Block] = [
        "To the Energy Regulatory Commission and the Department of Energy (ILP Rules, Article VII, section 4). "
        "Payments and recovery stand beside the month of the de-loading.",
        Grid.of(summaries.MONTH_COLUMNS[1:], rows) if rows else "No facility was activated.",
        *(f"{row.period}: {row.customer_names}." for row in rows),
    ]
    return _file(actor, Kind.ANNUAL, year, blocks, now, _sheet(summaries.MONTH_COLUMNS, rows, str(year)))
