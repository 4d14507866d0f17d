import io
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.catalogue import no_progress
from core.jobs import progress, runner, turns
from core.jobs.operations import cancel_job, start_import, start_job
from core.market.refusals import NotAllowed
from core.models import AuditEntry, Job, JobPart
from settlement.models import Run
from tests.market import CUSTOMER_HEADER, actor, customer_line, flat_lines, load, meter_file, run, signed_in

pytestmark = pytest.mark.usefixtures("small_market")

CUSTOMER = f"{CUSTOMER_HEADER}\n{customer_line('077')}"


def queued(by="DU1", kind="customers", text=CUSTOMER):
    return start_import(
        actor=replace(actor(by), channel=Channel.API),
        kind=catalogue.import_kinds()[kind],
        name="f.csv",
        content=io.BytesIO(text.encode()),
        arguments={},
        now=timezone.now(),
    )


def settling():
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1000)))
    run("approve")
    kind = catalogue.job_kinds()["settle"]
    return start_job(
        actor=Actor.operator(Channel.API), kind=kind, arguments={"period": "2026-06"}, now=timezone.now()
    )


def waiting():
    return list(Job.objects.unfinished().order_by("id"))


def test_a_sender_with_many_files_goes_to_the_back_after_each():
    _, second, third, rivals = queued(), queued(), queued(), queued("CRB")
    turns.take_turn()
    assert waiting() == [second, third, rivals]
    turns.take_turn()
    assert waiting() == [second, third]


def test_a_file_does_not_wait_for_all_of_a_runs_parts():
    job = settling()
    turns.take_turn()
    JobPart.objects.bulk_create(JobPart(job=job, key=job.parts.first().key) for _ in range(5))
    queued()
    turns.take_turn()
    turns.take_turn()
    assert (waiting(), job.parts.filter(is_done=True).count()) == ([job], 1)


def test_a_large_file_and_one_that_was_cut_short_are_left_to_the_workers_of_long_jobs(monkeypatch):
    large = queued()
    monkeypatch.setattr(turns, "SMALL_BYTES", large.upload.size - 1)
    Job.objects.filter(pk=queued("CRB", "holidays", "date,name,working").pk).update(attempts=1)
    assert turns.take_turn(small_only=True) == 0
    assert (turns.take_turn(), turns.take_turn(), waiting()) == (1, 1, [])


def test_workers_leave_a_commands_job_to_it_until_it_falls_silent():
    job = Job.objects.filter(pk=queued().pk)
    job.update(channel=Channel.COMMAND)
    assert turns.take_turn() == 0
    job.update(touched_at=timezone.now() - timedelta(minutes=1))
    assert turns.take_turn() == 1


def test_a_sender_cancels_a_job_on_its_page_and_it_never_runs():
    job, page = queued(), signed_in("DU1")
    assert f"/jobs/{job.pk}/cancel/" in page.get(f"/jobs/{job.pk}/").text
    shown = page.post(f"/jobs/{job.pk}/cancel/", follow=True).text
    assert "cancelled the job, and nothing was stored." in shown
    assert f"/jobs/{job.pk}/cancel/" not in shown
    assert turns.take_turn() == 0
    assert AuditEntry.objects.filter(action="cancelled").count() == 1
    assert page.post(f"/api/v1/jobs/{job.pk}/cancel/").json()["code"] == "job-ended"


def test_only_the_sender_and_the_crb_can_cancel():
    job = queued()
    with pytest.raises(NotAllowed):
        cancel_job(actor=actor("DU2"), job=job, now=timezone.now())
    cancel_job(actor=actor(), job=job, now=timezone.now())
    assert Job.objects.get(pk=job.pk).refusal_code == "cancelled"


def test_a_run_that_is_cancelled_between_its_parts_leaves_nothing():
    job = settling()
    turns.take_turn()
    runner.run_part(job.parts.first().pk)
    assert Run.objects.exists()
    cancel_job(actor=actor(), job=job, now=timezone.now())
    assert (turns.take_turn(), Run.objects.exists()) == (0, False)


def test_work_that_makes_no_query_stops_at_its_next_word_of_progress(monkeypatch):
    monkeypatch.setattr(progress, "PAUSE_SECONDS", 0)
    alive = progress.JobProgress(0, no_progress, connection.connection.get_backend_pid())
    ended = progress.JobProgress(0, no_progress, 1)
    alive("Reading", 0.5)
    with pytest.raises(OperationalError):
        ended("Reading", 0.5)
    alive.close()
    ended.close()
