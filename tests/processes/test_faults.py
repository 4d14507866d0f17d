"""Faults, on real processes that the tests start. A test holds work in mid-flight with a database lock."""

import io
import json
import os
import signal
import sys
import threading
import uuid
import zipfile
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import StreamRequestHandler, TCPServer

import psycopg2
import pytest
from redis import Redis

from tests.core.tables.support import stray_cell
from tests.market import CUSTOMER_HEADER, customer_line, flat_lines, meter_file, supply_file
from tests.portal import Portal, wait_for

pytestmark = pytest.mark.processes

TOKEN = """
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.utils import timezone
from core.accounts.actor import Actor, Channel
from core.models import Membership, Person
from core.accounts.tokens import create_token
person = Person.objects.create(username="officer", email="officer@example.com")
TOTP.activate(person, generate_totp_secret())
actor = Actor.of(Membership.objects.create(person=person, organisation=Actor.operator().organisation), Channel.PAGE)
print(create_token(actor=actor, name="test", days=1, read_only=False, now=timezone.now())[1])
"""
FLAG = """
from django.utils import timezone
from core import catalogue
from core.accounts.actor import Actor, Channel
from core.jobs.operations import start_job
kind = catalogue.job_kinds()["reserves"]
start_job(actor=Actor.operator(Channel.SCHEDULE), kind=kind, arguments={"period": "2026-06"}, now=timezone.now())
"""
SWEEP_FROM_A_SLOW_CLOCK = """
import time, time_machine
from django.conf import settings
from crb_portal.worker import app
entry = settings.CELERY_BEAT_SCHEDULE["sweep_market"]
with time_machine.travel(time.time() - 15):
    app.send_task(entry["task"], **entry["options"])
"""
# Only the worker of long jobs has this argument.
LONG_JOBS = "--exclude-queues"


class Receiver(HTTPServer):
    """A webhook's receiver that fails until it is told not to."""

    is_up, events = False, []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            event = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            self.server.events += [event] * self.server.is_up
            self.send_response(204 if self.server.is_up else 503)
            self.end_headers()

        def log_message(self, *arguments):
            pass


