"""A page for everything in the catalogue."""

from collections.abc import Callable, Iterator
from functools import partial

from django.http import HttpResponseBase
from django.urls import URLPattern, path

from core import catalogue
from core.registers.entry_kind import EntryKind
from core.web import desks, jobs, records, reports, ticks, uploads
from core.web.guard import needs


def _page(route: str, right: str, view: Callable[..., HttpResponseBase], **bound: object) -> URLPattern:
    return path(route, needs(right)(partial(view, **bound)))


def catalogue_pages() -> Iterator[URLPattern]:
    for report in catalogue.reports().values():
        yield _page(f"{report.name}/", report.right, reports.report_page, report=report)
    for record in catalogue.records().values():
        yield _page(f"{record.name}/<int:pk>/", record.right, records.record_page, record=record)
        for download in record.downloads:
            route = f"{record.name}/<int:pk>/{download.name}/"
            yield _page(route, record.right, records.download_page, record=record, download=download)
        if record.files:
            yield _page(
                f"{record.name}/<int:pk>/files/<int:file>/", record.right, records.file_page, record=record
            )
    for act in catalogue.acts().values():
        view = ticks.bulk_page if isinstance(act, catalogue.BulkAct) else records.act_page
        yield _page(act.route, act.right, view, act=act)
    for desk in catalogue.desks().values():
        yield _page(f"{desk.name}/", desk.right, desks.desk_page, desk=desk)
    for kind in catalogue.import_kinds().values():
        yield _page(f"imports/{kind.name}/", kind.right, jobs.import_page, kind=kind)
        if isinstance(kind, EntryKind):
            yield _page(f"imports/{kind.name}/entry/", kind.right, jobs.entry_page, kind=kind)
    yield _page("jobs/<int:pk>/again/", "jobs.view", uploads.again_page)
    yield _page("jobs/<int:pk>/mend/", "jobs.view", uploads.mend_page)
    for job in catalogue.job_kinds().values():
        yield _page(f"run/{job.name}/", job.right, jobs.job_page, kind=job)
