"""A switch request's page. Each party sees its own part of it."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from core.accounts.actor import Actor
from core.administration.reports.inbox import DEADLINES
from core.administration.sections import ITS_NOTICES
from core.catalogue import Action, Column, Facts, Record, Section, query_link, register
from core.catalogue.overview import Banner, Overview
from core.catalogue.rows import Rows
from core.forms import today
from core.market.time import say_date
from core.models import Upload
from core.notices import deadlines
from registry.records.facilities import FACILITY
from switching import queries
from switching.models import Attestation, Release, Shortcoming, SwitchRequest
from switching.operations.drafts import awaiting
from switching.operations.releases import consent_in_force, log_release
from switching.reports.requests import REQUESTS, STAGE, seen_requests
from switching.rules.transitions import State
from switching.workflow import parties, preflight

SUMMARY = Facts("Request", REQUESTS.columns[1:-1])
TERMS = Facts(
    "Contract and projections",
    [
        Column("contract_start_date", "Contract's first day", "date"),
        Column("contract_end_date", "Contract's last day", "date"),
        Column("projected_mwh", "Projected, MWh a year", "number"),
        Column("wesm_percent", "Bought on the WESM, %", "number"),
        Column(
            "direct_member",
            "Direct WESM Member",
            "yes-no",
            compute=lambda request: request.member_id is not None,
        ),
        Column("rmsp", "Metering provider", path="rmsp__name"),
    ],
    parties.is_inside,
)


def _working(actor: Actor, request: SwitchRequest) -> Rows:
    working = request.security_working
    if not working:
        return []
    load = f"{working['mwh']} MWh over {working['days']} days"
    # The customer's load is the new supplier's to see only with the customer's consent.
    if (
        not actor.is_staff
        and not parties.is_customer(actor, request.facility)
        and working["load_source"].startswith("Metered")
    ):
        if consent := consent_in_force(request.supplier, request.facility, Release.Scope.LOAD, today()):
            log_release(actor, consent, f"The load in the security of switch {request.pk}", timezone.now())
        else:
            load = "Shown only with the customer's consent"
    return [
        {"item": "Energy a day", "value": load, "source": working["load_source"]},
        {
            "item": "× factor",
            "value": working["factor"],
            "source": "WESM Billing and Settlement Manual 7.4.7",
        },
        {"item": "× exposure", "value": f"{working['exposure_percent']}%", "source": "The request"},
        {
            "item": "× average price",
            "value": f"PHP {working['price']} per MWh",
            "source": working["price_source"],
        },
        {
            "item": "= additional security",
            "value": f"PHP {request.security_php:,.2f}",
            "source": "Rounded to the centavo",
        },
    ]


def _attestations(actor: Actor, request: SwitchRequest) -> Rows:
    rows = request.attestations.select_related("party").order_by("-is_current", "kind", "id")
    rows = rows.filter(Q(is_current=True) | Q(answered_at__isnull=False))
    if not parties.is_inside(actor, request):
        rows = rows.filter(party=actor.organisation, deadline__isnull=False)
    return [
        {
            "kind": row.kind,
            "statement": row.statement,
            "party": _signer(row, request),
            "status": row.status if row.is_current else f"{row.status}, replaced",
            "at": row.answered_at,
            # A person's name would tell a rival who the incumbent is.
            "by": row.answered_by
            if actor.is_staff or row.document_id or row.party == actor.organisation
            else "",
            "refusal": row.refusal,
        }
        for row in rows
    ]


def _signer(row: Attestation, request: SwitchRequest) -> str:
    if row.kind == Attestation.Kind.BALANCE and row.party_id != request.facility.du_id:
        return "Incumbent supplier"
    return parties.capacity(row.party, request)


def _deadlines(actor: Actor, request: SwitchRequest) -> Rows:
    rows = deadlines.of(request).select_related("organisation").order_by("-closed_at", "due_at", "id")
    own = (
        rows
        if parties.is_inside(actor, request)
        else rows.filter(organisation=actor.organisation, right__among=actor.rights)
    )
    signers = {row.deadline_id: _signer(row, request) for row in request.attestations.select_related("party")}
    for deadline in (found := list(own)):
        vars(deadline)["who"] = signers.get(deadline.pk) or parties.capacity(deadline.organisation, request)
    return found


def _steps(actor: Actor, request: SwitchRequest) -> Rows:
    steps = request.steps.order_by("-id")
    return steps if parties.is_inside(actor, request) else steps.filter(is_private=False)


def _preflight(actor: Actor, request: SwitchRequest) -> Rows:
    stops = [{"effect": "stops the filing", "text": text} for text in preflight.obstacles(request, today())]
    return stops + [{"effect": "may delay it", "text": text} for text in preflight.delays(request)]


def _is_own_draft(actor: Actor, request: SwitchRequest) -> bool:
    return request.status == State.DRAFT and (actor.is_staff or parties.is_supplier(actor, request.supplier))


def _overview(actor: Actor, request: Any) -> Overview:
    if request.status == State.DRAFT and (asked := awaiting(actor, request)):
        return Overview(banners=[Banner(f"You are asked to sign: {row.statement}") for row in asked])
    if _is_own_draft(actor, request):
        is_ready = not preflight.obstacles(request, today())
        text = (
            "Nothing stops this request. File it now."
            if is_ready
            else "This is a draft. The pre-flight check lists what it still needs."
        )
        return Overview(banners=[Banner(text, "good" if is_ready else "busy")])
    when = say_date(request.effective_date)
    said = {
        State.APPROVED: Banner(f"Approved. It takes effect at 00:00 on {when}.", "good"),
        State.EFFECTIVE: Banner(f"In effect since {when}.", "good"),
        State.NEEDS_DATE: Banner(
            f"It was not approved before {when}. The new supplier must give another date."
        ),
    }
    ended = Banner(request.reason, "bad") if request.reason and request.stage not in said else None
    return Overview(banners=[banner for banner in (said.get(request.stage), ended) if banner])


def _links(actor: Actor, request: SwitchRequest) -> Sequence[Action]:
    """The next step on each shortcoming, one click from the request."""
    links = []
    for row in queries.shortcomings(actor).filter(request=request, closed_at=None).reverse():
        is_owed = row.status == "open" and row.deadline.organisation == actor.organisation
        account = {"du": request.facility.du.code, "account_number": request.facility.account_number}
        if is_owed and row.is_the_utilitys:
            page = (
                "/installations/new/"
                if row.kind == Shortcoming.Kind.METERING
                else "/imports/customers/entry/"
            )
            links.append(Action(row.deadline.task, query_link(page, **account), "primary"))
        elif is_owed:
            links.append(Action(row.deadline.task, f"{row.get_absolute_url()}rectify/", "primary"))
        elif row.review and actor.is_staff:
            links.append(Action(row.review.task, row.get_absolute_url(), "primary"))
    return links


def _files(actor: Actor, request: SwitchRequest) -> QuerySet[Upload]:
    """One document may cover many customers, so only its sender and the CRB get it."""
    ids = [*request.attestations.values_list("document", flat=True), request.withdrawal_agreement_id]
    files = Upload.objects.filter(pk__in=[pk for pk in ids if pk])
    return files if actor.is_staff or parties.is_supplier(actor, request.supplier) else files.none()


SHORTCOMING_STATUS = Column(
    "status",
    "Status",
    "status",
    compute=lambda row: row.status,
    tones={"cleared": "good", "answered": "busy"},
)
SHORTCOMING_COLUMNS = [
    Column("id", "Number", "count", on_page=False),
    Column("kind", "Kind", on_page=False),
    Column("text", "Shortcoming", link=Shortcoming.get_absolute_url),
    Column("owed_by", "Owed by", "code", "deadline__organisation__code"),
    Column("last_date", "Last day", "date", "deadline__last_date"),
    Column("answer", "Answer"),
]

REQUEST = register(
    Record(
        name="switches",
        right="switches.view",
        rows=seen_requests,
        status=STAGE,
        overview=_overview,
        links=_links,
        files=_files,
        facts=[
            SUMMARY,
            TERMS,
            Facts(
                "",
                [Column("security_php", "Additional security, PHP", "money", on_page=False)],
                parties.is_inside,
            ),
        ],
        sections=[
            Section(
                name="preflight",
                title="Pre-flight check",
                columns=[
                    Column(
                        "effect",
                        "Effect",
                        "status",
                        tones={"stops the filing": "bad", "may delay it": "warn"},
                    ),
                    Column("text", "Finding"),
                ],
                rows=_preflight,
                shown=_is_own_draft,
            ),
            Section(
                name="shortcomings",
                title="Shortcomings",
                columns=[*SHORTCOMING_COLUMNS, SHORTCOMING_STATUS],
                rows=lambda actor, request: queries.shortcomings(actor).filter(request=request),
            ),
            Section(
                name="deadlines",
                title="Who must do what, by when",
                columns=[
                    Column("who", "Who"),
                    Column("task", "What"),
                    *(
                        column
                        for column in DEADLINES.columns
                        if column.name in ("due", "last_date", "status", "clause", "kind")
                    ),
                ],
                rows=_deadlines,
            ),
            Section(
                name="attestations",
                title="Attestations",
                columns=[
                    Column("kind", "Kind", on_page=False),
                    Column("statement", "Statement"),
                    Column("party", "Signer"),
                    Column(
                        "status",
                        "Status",
                        "status",
                        tones={"signed": "good", "uploaded": "good", "asked": "busy", "needed": "warn"},
                    ),
                    Column("at", "When", "moment"),
                    Column("by", "By"),
                    Column("refusal", "Reason"),
                ],
                rows=_attestations,
            ),
            Section(
                name="security_working",
                title="Additional security",
                columns=[Column("item", "Item"), Column("value", "Value"), Column("source", "Source")],
                rows=_working,
                shown=parties.is_inside,
            ),
            Section(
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

SHORTCOMING = register(
    Record(
        name="shortcomings",
        right="switches.view",
        rows=queries.shortcomings,
        status=SHORTCOMING_STATUS,
        links=lambda actor, row: [Action("Open the request", row.request.get_absolute_url())],
        files=lambda actor, row: Upload.objects.filter(
            pk__in=[row.document_id]
            if actor.is_staff or actor.organisation == row.deadline.organisation
            else []
        ),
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
    Section(
        name="switches",
        title="Switch requests",
        columns=[
            column
            for column in REQUESTS.columns
            if column.name not in ("du", "account_number", "customer_name")
        ],
        rows=lambda actor, facility: seen_requests(actor).filter(facility=facility),
    )
)