class MailServer(TCPServer):
    is_up, messages = False, []

    class Handler(StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n" if self.server.is_up else b"421 busy\r\n")
            for line in self.rfile if self.server.is_up else ():
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    self.server.messages.append(b"".join(iter(self.rfile.readline, b".\r\n")))
                self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


class Running:
    def __init__(self, portal, token, receiver, mail):
        self.portal, self.receiver, self.mail, self._token = portal, receiver, mail, token
        self.urls = portal.server_urls()

    def call(self, route, body=None, content_type="application/json"):
        headers = {"Authorization": f"Token {self._token}", "Content-Type": content_type}
        status, answer = self.portal.request(
            "GET" if body is None else "POST", f"/api/v1/{route}", body, headers
        )
        assert status < 300, answer
        return answer

    def upload(self, kind, text):
        edge = uuid.uuid4().hex
        body = f'--{edge}\r\nContent-Disposition: form-data; name="file"; filename="f.csv"\r\n\r\n{text}\r\n--{edge}--\r\n'
        return self.call(f"imports/{kind}/", body.encode(), f"multipart/form-data; boundary={edge}")["id"]

    def start(self, job):
        return self.call(f"run/{job}/", json.dumps({"period": "2026-06"}))["id"]

    def sql(self, query):
        with (
            closing(psycopg2.connect(self.urls["DATABASE_URL"])) as connection,
            connection,
            connection.cursor() as cursor,
        ):
            cursor.execute(query)
            return cursor.fetchall() if cursor.description else None

    def finish(self, job):
        """The portal's own sweep takes it up. Only its wait for a quiet job is cut short."""
        with suppress(psycopg2.OperationalError):
            self.sql(
                "UPDATE core_job SET touched_at = touched_at - interval '1 hour' WHERE id = (SELECT id "
                f"FROM core_job WHERE id = {job} FOR UPDATE SKIP LOCKED)"
            )

        def ended():
            with suppress(psycopg2.OperationalError):
                return self.sql(
                    f"SELECT status, summary FROM core_job WHERE id = {job} AND finished_at IS NOT NULL"
                )

        [(status, summary)] = wait_for(ended, f"job {job}")
        assert status == "done", summary

    @contextmanager
    def holding(self, table):
        """Yields a function that waits until a worker is stuck at its write to the table."""
        with closing(psycopg2.connect(self.urls["DATABASE_URL"])) as connection:
            connection.cursor().execute(f"LOCK TABLE {table} IN SHARE MODE")
            stuck = f"SELECT 1 FROM pg_locks WHERE NOT granted AND relation = '{table}'::regclass"
            yield lambda: wait_for(lambda: self.sql(stuck), f"a write to {table}")

    def is_working_on(self, job):
        return self.sql(f"SELECT 1 FROM pg_stat_activity WHERE application_name = 'crb job {job}'")

    def kill_the_workers(self):
        self.portal.signal_celery("worker", signal.SIGKILL)

    @contextmanager
    def paused(self, command):
        self.portal.signal_celery(command, signal.SIGSTOP)
        try:
            yield
        finally:
            self.portal.signal_celery(command, signal.SIGCONT)

    def correct(self, kwh):
        return self.upload("meter-data", meter_file([f"M1,2026-06-01,01:00,{kwh},0"]))

    def versions(self):
        return self.sql("SELECT count(*) FROM metering_meterday")[0][0]

    def runs(self):
        return self.call("runs/")["count"]

    def suppliers_total(self):
        return self.call("gesq-totals/?period=2026-06&participant=RESA")["results"][0]["kwh"]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    receiver, mail = (
        Receiver(("127.0.0.1", 0), Receiver.Handler),
        MailServer(("127.0.0.1", 0), MailServer.Handler),
    )
    for server in (receiver, mail):
        threading.Thread(target=server.serve_forever, daemon=True).start()
    settings = {
        "EMAIL_URL": f"smtp://127.0.0.1:{mail.server_address[1]}",
        "CRB_WEBHOOK_PRIVATE_HOSTS": "127.0.0.1",
    }
    with Portal(tmp_path_factory.mktemp("faults"), CRB_SWEEP_SECONDS="1", **settings).serving() as portal:
        market = Running(portal, portal.crb("shell", "--no-imports", "-c", TOKEN)[0].strip(), receiver, mail)
        for kind, text in {
            "participants": "code,name,roles\nDU1,Utility,DU\nRESA,Supplier,RES",
            "grid-points": "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,L,N,no,DU1,60",
            "customers": f"{CUSTOMER_HEADER}\n{customer_line('001')}",
            "meters": "sein,du,account_number,rmsp,serial_number,interval_minutes\nM1,DU1,001,DU1,S,60",
            "registrations": supply_file("001,RESA,,2026-01-01,"),
            "meter-data": meter_file(flat_lines("GRID1", 24, 1000), flat_lines("M1", 24, 1)),
        }.items():
            market.finish(market.upload(kind, text))
        market.finish(market.start("approve"))
        yield market
    for server in (receiver, mail):
        server.shutdown()
        server.server_close()


@pytest.fixture
def running(served):
    """With no job left from a test that failed, which would run ahead of this test's own."""
    wait_for(lambda: not served.sql("SELECT 1 FROM core_job WHERE finished_at IS NULL"), "earlier jobs")
    return served


def test_the_portal_says_that_it_is_ready_and_gives_its_metrics(running):
    assert wait_for(lambda: running.portal.request("GET", "/readyz")[0] == 200, "the first sweep")
    assert b"\ncrb_jobs_unfinished 0\n" in running.call("metrics/")


def test_a_worker_is_killed_in_the_middle_of_an_import(running):
    before = running.versions()
    with running.holding("metering_meterperiod") as until_stuck:
        job = running.correct(2)
        until_stuck()
        running.kill_the_workers()
        assert running.versions() == before
    running.finish(job)
    assert running.versions() == before + 1


def test_sweeps_and_small_jobs_pass_long_work_and_a_job_that_is_stuck_can_be_cancelled(running):
    before = running.versions()
    wait_for(lambda: not running.sql("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'"), "idle workers")
    with running.holding("metering_meterperiod"):
        with running.paused(LONG_JOBS):
            running.sql("DELETE FROM core_heartbeat")
            stuck = running.correct(50)
            gave_way = f"SELECT 1 FROM core_job WHERE id = {stuck} AND attempts = 1 AND status = 'queued'"
            wait_for(lambda: running.sql(gave_way), "it to give way")
            running.finish(running.start("settle"))
            wait_for(lambda: running.sql("SELECT 1 FROM core_heartbeat WHERE id = 1"), "a sweep")
        wait_for(lambda: running.is_working_on(stuck), "a worker of long jobs")
        running.call(f"jobs/{stuck}/cancel/", "{}")
        # The sender's next file needs the lane, and the table is still held.
        running.finish(running.upload("holidays", "date,name,working\n2027-06-23,Next,no"))
    job = running.call(f"jobs/{stuck}/")
    assert (job["status"], job["refusal_code"], running.versions()) == ("failed", "cancelled", before)


def test_a_job_that_is_out_of_time_is_stopped(running):
    before, urls = running.versions(), {name: running.urls[name] for name in ("DATABASE_URL", "REDIS_URL")}
    with running.holding("metering_meterperiod"):
        job = running.correct(51)
        wait_for(lambda: running.is_working_on(job), "a worker")
        sweep = "from core.jobs.tasks import sweep_jobs; sweep_jobs()"
        Portal(running.portal.folder, CRB_JOB_MINUTES="0.001", **urls).crb(
            "shell", "--no-imports", "-c", sweep
        )
        wait_for(lambda: not running.is_working_on(job), "its session to end")
    assert (running.call(f"jobs/{job}/")["refusal_code"], running.versions()) == ("timed-out", before)


def test_a_worker_is_killed_in_the_middle_of_a_settlement(running):
    before = running.runs()
    with running.holding("settlement_facilityquantity") as until_stuck:
        job = running.start("settle")
        until_stuck()
        running.kill_the_workers()
        assert running.runs() == before
    running.finish(job)
    assert running.runs() == before + 1
    running.finish(running.start("verify"))


def test_a_worker_is_killed_in_the_middle_of_a_reserve_run(running):
    for kind, text in {
        "reserve-capacity": "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY\n2026-05-26,ASP,G1,FR,90",
        "reserve-offers": "resource,reserve_type,interval_end,mw\nG1,Fr,2026-06-10 00:05,90",
    }.items():
        running.portal.load(kind, text)
    counts = (
        "SELECT (SELECT count(*) FROM compliance_flag), (SELECT count(*) FROM core_notice WHERE kind "
        "= 'reserves.flagged')"
    )
    with running.holding("compliance_tally") as until_stuck:
        running.portal.crb("shell", "--no-imports", "-c", FLAG)
        until_stuck()
        running.kill_the_workers()
        assert running.sql(counts) == [(0, 0)]
    running.finish(
        running.sql(
            "SELECT min(id) FROM core_job WHERE kind = 'reserves' AND arguments->>'period' = '2026-06'"
        )[0][0]
    )
    assert running.sql(counts) == [(287, 1)]


def one_long_line():
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as file,
    ):
        for _ in range(1200):
            file.write(b"0" * 2**20)
    return content.getvalue()


