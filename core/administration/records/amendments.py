"""The page of a change or a correction, on which a second officer decides."""

from datetime import datetime

from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations import amendments
from core.administration.reports.amendments import AMENDMENTS, EFFECT, STATUS
from core.catalogue import Act, Column, Facts, Record, Section, Task, in_full, register
from core.catalogue.overview import Banner, Overview
from core.forms import ReasonForm
from core.market.time import BillingPeriod, market_date, say_date
from core.models import Amendment, AmendmentEffect
from core.registers.amendments import CONFIRM


def _overview(actor: Actor, amendment: Amendment) -> Overview:
    if amendment.status != Amendment.Status.WAITING:
        return Overview()
    return Overview(
        banners=[
            Banner("This moves published quantities. Nothing is stored until a second officer confirms it.")
        ]
    )


def _entered(actor: Actor, amendment: Amendment) -> list[str]:
    """The rows that correct come first."""
    rows = sorted(amendment.answers, key=lambda row: not row.get("correction_reason"))
    return [
        "; ".join(f"{name.replace('_', ' ')}: {value}" for name, value in row.items() if value)
        for row in rows
    ]


def _page(actor: Actor, row: Amendment) -> dict[str, object]:
    def stage(title: str, who: object, at: datetime | None, tone: str) -> Task:
        return Task(title, f"{who}, {say_date(market_date(at))}" if at else "", tone=tone)

    stages = [stage("Entered", row.organisation.name, row.made_at, "good")]
    is_stored = row.status == Amendment.Status.STORED
    if row.status == Amendment.Status.WAITING:
        stages.append(Task("Second officer", "Waiting", tone="busy"))
    elif row.decided_at:
        title, tone = ("Confirmed", "good") if is_stored else ("Declined", "bad")
        stages.append(stage(title, row.decided_by or "Operator", row.decided_at, tone))
    tone = "good" if is_stored else ""
    stages.append(Task("Stored", tone=tone))
    if periods := row.effects.order_by("period").values_list("period", flat=True).distinct():
        marked = ", ".join(BillingPeriod.parse(each).title for each in periods)
        stages.append(Task("Marked for revision", marked, tone=tone))
    return {"stages": stages, "changes": row.changes}


AMENDMENT = register(
    Record[Amendment](
        name="amendments",
        right="account.use",
        rows=queries.amendments,
        status=STATUS,
        overview=_overview,
        template="core/amendment.html",
        context=_page,
        facts=[
            Facts(
                "Details",
                [
                    *in_full(AMENDMENTS.columns, but=["id", "title", "status"]),
                    Column("person", "Entered by", compute=lambda row: str(row.person or "Operator")),
                    Column("summary", "What it does"),
                    Column("decided_by", "Decided by", compute=lambda row: str(row.decided_by or "")),
                    Column("decided_at", "Decided", "moment"),
                    Column("decline_reason", "Why it was declined"),
                ],
            )
        ],
        sections=[
            Section[Amendment, AmendmentEffect](
                name="effects",
                title="Effect on published quantities",
                columns=[Column("participant", "Participant", "code", "participant__code"), *EFFECT],
                rows=lambda actor, row: queries.effects(actor).filter(amendment=row),
                empty="It moves none that are yours to see.",
                limit=1000,
            ),
            Section[Amendment, str](
                name="entered", title="As entered", columns=[Column("row", "Row", compute=str)], rows=_entered
            ),
        ],
    )
)

register(
    Act[Amendment](
        name="confirm",
        label="Confirm the correction",
        description="It is stored, the runs that it touches are marked for revision, and the parties are told.",
        right=CONFIRM,
        record=AMENDMENT,
        subject="amendment",
        operation=amendments.confirm,
        offered=amendments.may_confirm,
        shows=AMENDMENT.facts,
        tone="primary",
    )
)
register(
    Act[Amendment](
        name="decline",
        label="Decline the correction",
        description="The record stays as it is.",
        right="account.use",
        record=AMENDMENT,
        subject="amendment",
        form=ReasonForm,
        operation=amendments.decline,
        offered=amendments.may_decline,
        tone="danger",
    )
)
