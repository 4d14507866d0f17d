"""The page that follows ticking some rows of a list: what is chosen, then what came of each."""

from django.db.models import QuerySet
from django.http import HttpResponse, QueryDict
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from core import catalogue
from core.catalogue.bulk_act import MOST_AT_ONCE, BulkAct, version_of
from core.catalogue.record import Subject
from core.market.refusals import BadInput, Refusal
from core.web.guard import PortalRequest
from core.web.refusals import show_on
from core.web.submissions import way_back


def _matching(request: PortalRequest, act: BulkAct[Subject]) -> list[int]:
    """All rows that the list's filters find, beyond its page."""
    rows = catalogue.reports()[act.of.name].select(request.actor, QueryDict(request.GET.get("matching", "")))
    some = rows.values_list("pk", flat=True) if isinstance(rows, QuerySet) else [row.pk for row in rows]
    if len(ids := list(some[: MOST_AT_ONCE + 1])) > MOST_AT_ONCE:
        raise BadInput(f"More than {MOST_AT_ONCE:,} rows match.", remedy="Narrow the list first.")
    return ids


@require_http_methods(["GET", "HEAD", "POST"])
def bulk_page(request: PortalRequest, act: BulkAct[Subject]) -> HttpResponse:
    actor, record, is_sent = request.actor, act.of, request.method == "POST"
    form = act.form(request.POST, request.FILES) if is_sent else act.form(initial=request.GET.dict())
    form.fit(actor)
    is_valid = form.is_valid()
    if is_sent:
        ids = [tick.pk for tick in form.cleaned_data.get("ids", ())]
    elif request.GET.get("all"):
        ids = _matching(request, act)
    else:
        ids = [
            int(pk) for pk in request.GET.getlist("ids") if pk.isascii() and pk.isdecimal() and len(pk) < 19
        ]
    rows = {row.pk: row for row in record.rows(actor).filter(pk__in=ids[:MOST_AT_ONCE])}
    back = way_back(request) or act.back(None)
    context: dict[str, object] = {"title": act.label, "act": act, "form": form, "back": back}
    if is_valid:
        try:
            outcome = act.carry_out(actor=actor, row=None, values=form.cleaned_data, now=timezone.now())
        except Refusal as refusal:
            show_on(form, refusal)
        else:
            named = {pk: (record.title(row), record.url(row)) for pk, row in rows.items()}
            results = [(each, *named.get(each.id or 0, (f"Number {each.id}", ""))) for each in outcome.rows]
            return render(request, "core/bulk_done.html", context | {"outcome": outcome, "results": results})
    offered = [row for row in rows.values() if act.single.is_offered(actor, row)]
    context["chosen"] = [
        (
            f"{row.pk}:{version_of(record, actor, row)}",
            record.title(row),
            record.url(row),
            act.says(actor, row),
        )
        for row in offered
    ]
    context["left_out"] = len(ids) - len(offered)
    return render(request, "core/bulk.html", context, status=400 if form.errors else 200)
