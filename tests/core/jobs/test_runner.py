import io
from datetime import timedelta

import pytest
from django.utils import timezone

from core import catalogue
from core.jobs import runner, tasks
from core.jobs.operations import start_import, take_offer
from core.models import AuditEntry, CalendarOverride, Job
from tests.market import actor, attempt

pytestmark = pytest.mark.django_db


def queued(text):
    kind, content = catalogue.import_kinds()["holidays"], io.BytesIO(text.encode())
    return start_import(
        actor=actor(), kind=kind, name="days.csv", content=content, arguments={}, now=timezone.now()
    )


def test_one_senders_files_apply_in_the_order_they_came():
    queued("date,name,working\n2026-06-23,First,no")
    runner.run_here(queued("date,name,working\n2026-06-23,Second,no"))
    assert CalendarOverride.objects.get().name == "Second"


def test_a_task_that_is_delivered_twice_does_its_work_once():
    job = queued("date,name,working\n2026-06-23,Only,no")
    tasks.advance_lane(job.lane)
    tasks.advance_lane(job.lane)
    assert AuditEntry.objects.filter(action="added calendar day").count() == 1


def test_the_sweep_sends_a_job_that_redis_lost(monkeypatch):
    job = queued("date,name,working\n2026-06-23,Lost,no")
    monkeypatch.setattr(tasks, "send", lambda task, *arguments: task(*arguments))
    tasks.sweep_jobs()
    assert Job.objects.get().status == "queued"
    Job.objects.update(touched_at=job.touched_at - timedelta(minutes=1))
    tasks.sweep_jobs()
    assert Job.objects.get().status == "done"


def test_a_job_that_keeps_killing_its_worker_ends_as_failed():
    job = queued("date,name,working\n2026-06-23,Poison,no")
    Job.objects.update(attempts=runner.MOST_ATTEMPTS)
    assert runner.run_here(job).status == "failed"
    assert not CalendarOverride.objects.exists()


def test_a_refusals_offer_runs_the_same_file_again():
    refused = attempt("holidays", "date,name,working\n03/04/2026,Either,no")
    runner.run_here(take_offer(actor=actor(), job=refused, offer=0, now=timezone.now()))
    assert str(CalendarOverride.objects.get().date) == "2026-04-03"
