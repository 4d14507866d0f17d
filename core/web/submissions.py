"""Carries out a form that is valid: first the page that checks it, if it needs one, then its outcome."""

from collections.abc import Callable, Mapping

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme

from core.catalogue.versions import Changed, unchanged
from core.market.outcome import Outcome
from core.market.refusals import Level, Refusal
from core.market.time import BillingPeriod
from core.registers.amendments import changes_in
from core.web.guard import PortalRequest
from core.web.refusals import show_on
from core.web.wording import in_page_words


def form_page(
    request: PortalRequest,
    form: forms.Form,
    operation: Callable[[], Outcome],
    context: Mapping[str, object],
    *,
    is_binding: bool = False,
    amends: bool = False,
    etag: Callable[[], str] | None = None,
    at_stake: Callable[[], str] | None = None,
    template: str = "core/form.html",
) -> HttpResponse:
    """What `amends` is tried first, and its effect on published quantities is shown before it is stored.

    `etag` reads the present one of what the form is about. The page carries the one that was first seen.
    """
    step, seen, present = request.POST.get("step"), _seen(request, form), etag() if etag else ""
    context = {**context, "form": form, "etag": present and (seen or present)}
    context["back"] = way_back(request) or context.get("back")
    if at_stake and form.is_valid():
        context["at_stake"] = at_stake() or context.get("at_stake")
    if form.is_valid() and step != "change":
        is_confirmed = step == "confirm"
        must_check = is_binding and bool(form.fields) and not request.FILES and not is_confirmed
        if must_check and not amends:
            return _check_page(request, form, context)
        try:
            with transaction.atomic():
                with unchanged(seen if etag else "", etag or str):
                    outcome = operation()
                must_check = must_check or (bool(outcome.periods) and not is_confirmed)
                transaction.set_rollback(must_check)
        except Refusal as refusal:
            show_on(form, refusal)
            if isinstance(refusal, Changed):
                context["etag"] = present
        else:
            if must_check:
                return _check_page(
                    request, form, {**context, "outcome": outcome, "changes": changes_in(outcome)}
                )
            return finished(request, outcome)
    return render(request, template, context, status=400 if form.errors else 200)


def way_back(request: PortalRequest) -> str:
    """The page of the portal from which the form was opened, if that page named itself as `next`."""
    url = request.GET.get("next", "")
    return url if url.startswith("/") and url_has_allowed_host_and_scheme(url, None) else ""


def _seen(request: PortalRequest, form: forms.Form) -> str:
    """A list's link brings its etag, which holds only while the form asks about the same rows."""
    is_as_linked = all(form[name].value() == request.GET[name] for name in form.fields if name in request.GET)
    return request.POST.get("etag") or (request.GET.get("etag", "") if is_as_linked else "")


def _check_page(request: PortalRequest, form: forms.Form, context: Mapping[str, object]) -> HttpResponse:
    return render(request, "core/check.html", {**context, "answers": _answers(form)})


def finished(request: PortalRequest, outcome: Outcome) -> HttpResponse:
    if outcome.shown_once:
        return render(request, "core/shown_once.html", {"outcome": outcome})
    messages.add_message(
        request, messages.WARNING if outcome.refusal else messages.SUCCESS, in_page_words(outcome.summary)
    )
    for finding in outcome.findings:
        if finding.level != Level.NOTE:
            messages.warning(request, in_page_words(str(finding)))
    return redirect(way_back(request) or outcome.link)


def _answers(form: forms.Form) -> list[tuple[str, object]]:
    answers = []
    for field in form.visible_fields():
        value, labels = form.cleaned_data[field.name], dict(getattr(field.field, "choices", ()))
        if isinstance(value, str) and (
            name := getattr(form, "suggestions", {}).get(field.name, {}).get(value)
        ):
            labels = {value: f"{name} ({value})"} | labels
        if isinstance(value, BillingPeriod):
            value = value.title
        elif isinstance(value, bool):
            value = "Yes" if value else "No"
        elif labels and value:
            value = ", ".join(
                str(labels.get(one, one)) for one in (value if isinstance(value, list) else [value])
            )
        if value not in (None, "") or field.field.required:
            answers.append((str(field.label), value))
    return answers
