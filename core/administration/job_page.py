"""What a job's page needs: how far a file has come, its rows, and the ways to go on."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from core import catalogue
from core.accounts.actor import Actor
from core.administration import queries
from core.administration.mend_form import MendForm, label_of
from core.catalogue import JobKind, Task, query_link
from core.catalogue.overview import Figure
from core.forms import Arguments, Form
from core.jobs import mappings
from core.market.outcome import Effect, RowResult
from core.market.refusals import Level
from core.models import Job
from core.registers.entry_kind import EntryKind
from core.registers.review import FAULTY, UNTRIED

GROUPS = {
    FAULTY: ("Faulty", "bad"),
    RowResult.ADDED: ("New", "good"),
    RowResult.CHANGED: ("Changed", "warn"),
    RowResult.WAITING: ("For a second officer", "warn"),
    RowResult.FILED: ("Filed", "good"),
    RowResult.REFUSED: ("Refused", "bad"),
    RowResult.ACCEPTED: ("Sound", ""),
    UNTRIED: ("No fault so far", ""),
    RowResult.UNCHANGED: ("Unchanged", ""),
}
STAGES = ("Send the file", "Match its columns", "Check the rows", "Store")
SHOWN_COLUMNS, SHOWN_WARNINGS = 4, 10


def stages(kind: JobKind, job: Job | None) -> list[Task]:
    """Only a register's file takes these steps."""
    if not isinstance(kind, EntryKind):
        return []
    if job is None:
        here = 0
    elif job.refusal_code == "unknown-layout":
        here = 1
    elif job.status == Job.Status.DONE:
        here = 3 if job.arguments.get("preview") else 4
    else:
        here = 2 if job.finished_at or job.arguments.get("preview") else 3
    return [
        Task(title, tone="good" if at < here else "busy" if at == here else "")
        for at, title in enumerate(STAGES)
    ]


def again_form(actor: Actor, job: Job, data: Mapping[str, Any] | None = None) -> Form:
    """The job's own options, as they were given."""
    kind = catalogue.kind_of(job)
    form = kind.form(data, initial=job.arguments)
    form.fit(actor)
    if (layout := mappings.layout_of(job)) and not layout.has_units:
        del form.fields["unit"]
    return form


def _groups(kind: EntryKind, review: Arguments) -> list[dict[str, object]]:
    groups: list[dict[str, object]] = []
    for result, (title, _) in GROUPS.items():
        if result != FAULTY and (rows := [row for row in review["rows"] if row["result"] == result]):
            filled = [
                name for name in kind.entry_form.base_fields if any(row["cells"].get(name) for row in rows)
            ]
            is_told = result != RowResult.ADDED and any(row["said"] for row in rows)
            names = filled[: SHOWN_COLUMNS + (-1 if is_told else 1)]
            heads = [
                "Line",
                *(label_of(kind, name) for name in names),
                *(["What happens"] if is_told else []),
            ]
            lines = [
                [
                    row["line"],
                    *(row["cells"].get(name, "") for name in names),
                    "\n".join(said for _, said in row["said"]).replace("”; ", "”;\n"),
                ]
                for row in rows
            ]
            groups.append(
                {
                    "title": title,
                    "count": review["counts"][result],
                    "is_open": result != RowResult.UNCHANGED and FAULTY not in review["counts"],
                    "heads": heads,
                    "rows": [list(zip(heads, line, strict=False)) for line in lines],
                }
            )
    return groups


def _effect(stored: Arguments) -> Effect:
    kwh = {name: int(stored[name]) for name in ("kwh_before", "kwh_after")}
    php = {name: stored[name] and Decimal(stored[name]) for name in ("php_before", "php_after")}
    return Effect(**{**stored, **kwh, **php})


def _suggestions(actor: Actor, kind: EntryKind, job: Job) -> dict[str, Mapping[str, str]]:
    """For the faulty cells, what the page for one entry would offer."""
    form = kind.entry_form()
    form.fit(actor)
    faulty = {name for row in job.review["rows"] for name in row["alike"]}
    choices = {name: dict(getattr(field, "choices", ())) for name, field in form.fields.items()}
    return {name: known for name, known in (choices | form.suggestions).items() if known and name in faulty}


def _reviewed(actor: Actor, kind: EntryKind, job: Job) -> dict[str, object]:
    counts = job.review["counts"]
    return {
        "review": job.review,
        "entry_fields": kind.entry_form.base_fields,
        "counts": [
            Figure(title, f"{counts[result]:,}", tone=tone)
            for result, (title, tone) in GROUPS.items()
            if result in counts
        ],
        "total": sum(counts.values()),
        "groups": _groups(kind, job.review),
        "effects": list(map(_effect, job.review["effects"])),
        "warnings": job.findings.filter(level=Level.WARNING).order_by("id")[:SHOWN_WARNINGS],
        "mend_form": MendForm(kind, job) if FAULTY in counts else None,
        "suggestions": _suggestions(actor, kind, job) if FAULTY in counts else {},
    }


def _mapping_url(job: Job) -> str:
    if not (job.upload_id and mappings.can_be_mapped(job)):
        return ""
    return f"{job.get_absolute_url()}{'choose' if mappings.layout_of(job) else 'map'}-columns/"


def _given(kind: JobKind, job: Job) -> list[tuple[str, object]]:
    given = [field for field in kind.form(initial=job.arguments) if field.name in job.arguments]
    return [(str(field.label), "Yes" if field.initial is True else field.initial) for field in given]


def context(actor: Actor, job: Job) -> dict[str, object]:
    kind = catalogue.kind_of(job)
    found: dict[str, object] = {"kind": kind, "stages": stages(kind, job), "given": _given(kind, job)}
    if not job.finished_at:
        return found
    if job.upload:
        same_file = queries.jobs(actor).filter(
            kind=job.kind, organisation=job.organisation, upload__sha256=job.upload.sha256
        )
        found |= {"later": same_file.filter(pk__gt=job.pk).first(), "mapping_url": _mapping_url(job)}
    if kind.page_form:
        found["again_url"] = query_link(f"/run/{kind.name}/", **job.arguments)
    elif job.upload or job.status != Job.Status.DONE:
        found["again_form"] = again_form(actor, job)
    return found | (_reviewed(actor, kind, job) if isinstance(kind, EntryKind) and job.review else {})
