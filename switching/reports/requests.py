"""The list of switch requests."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.record import rows_by_id
from core.catalogue.report import LONG_LIST
from core.catalogue.rows import Rows
from core.forms import Arguments, ChoiceField, Flag, Form, TextField, today
from core.market.time import first_day_from
from core.models import Organisation
from registry.queries import of_named_facility
from switching import queries
from switching.models import Step, SwitchRequest
from switching.reports.columns import ACCOUNT, own_page
from switching.rules.workflow import OPEN, State

STAGE = Column(
    "status",
    "Status",
    "status",
    "stage",
    choices=list(State),
    tones={
        **dict.fromkeys((State.FILED, State.READY), "busy"),
        **dict.fromkeys((State.ASSESSED, State.NEEDS_DATE), "warn"),
        **dict.fromkeys((State.LAPSED, State.DISAPPROVED, State.REVERSED), "bad"),
        State.EFFECTIVE: "good",
    },
)


class RequestArguments(Form):
    status = ChoiceField(
        {"open": "Any open"} | {state.value: state.capitalize() for state in State},
        blank="Any",
        required=False,
    )
    reference = TextField(required=False, label="Your reference", help_text="Exactly as you gave it.")
    to_sign = Flag(label="Waiting for our signature")


def seen_requests(actor: Actor) -> QuerySet[SwitchRequest]:
    return queries.as_known_to(actor, queries.requests(actor, today()))


def seen_by_id(actor: Actor, ids: Iterable[int]) -> dict[int, SwitchRequest]:
    wanted = list(ids)
    return {row.pk: row for row in rows_by_id(seen_requests, actor, ids=wanted)} if wanted else {}


def title_of(request: SwitchRequest) -> str:
    return f"{request.known_as} to {request.supplier.name if request.supplier_code else 'another supplier'}"


def _requests(actor: Actor, given: Arguments) -> Rows[SwitchRequest]:
    wanted = OPEN if given["status"] == "open" else [given["status"]]
    rows = seen_requests(actor).filter(Q(stage__in=wanted) if given["status"] else Q())
    rows = rows.filter(pk__in=queries.to_sign(actor).values("request")) if given.get("to_sign") else rows
    return rows.filter(Q(own_reference=given["reference"]) if given.get("reference") else Q())


def _updated(actor: Actor, since: datetime) -> Q:
    """Whatever is done to a request is a step. Taking effect needs none."""
    stepped = Step.objects.filter(request=OuterRef("pk"), taken_at__gte=since)
    return Q(Exists(stepped)) | Q(stage=State.EFFECTIVE, effective_date__gte=first_day_from(since))


def _containing(word: str) -> Q:
    """The first half finds few rows without a join. The second keeps to what the actor may know."""
    may_match = of_named_facility(word) | Q(supplier__in=Organisation.objects.filter(code__icontains=word))
    may_match |= Q(reference__icontains=word)
    known = ("own_reference", "customer_name", "facility__account_number", "supplier_code")
    return may_match & Q(*((f"{name}__icontains", word) for name in known), _connector=Q.OR)


REQUESTS = register(
    Report[SwitchRequest](
        name="switches",
        title="Switch requests",
        description="Requests to change a facility's supplier (Retail Rules 3.2.2).",
        right="switches.view",
        form=RequestArguments,
        search=[_containing],
        rows=_requests,
        updated=_updated,
        counted_up_to=LONG_LIST,
        columns=[
            Column("id", "Request", "count", link=own_page),
            *ACCOUNT,
            Column("customer_name", "Customer", link=own_page, stand_in=lambda row: row.known_as),
            Column("supplier", "New supplier", "code", "supplier_code"),
            Column("effective_date", "Effective", "date"),
            Column("filed_at", "Filed", "moment"),
            STAGE,
            Column("reference", "Reference", path="own_reference", on_page=False),
        ],
        actions=[
            Action("Start a switch", "/switches/start/"),
            Action("File a signed request", "/switches/file-signed/"),
            Action("Upload many", "/imports/switch-requests/"),
            Action("File all drafts", "/switches/file-drafts/"),
        ],
        empty="There is no switch request that concerns you.",
    )
)
