"""The pages of a trouble report and of a flow query."""

from functools import partial

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES, ITS_NOTICES
from core.catalogue import Act, Action, Column, Facts, Record, Section, in_bulk, in_full, query_link, register
from core.catalogue.rows import Rows
from core.forms import Form, LongTextField, ReasonForm, today
from core.market.refusals import counted
from core.market.time import BillingPeriod
from core.market.units import about_kwh
from core.storage.rulebook import Rulebook
from metering import queries
from metering.models import FlowQuery, MeterDay, TroubleReport
from metering.operations import replies
from metering.operations.estimates import estimate_report
from metering.operations.flow_queries import answer_flow, asked_of
from metering.reports.readings import METER_DAYS
from metering.reports.trouble import FLOW_QUERIES, TROUBLE_REPORTS, TROUBLE_STATUS
from metering.validation.gaps import Gap, Surroundings


def _gaps(actor: Actor, report: TroubleReport) -> list[Gap]:
    if report.meter is None or report.resolved_at:
        return []
    gaps = Surroundings(BillingPeriod.parse(report.period), Rulebook.load()).gaps(report.meter, today())
    return [gap for gap in gaps if not set(gap.dates).isdisjoint(report.open_dates)]


def _to_certify(actor: Actor, report: TroubleReport, form: Form) -> dict[str, object]:
    days = queries.meter_days(actor).filter(meter=report.meter_id or 0, date__in=report.dates)
    rows = list(days.values_list("kwh_del", "intervals_estimated"))
    energy, estimated = (
        about_kwh(sum(row[0] for row in rows)),
        counted(sum(row[1] for row in rows), "interval"),
    )
    return {"at_stake": f"{counted(len(rows), 'day')}, with {energy} delivered and {estimated} estimated"}


def _walk_link(gap: Gap) -> str:
    period, start = BillingPeriod.containing(gap.dates[-1]), f"{gap.start:%Y-%m-%dT%H:%M}"
    return query_link("/meter-map/gap/", period=period, meter=gap.meter.pk, after=start)


def _is_provider(actor: Actor, report: TroubleReport) -> bool:
    return actor.organisation == report.provider and actor.may("meter-data.answer")


def _title(report: TroubleReport) -> str:
    """The sender of orphan values may have nothing to do with the meter that later took their SEIN."""
    if report.meter is None or report.category == TroubleReport.Category.ORPHAN:
        return str(report)
    return f"Trouble report {report.pk} on {report.meter.name}"


def _links(actor: Actor, report: TroubleReport) -> list[Action]:
    return [Action("Open the meter", f"/meters/{report.meter_id}/")] if report.meter_id else []


def _days(actor: Actor, report: TroubleReport) -> Rows[MeterDay]:
    return queries.meter_days(actor).filter(meter=report.meter_id or 0, date__in=report.dates)


_FACTS: list[Column[TroubleReport]] = [
    *in_full(TROUBLE_REPORTS.columns, but=["id", "status"]),
    Column("reply", "The provider's reply"),
    Column("dispute", "Dispute"),
    Column("certified_at", "Certified", "moment"),
]
_GAP_COLUMNS: list[Column[Gap]] = [
    Column("start", "From", "moment"),
    Column("end", "To", "moment"),
    Column("intervals", "Intervals", "count", compute=lambda gap: len(gap.ends)),
    Column(
        "next",
        "Next",
        compute=lambda gap: "See the proposals",
        link=_walk_link,
    ),
]

TROUBLE = register(
    Record[TroubleReport](
        name="trouble-reports",
        right="trouble-reports.view",
        rows=lambda actor: queries.trouble_reports(actor).select_related("meter__facility"),
        title=_title,
        title_joins=("meter__facility",),
        status=TROUBLE_STATUS,
        links=_links,
        facts=[Facts("Report", _FACTS)],
        sections=[
            Section[TroubleReport, Gap](
                name="gaps",
                title="Gaps",
                columns=_GAP_COLUMNS,
                rows=_gaps,
                shown=lambda actor, report: actor.is_staff or _is_provider(actor, report),
            ),
            Section[TroubleReport, MeterDay](
                name="days", title="The days as they stand", columns=METER_DAYS.columns[1:], rows=_days
            ),
            ITS_DEADLINES,
            ITS_NOTICES,
            CHANGE_LOG,
        ],
    )
)

FLOW_QUERY = register(
    Record[FlowQuery](
        name="flow-queries",
        right="flow-queries.view",
        rows=queries.flow_queries,
        status=FLOW_QUERIES.columns[-1],
        facts=[Facts("Query", FLOW_QUERIES.columns[1:-1])],
        sections=[ITS_DEADLINES],
    )
)


class TextForm(Form):
    text = LongTextField(label="Your answer")


class CertificationForm(Form):
    statement = LongTextField(help_text="How the values were corrected or substituted, and why they stand.")


_about = partial(Act[TroubleReport], record=TROUBLE, subject="report")

_IN_BULK = {"estimate": "Accept their proposals", "reply": "Reply to these", "close": "Close without values"}

for act in (
    _about(
        name="estimate",
        label="Accept the proposals",
        description="Each gap of the meter in that billing period is filled by the first method of Appendix D that "
        "applies, as your estimate (Retail Rules 4.6.2).",
        right="meter-data.answer",
        operation=estimate_report,
        offered=lambda actor, report: _is_provider(actor, report) and report.lacks_values,
        tone="primary",
    ),
    _about(
        name="reply",
        label="Reply",
        description="Tell the CRB what your investigation found. The report stays open until the values are there.",
        right="meter-data.answer",
        form=TextForm,
        operation=replies.reply,
        offered=_is_provider,
        done="Your reply is with the CRB.",
    ),
    _about(
        name="close",
        label="Close without values",
        description="For values that will never be needed, such as those of a mistyped SEIN. It approves nothing.",
        right="meter-data.approve",
        form=ReasonForm,
        operation=replies.close,
        offered=lambda actor, report: not report.resolved_at,
        done="The report is closed.",
    ),
    _about(
        name="dispute",
        label="Dispute the values",
        description="The provider must then certify them, to the CRB, the customer, the supplier and the "
        "utility (Retail Rules 4.6.3).",
        right="trouble-reports.dispute",
        form=ReasonForm,
        operation=replies.dispute,
        offered=lambda actor, report: report.can_be_disputed and not _is_provider(actor, report),
        done="The provider has been told.",
    ),
    _about(
        name="certify",
        label="Certify the values",
        description="A numbered certification goes to the CRB, the customer, the supplier and the utility.",
        right="meter-data.answer",
        form=CertificationForm,
        operation=replies.certify,
        context=_to_certify,
        offered=lambda actor, report: report.awaits_certification and _is_provider(actor, report),
        is_binding=True,
        tone="primary",
        done="The certification is served.",
    ),
    Act[FlowQuery](
        name="answer",
        label="Give your decision",
        description="It goes to the CRB and the participant. If the readings are wrong, also send corrected ones.",
        right="meter-data.answer",
        record=FLOW_QUERY,
        subject="query",
        form=TextForm,
        operation=answer_flow,
        offered=lambda actor, query: actor.organisation == asked_of(query),
        tone="primary",
        done="Your decision has gone out.",
    ),
):
    register(act)
    if act.name in _IN_BULK:
        register(in_bulk(act, label=_IN_BULK[act.name]))
