"""Going on from a job's page: with other options, or with faulty cells mended. The file need not be sent again."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core import catalogue
from core.administration import job_page
from core.administration.mend_form import MendForm
from core.administration.records.jobs import JOB, OfferForm
from core.forms import Form, cleaned
from core.jobs.operations import start_again, take_offer
from core.market.refusals import Refusal
from core.models import Job
from core.registers.entry_kind import EntryKind
from core.web.guard import PortalRequest
from core.web.records import parts_of


def _with_errors(request: PortalRequest, job: Job, name: str, form: Form) -> HttpResponse:
    context = parts_of(request.actor, JOB, job) | job_page.context(request.actor, job)
    return render(request, JOB.template, {**context, name: form, "form": form}, status=400)


@require_POST
def again_page(request: PortalRequest, pk: int) -> HttpResponse:
    actor, job = request.actor, JOB.find(request.actor, pk)
    if not job.finished_at:
        raise Refusal("The job has not ended yet.")
    if "offer" in request.POST:
        offer = cleaned(OfferForm, request.POST)["offer"]
        return redirect(take_offer(actor=actor, job=job, offer=offer, now=timezone.now()))
    form = job_page.again_form(actor, job, request.POST)
    if not form.is_valid():
        return _with_errors(request, job, "again_form", form)
    arguments = {field.name: field.data for field in form}
    return redirect(start_again(actor=actor, job=job, arguments=arguments, now=timezone.now()))


@require_POST
def mend_page(request: PortalRequest, pk: int) -> HttpResponse:
    """The file is checked again, and stored only when the sender has seen what comes of it."""
    job = JOB.find(request.actor, pk)
    kind = catalogue.kind_of(job)
    if not isinstance(kind, EntryKind) or job.status != Job.Status.REFUSED:
        raise Refusal("Only the faulty rows of a register's file can be mended.")
    form = MendForm(kind, job, request.POST)
    if form.is_valid() and not form.mends():
        form.add_error(None, "Change a cell, or leave a row out.")
    if form.errors:
        return _with_errors(request, job, "mend_form", form)
    arguments, mends = job.arguments | {"preview": True}, [mend._asdict() for mend in form.mends()]
    return redirect(
        start_again(actor=request.actor, job=job, arguments=arguments, mends=mends, now=timezone.now())
    )