def said_to_be_huge():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.csv", "0")
        archive.filelist[0].file_size = 2**34
    return content.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux caps a process's data.")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (one_long_line, "line is longer than 16,777,216 bytes"),
        (said_to_be_huge, "unpacks to more than 8,589,934,592 bytes"),
        (stray_cell, "span more than"),
        (lambda: b"date,name,working\n" + b"2026-08-03,More,no\n" * 500_001, "500,000"),
    ],
)
def test_a_file_over_a_real_limit_is_refused_within_a_gigabyte(running, content, cause):
    (running.portal.folder / "large").write_bytes(content())
    command = ["sh", "-c", 'ulimit -d 1000000 && exec "$@"', "sh", *running.portal.command]
    assert cause in Portal(running.portal.folder, command).crb("import", "holidays", "large", code=1)[1]


def test_a_correction_that_comes_during_a_run_goes_into_the_next(running):
    running.finish(running.correct(3))
    running.finish(running.start("approve"))
    with running.holding("settlement_quantity") as until_stuck:
        job = running.start("settle")
        until_stuck()
        running.finish(running.correct(7))
        running.finish(running.start("approve"))
    running.finish(job)
    assert running.suppliers_total() == str(743 + 3)
    running.finish(running.start("settle"))
    assert running.suppliers_total() == str(743 + 7)


