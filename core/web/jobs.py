"""The pages that start any import or job."""

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from core.administration import queries
from core.administration.job_page import stages
from core.administration.reports.jobs import JOBS
from core.catalogue import ImportKind, JobKind
from core.exports.downloads import template_file
from core.forms import Form
from core.forms.form import spelt
from core.jobs.operations import start_import, start_job
from core.market.outcome import Outcome
from core.market.refusals import Refusal
from core.registers.entry_kind import EntryKind
from core.web.guard import PortalRequest
from core.web.refusals import show_on
from core.web.submissions import form_page, way_back

takes_a_form = require_http_methods(["GET", "HEAD", "POST"])
# The columns with which any register's entry departs from the record.
OF_A_CHANGE = ("change_date", "change_time")
OF_A_CORRECTION = (
    "correction_reason",
    "wrong_account_number",
    "previous_sein",
    "strike_out",
    "never_existed",
)


def _form(request: PortalRequest, form_class: type[Form]) -> Form:
    is_sent = request.method == "POST"
    form = form_class(request.POST, request.FILES) if is_sent else form_class(initial=request.GET.dict())
    form.fit(request.actor)
    return form


def _typed(form: Form, form_class: type[Form]) -> dict[str, object]:
    return {name: form[name].data for name in form_class.base_fields if name in form.fields}


@takes_a_form
def import_page(request: PortalRequest, kind: ImportKind) -> HttpResponseBase:
    if template := request.GET.get("template"):
        return template_file(kind, template)
    form = _form(request, kind.form)
    if kind.layout and not kind.layout().has_units:
        del form.fields["unit"]
    form.fields["file"] = forms.FileField(
        allow_empty_file=True,
        help_text="CSV, TSV, XLSX or XLS, or a ZIP of them.",
        error_messages={"required": "Choose a file."},
    )
    if form.is_valid():
        file, arguments = form.cleaned_data["file"], _typed(form, kind.form)
        try:
            return redirect(
                start_import(
                    actor=request.actor,
                    kind=kind,
                    name=file.name,
                    content=file,
                    arguments=arguments,
                    now=timezone.now(),
                )
            )
        except Refusal as refusal:
            show_on(form, refusal)
    options = [field for field in form if field.name not in ("file", "preview")]
    earlier = queries.jobs(request.actor).filter(kind=kind.name)[:5]
    context = {
        "kind": kind,
        "form": form,
        "options": options,
        "has_options": any(field.errors or field.value() for field in options),
        "earlier": earlier,
        "stages": stages(kind, None),
        "earlier_columns": JOBS.columns,
    }
    return render(request, "core/import.html", context, status=400 if form.errors else 200)


@takes_a_form
def entry_page(request: PortalRequest, kind: EntryKind) -> HttpResponse:
    form = _form(request, kind.entry_form)

    def enter() -> Outcome:
        return kind.enter(actor=request.actor, rows=[_typed(form, kind.entry_form)], now=timezone.now())

    context = {
        "title": kind.entry_title,
        "description": kind.description,
        "button": "Save",
        "back": f"/{kind.report}/",
        "confirm": "Save",
        "facts_given": [field for field in form if field.name not in (*OF_A_CHANGE, *OF_A_CORRECTION)],
        "of_a_change": [field for field in form if field.name in OF_A_CHANGE],
        "of_a_correction": [form[name] for name in OF_A_CORRECTION if name in form.fields],
    }
    return form_page(request, form, enter, context, amends=True, template="core/entry.html")


@takes_a_form
def job_page(request: PortalRequest, kind: JobKind) -> HttpResponse:
    form = _form(request, kind.page_form or kind.form)
    if form.is_valid():
        given = {name: form.cleaned_data.get(name) for name in kind.form.base_fields}
        arguments = {name: spelt(value) for name, value in given.items() if value}
        job = start_job(actor=request.actor, kind=kind, arguments=arguments, now=timezone.now())
        return redirect(way_back(request) or job)
    context = {
        "title": kind.title,
        "description": kind.description,
        "form": form,
        "button": kind.action,
        "back": way_back(request) or "/",
    }
    if kind.at_stake and (proposed := kind.form({field.name: field.value() for field in form})).is_valid():
        context["covers"] = kind.at_stake(request.actor, proposed.cleaned_data)
    return render(request, kind.template, context, status=400 if form.errors else 200)
