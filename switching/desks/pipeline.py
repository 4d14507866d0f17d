"""Where each of a supplier's switches stands."""

from collections import defaultdict
from datetime import date

from django.db.models import QuerySet

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, Task, register
from core.forms import Arguments, today
from core.market.refusals import counted
from core.storage.prepared import prepared
from switching.models import Attestation, SwitchRequest
from switching.reports.requests import seen_by_id, title_of
from switching.rules.workflow import State
from switching.workflow.holders import holds_of, last_day_to_file

IN_A_STAGE = 8
STAGES = {
    State.NEEDS_DATE: "Needs a new date",
    State.DRAFT: "Gathering signatures",
    State.FILED: "Being assessed",
    State.ASSESSED: "Security and meter",
    State.READY: "Awaiting approval",
    State.APPROVED: "Approved",
}


def _pipeline(actor: Actor, given: Arguments) -> dict[str, object]:
    own = SwitchRequest.objects.filter(supplier=actor.organisation, status__in=list(STAGES))
    own = own.exclude(status=State.APPROVED, effective_date__lte=today()).order_by("effective_date", "id")
    ids = defaultdict(list)
    for pk, status in own.values_list("pk", "status"):
        ids[status].append(pk)
    shown = [pk for some in ids.values() for pk in some[:IN_A_STAGE]]
    requests = seen_by_id(actor, shown)
    holds = holds_of(actor, list(requests.values()))
    return {
        "stages": [
            {
                "status": state,
                "title": title,
                "count": len(ids[state]),
                "rows": [(requests[pk], holds[pk]) for pk in ids[state][:IN_A_STAGE] if pk in requests],
            }
            for state, title in STAGES.items()
            if ids[state] or state != State.NEEDS_DATE
        ],
        "is_empty": not shown,
        "file_each": [catalogue.acts()["switches/file-each/"]],
    }


@prepared
def _signed_drafts(actor: Actor) -> QuerySet[SwitchRequest, tuple[int, date]]:
    unsigned = Attestation.objects.filter(is_current=True).exclude(answered_at__isnull=False, refusal="")
    drafts = SwitchRequest.objects.filter(supplier=actor.organisation, status=State.DRAFT)
    signed = drafts.exclude(pk__in=unsigned.filter(request__in=drafts).values("request"))
    return signed.order_by("effective_date").values_list("pk", "effective_date")


def _drafts_to_file(actor: Actor) -> list[Task]:
    """No deadline stands for these, since nobody has to file."""
    found = _signed_drafts(actor)
    if not found:
        return []
    last = last_day_to_file(found[0][1], today())
    status, tone = ("Needs a later date", "bad") if last < today() else ("", "")
    note, url = f"{counted(len(found), 'draft')} with every signature", "/switches/pipeline/"
    if len(found) == 1 and (draft := seen_by_id(actor, [found[0][0]]).get(found[0][0])):
        note, url = title_of(draft), draft.get_absolute_url()
    return [Task("File the signed request", note, url, "File", last, status, tone)]


register(
    Desk(
        name="switches/pipeline",
        title="Your switches",
        right="switches.file",
        template="switching/pipeline.html",
        context=_pipeline,
    )
)
register(Duty(name="signed drafts", right="switches.file", tasks=_drafts_to_file))