def test_two_runs_of_one_period_start_together_and_every_task_comes_twice(running):
    before = running.runs()
    again = (
        "from core.jobs.tasks import *; from core.models import JobPart; [(send(advance_lane, 'settle'), "
        "send(run_job_part, p.pk)) for p in [*JobPart.objects.all()] * 2]"
    )
    with running.holding("settlement_quantity") as until_stuck:
        jobs = [running.start("settle"), running.start("settle")]
        until_stuck()
        running.portal.crb("shell", "--no-imports", "-c", again)
    for job in jobs:
        running.finish(job)
    assert running.runs() == before + 2
    assert running.sql("SELECT DISTINCT count(*) FROM settlement_quantity GROUP BY run_id") == [(2,)]


@pytest.mark.parametrize("fault", ["emptied", "stopped"])
def test_redis_is_emptied_or_stopped_with_work_waiting(running, fault):
    before = running.versions()
    with running.paused("worker"):
        job = running.correct({"emptied": 4, "stopped": 5}[fault])
        with Redis.from_url(running.urls["REDIS_URL"]) as redis:
            redis.flushall() if fault == "emptied" else os.kill(redis.info()["process_id"], signal.SIGKILL)
        # Accepted whether or not Redis is back.
        later = running.correct({"emptied": 14, "stopped": 15}[fault])
    running.finish(job)
    running.finish(later)
    assert running.versions() == before + 2


@pytest.mark.parametrize("ending", [signal.SIGQUIT, signal.SIGKILL], ids=["stopped", "killed"])
def test_postgresql_is_restarted_in_the_middle_of_an_import(running, ending):
    before = running.versions()
    with running.holding("metering_meterperiod") as until_stuck:
        job = running.correct(100 + ending)
        until_stuck()
        pid = int((running.portal.home / "postgres" / "postmaster.pid").read_text().split()[0])
        os.kill(pid, ending)

    def is_back():
        assert running.portal.process.poll() is None, running.portal.output[-2000:]
        with suppress(psycopg2.OperationalError, OSError, ValueError, IndexError):
            return int(
                (running.portal.home / "postgres" / "postmaster.pid").read_text().split()[0]
            ) != pid and running.sql("SELECT 1")

    wait_for(is_back, "PostgreSQL to come back")
    running.finish(job)
    assert (running.versions(), running.call("me/")["participant"]) == (before + 1, "CRB")


def test_sweeps_run_when_the_schedulers_clock_is_behind_the_workers(running):
    with running.paused("beat"):
        running.sql("DELETE FROM core_heartbeat")
        running.portal.crb("shell", "--no-imports", "-c", SWEEP_FROM_A_SLOW_CLOCK)
        assert wait_for(lambda: running.sql("SELECT 1 FROM core_heartbeat"), "the sweep")


def test_the_mail_server_and_a_webhooks_receiver_fail_and_then_get_the_notice_once(running):
    webhook = running.call(
        "webhooks/new/", json.dumps({"url": f"http://127.0.0.1:{running.receiver.server_address[1]}/"})
    )["id"]
    running.call(f"webhooks/{webhook}/test/", "{}")
    own = "core_outgoing WHERE notice_id = (SELECT id FROM core_notice WHERE kind = 'test')"
    wait_for(lambda: running.sql(f"SELECT count(*) FROM {own} AND tries <> '[]'") == [(2,)], "both to fail")
    running.receiver.is_up = running.mail.is_up = True
    wait_for(lambda: not running.sql(f"SELECT 1 FROM {own} AND delivered_at IS NULL"), "both to be delivered")
    assert [event["title"] for event in running.receiver.events].count("A test") == 1
    assert sum(b"Subject: A test" in message for message in running.mail.messages) == 1


def test_a_backup_of_the_running_portal_restores_whole_and_every_run_verifies(running, tmp_path):
    running.finish(running.start("settle"))
    running.portal.crb("backup", tmp_path / "backup.zip")
    restored = Portal(tmp_path)
    (tmp_path / "cut.zip").write_bytes((tmp_path / "backup.zip").read_bytes()[:-200])
    assert "not a whole backup" in restored.crb("restore", "cut.zip", code=1)[1]
    restored.crb("export", "timetable")
    restored.crb("restore", "backup.zip")
    assert f"{running.runs()} run" in restored.crb("run", "verify", "--period", "2026-06")[0]
    assert restored.crb("export", "gesq", "--period", "2026-06") == running.portal.crb(
        "export", "gesq", "--period", "2026-06"
    )
    # The database derives a meter's utility, whichever table is restored first.
    restored.crb("shell", "-c", "assert not Meter.objects.filter(utility=None, owner=None)")
    assert "holds a market" in restored.crb("restore", "backup.zip", code=1)[1]
