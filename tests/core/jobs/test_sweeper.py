from contextlib import closing

import pytest
from django.db import connections
from django.utils import timezone

from core import catalogue
from core.catalogue import Sweep
from core.jobs import sweeper
from core.storage.locks import lock_until_commit


@pytest.mark.django_db
def test_a_sweep_that_meets_a_long_jobs_lock_holds_up_no_other(monkeypatch, caplog):
    swept, now = [], timezone.now()
    sweeps = [Sweep("held", lambda now: lock_until_commit("busy"), 1), Sweep("free", swept.append, 2)]
    monkeypatch.setattr(catalogue, "sweeps", lambda: {sweep.name: sweep for sweep in sweeps})
    monkeypatch.setattr(sweeper, "LOCK_PATIENCE", "10ms")
    with closing(connections.create_connection("default")) as job:
        job.cursor().execute("SELECT pg_advisory_lock(hashtextextended('busy', 0))")
        sweeper.run_sweeps(now, keep_going=True)
    assert (swept, caplog.records) == ([now], [])
