"""A switch request's page. Each party sees its own part of it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from django.db.models import QuerySet
from django.utils import timezone

from core.accounts import audit
from core.accounts.actor import Actor
from core.administration.queries import due_from
from core.administration.reports.inbox import DEADLINES
from core.administration.sections import ITS_NOTICES
from core.catalogue import ID, Action, Column, Facts, Record, Section, query_link, register
from core.catalogue.overview import Banner, Overview
from core.catalogue.record import once_for_a_row
from core.catalogue.rows import Rows
from core.forms import today
from core.market.time import BillingPeriod, market_date, say_date
from core.models import Deadline, Upload
from core.storage.prepared import prepared
from registry.models import Facility
from registry.records.facilities import FACILITY
from registry.supply.owners import Owners
from settlement.trading.security import METERED
from switching import queries
from switching.models import Attestation, Release, Shortcoming, Step, SwitchRequest
from switching.operations.drafts import awaiting
from switching.operations.releases import consent_in_force, log_release
from switching.records import tracker
from switching.reports.preflight import CHECK_COLUMNS, Check, checks
from switching.reports.requests import REQUESTS, STAGE, seen_requests, title_of
from switching.rules.workflow import UNDECIDED, State
from switching.workflow import parties, preflight

SIGNATURE_TONES = {"signed": "good", "uploaded": "good", "asked": "busy", "needed": "warn"}
OF_DEADLINE = ("task", "due", "last_date", "status", "clause", "kind")
Part = TypeVar("Part", Attestation, Shortcoming)
OF_FACILITY = ("du", "account_number", "customer_name")
SUMMARY = Facts("Request", [column for column in REQUESTS.columns if column.name not in ("id", "status")])
TERMS = Facts[SwitchRequest](
    "Contract and projections",
    [
        Column("contract_start_date", "Contract's first day", "date"),
        Column("contract_end_date", "Contract's last day", "date"),
        Column("projected_mwh", "Projected, MWh a year", "number"),
        Column("wesm_percent", "Bought on the WESM, %", "number"),
        Column(
            "direct_member", "Direct WESM Member", "yes-no", compute=lambda row: row.member_id is not None
        ),
        Column("rmsp", "Metering provider", path="rmsp__name"),
    ],
    parties.is_inside,
)


class Factor(NamedTuple):
    item: str
    value: str
    source: str


def _has_had_another_owner(request: SwitchRequest) -> bool:
    """In the billing periods on whose load the security may rest."""
    year_before = BillingPeriod.containing(market_date(request.created_at)).shifted(-12).first_date
    return Owners.load().tenure(request.facility, request.effective_date).first > year_before


def _working(actor: Actor, request: SwitchRequest) -> list[Factor]:
    working = request.security_working
    if not working:
        return []
    load = f"{working['mwh']} MWh over {working['days']} days"
    # The customer's load is the new supplier's to see only with the customer's consent.
    is_guarded = not actor.is_staff and working["load_source"] == METERED
    if is_guarded and _has_had_another_owner(request):
        load = "Not shown, since the site has changed hands"
    elif is_guarded and not parties.is_its_customer(actor, request):
        if consent := consent_in_force(request.supplier, request.facility, Release.Scope.LOAD, today()):
            log_release(actor, consent, f"The load in the security of switch {request.pk}", timezone.now())
        else:
            load = "Shown only with the customer's consent"
    return [
        Factor("Energy a day", load, working["load_source"]),
        Factor("× factor", working["factor"], "WESM Billing and Settlement Manual 7.4.7"),
        Factor("× exposure", f"{working['exposure_percent']}%", "The request"),
        Factor("× average price", f"PHP {working['price']} per MWh", working["price_source"]),
        Factor("= additional security", f"PHP {request.security_php:,.2f}", "Rounded to the centavo"),
    ]


class Signature(NamedTuple):
    attestation: Attestation
    party: str
    status: str
    by: str


@prepared
def _attestations_of(*, request: int) -> QuerySet[Attestation]:
    return (
        Attestation.objects.filter(request=request)
        .select_related("party")
        .order_by("-is_current", "kind", "id")
    )


@once_for_a_row
def _all_attestations(request: SwitchRequest) -> list[Attestation]:
    return _of(request, _attestations_of(request=request.pk))


def _of(request: SwitchRequest, rows: list[Part]) -> list[Part]:
    for row in rows:
        row.request = request
    return rows


@prepared
def _shortcomings_of(actor: Actor, *, request: int) -> QuerySet[Shortcoming]:
    rows = queries.shortcomings(actor).select_related(None).select_related("deadline__organisation")
    return rows.filter(request=request)


@once_for_a_row
def _shortcomings(actor: Actor, request: SwitchRequest) -> list[Shortcoming]:
    return _of(request, _shortcomings_of(actor, request=request.pk)) if request.filed_at else []


@prepared
def _asked_in(actor: Actor, *, request: int) -> QuerySet[Attestation, int]:
    return queries.asked_of(actor).filter(request=request).values_list("pk", flat=True)


@once_for_a_row
def _attestations(actor: Actor, request: SwitchRequest) -> list[Signature]:
    rows = [row for row in _all_attestations(request) if row.is_current or row.answered_at]
    if not parties.is_inside(actor, request):
        asked = _asked_in(actor, request=request.pk)
        rows = [row for row in rows if row.pk in asked]
    found = []
    for row in rows:
        status = row.status if row.is_current else f"{row.status}, replaced"
        # A person's name would tell a rival who the incumbent is.
        is_named = actor.is_staff or row.document_id or row.party == actor.organisation
        found.append(Signature(row, _signer(row, request), status, row.answered_by if is_named else ""))
    return found


def _signer(row: Attestation, request: SwitchRequest) -> str:
    if row.kind == Attestation.Kind.BALANCE and row.party_id != request.facility.du_id:
        return "Incumbent supplier"
    return parties.capacity(row.party, request)


class Owed(NamedTuple):
    who: str
    deadline: Deadline


def _of_deadline(column: Column[Deadline]) -> Column[Owed]:
    def value(row: Owed) -> object:
        return column.value(row.deadline)

    return Column(
        column.name, column.label, column.kind, compute=value, on_page=column.on_page, tones=column.tones
    )


@prepared
def _deadlines_of(actor: Actor, *, is_inside: bool, key: str) -> QuerySet[Deadline]:
    rows = Deadline.objects.all() if is_inside else due_from(actor)
    return rows.filter(subject_key=key).select_related("organisation").order_by("-closed_at", "due_at", "id")


def _deadlines(actor: Actor, request: SwitchRequest) -> list[Owed]:
    rows = _deadlines_of(actor, is_inside=parties.is_inside(actor, request), key=audit.key_of(request))
    signers = {row.deadline_id: _signer(row, request) for row in _all_attestations(request)}
    return [Owed(signers.get(row.pk) or parties.capacity(row.organisation, request), row) for row in rows]


def _steps(actor: Actor, request: SwitchRequest) -> Rows[Step]:
    steps = request.steps.order_by("-id")
    return steps if parties.is_inside(actor, request) else steps.filter(is_private=False)


@once_for_a_row
def _obstacles(request: SwitchRequest) -> list[preflight.Obstacle]:
    return preflight.obstacles(request, today())


def _page_context(actor: Actor, request: SwitchRequest) -> dict[str, object]:
    is_stopped = _is_own_draft(actor, request) and _obstacles(request)
    return {**tracker.page_context(actor, request), "is_stopped": is_stopped}


def _is_own_draft(actor: Actor, request: SwitchRequest) -> bool:
    return request.status == State.DRAFT and (actor.is_staff or parties.is_supplier(actor, request.supplier))


def _overrides(actor: Actor, request: SwitchRequest) -> list[Banner]:
    if request.status not in UNDECIDED | {State.DRAFT}:
        return []
    rows = [each.attestation for each in _attestations(actor, request)]
    return [
        Banner(f"An uploaded document overrides the signer's refusal of “{row}”: {row.overrides}", "bad")
        for row in rows
        if row.overrides and row.is_current
    ]


def _banners(actor: Actor, request: SwitchRequest) -> list[Banner]:
    if request.status == State.DRAFT and (asked := awaiting(actor, request)):
        return [Banner(f"You are asked to sign: {row.statement}") for row in asked]
    if _is_own_draft(actor, request):
        return [] if _obstacles(request) else [Banner("Nothing stops this request. File it now.", "good")]
    when = say_date(request.effective_date)
    match request.stage:
        case State.APPROVED:
            return [Banner(f"Approved. It takes effect at 00:00 on {when}.", "good")]
        case State.EFFECTIVE:
            return [Banner(f"In effect since {when}.", "good")]
        case State.NEEDS_DATE:
            return [Banner(f"It was not approved before {when}. The new supplier must give another date.")]
    return [Banner(request.reason, "bad")] if request.reason else []


def _links(actor: Actor, request: SwitchRequest) -> Sequence[Action]:
    """The next step on each shortcoming, one click from the request."""
    links = []
    for row in (row for row in reversed(_shortcomings(actor, request)) if row.closed_at is None):
        is_owed = row.status == "open" and parties.owes(actor, row.deadline)
        account = {"du": request.facility.du.code, "account_number": request.facility.account_number}
        if is_owed and row.is_the_utilitys:
            is_metering = row.kind == Shortcoming.Kind.METERING
            page = "/installations/new/" if is_metering else "/imports/customers/entry/"
            links.append(Action(row.deadline.task, query_link(page, **account), "primary"))
        elif is_owed:
            links.append(Action(row.deadline.task, f"{row.get_absolute_url()}rectify/", "primary"))
        elif row.review and actor.is_staff:
            links.append(Action(row.review.task, row.get_absolute_url(), "primary"))
    return links


def _files(actor: Actor, request: SwitchRequest) -> QuerySet[Upload]:
    """One document may cover many customers, so only its sender and the CRB get it."""
    ids = [*(row.document_id for row in _all_attestations(request)), request.withdrawal_agreement_id]
    files = Upload.objects.filter(pk__in=[pk for pk in ids if pk])
    return files if actor.is_staff or parties.is_supplier(actor, request.supplier) else files.none()


SHORTCOMING_STATUS = Column[Shortcoming](
    "status",
    "Status",
    "status",
    compute=lambda row: row.status,
    tones={"cleared": "good", "answered": "busy"},
    choices=("open", "answered", "cleared", "closed"),
)
SHORTCOMING_COLUMNS: list[Column[Shortcoming]] = [
    ID,
    Column("kind", "Kind", on_page=False),
    Column("text", "Shortcoming", link=Shortcoming.get_absolute_url),
    Column("owed_by", "Owed by", "code", "deadline__organisation__code"),
    Column("last_date", "Last day", "date", "deadline__last_date"),
    Column("answer", "Answer"),
]

REQUEST = register(
    Record[SwitchRequest](
        name="switches",
        right="switches.view",
        rows=seen_requests,
        title=title_of,
        template="switching/request.html",
        context=_page_context,
        status=STAGE,
        overview=lambda actor, request: Overview(
            banners=_overrides(actor, request) + _banners(actor, request)
        ),
        links=_links,
        files=_files,
        facts=[
            SUMMARY,
            TERMS,
            Facts(
                "",
                [
                    Column("security_php", "Additional security, PHP", "money", on_page=False),
                    Column("rmsp_code", "Metering provider's code", "code", "rmsp__code", on_page=False),
                    Column(
                        "file_when_signed", "Filed once signed", "yes-no", "files_when_signed", on_page=False
                    ),
                ],
                parties.is_inside,
            ),
        ],
        sections=[
            Section[SwitchRequest, Check](
                name="preflight",
                title="Pre-flight check",
                columns=CHECK_COLUMNS,
                rows=lambda actor, request: checks(request, _obstacles(request)),
                shown=_is_own_draft,
            ),
            Section[SwitchRequest, Shortcoming](
                name="shortcomings",
                title="Shortcomings",
                columns=[*SHORTCOMING_COLUMNS, SHORTCOMING_STATUS],
                rows=_shortcomings,
            ),
            Section[SwitchRequest, Owed](
                name="deadlines",
                title="Who must do what, by when",
                columns=[
                    Column("who", "Who"),
                    *(_of_deadline(column) for column in DEADLINES.columns if column.name in OF_DEADLINE),
                ],
                rows=_deadlines,
            ),
            Section[SwitchRequest, Signature](
                name="attestations",
                title="Attestations",
                columns=[
                    Column("kind", "Kind", path="attestation__kind", on_page=False),
                    Column("statement", "Statement", path="attestation__statement"),
                    Column("party", "Signer"),
                    Column("status", "Status", "status", tones=SIGNATURE_TONES),
                    Column("at", "When", "moment", "attestation__answered_at"),
                    Column("by", "By"),
                    Column("refusal", "Reason", path="attestation__refusal"),
                    Column("overrides", "Overrides the refusal", path="attestation__overrides"),
                ],
                rows=_attestations,
            ),
            Section[SwitchRequest, Factor](
                name="security_working",
                title="Additional security",
                columns=[Column("item", "Item"), Column("value", "Value"), Column("source", "Source")],
                rows=_working,
                # Reading it is logged for the customer, and its amount is among the facts.
                is_in_etag=False,
                shown=parties.is_inside,
            ),
            Section[SwitchRequest, Step](
                name="timeline",
                title="Timeline",
                columns=[
                    Column("at", "When", "moment", "taken_at"),
                    Column("by", "Who"),
                    Column("text", "What happened"),
                ],
                rows=_steps,
            ),
            ITS_NOTICES,
        ],
    )
)


def _answer_file(actor: Actor, row: Shortcoming) -> QuerySet[Upload]:
    may_read = actor.is_staff or parties.owes(actor, row.deadline)
    return Upload.objects.filter(pk__in=[row.document_id] if may_read else [])


SHORTCOMING = register(
    Record[Shortcoming](
        name="shortcomings",
        right="switches.view",
        rows=queries.shortcomings,
        status=SHORTCOMING_STATUS,
        links=lambda actor, row: [Action("Open the request", row.request.get_absolute_url())],
        files=_answer_file,
        facts=[
            Facts(
                "Shortcoming",
                [
                    *SHORTCOMING_COLUMNS[1:],
                    Column("raised_at", "Raised", "moment"),
                    Column("answered_at", "Answered", "moment"),
                ],
            )
        ],
    )
)

FACILITY.extend(
    Section[Facility, SwitchRequest](
        name="switches",
        title="Switch requests",
        columns=[column for column in REQUESTS.columns if column.name not in OF_FACILITY],
        rows=lambda actor, facility: seen_requests(actor).filter(facility=facility),
    )
)
