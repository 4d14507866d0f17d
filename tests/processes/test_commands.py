import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.market import CUSTOMER_HEADER, customer_line, flat_lines, meter_file, supply_file
from tests.portal import Portal, wait_for

pytestmark = pytest.mark.processes
ROOT = Path(__file__).parents[2]


def test_the_main_job_runs_from_an_empty_home_and_leaves_no_process(tmp_path):
    portal = Portal(tmp_path, TZ="America/New_York", LC_ALL="C")
    portal.load("participants", "code,name,roles\nDU1,Ñ Utility,DU\nRESA,Supplier,RES")
    portal.load(
        "grid-points",
        "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,L,N,no,DU1,60",
    )
    portal.load("customers", f"{CUSTOMER_HEADER}\n{customer_line('001')}")
    portal.load("meters", "sein,du,account_number,rmsp,serial_number,interval_minutes\nM1,DU1,001,DU1,S,60")
    portal.load("registrations", supply_file("001,RESA,,2026-01-01,"))
    files = {"a.csv": ("M1", 9), "b.csv": ("M1", "0.1"), "c.csv": ("GRID1", 10), "d.csv": ("M1", "x")}
    for name, (sein, value) in files.items():
        (tmp_path / name).write_text(meter_file(flat_lines(sein, 24, value)))
    out, err = portal.crb("import", "meter-data", *files, code=1)
    assert ([line[:6] for line in out.splitlines()], "d.csv, line 2" in err) == (
        ["a.csv:", "b.csv:", "c.csv:"],
        True,
    )
    out, err = portal.crb("run", "settle", "--period", "2026-06", code=1)
    assert (out, "M1: Not approved on 2026-05-26 to 2026-06-25." in err) == ("", True)
    portal.crb("run", "approve", "--period", "2026-06")
    portal.crb("run", "settle", "--period", "2026-06")
    out, _ = portal.crb("export", "gesq-totals", "--period", "2026-06")
    assert [line.split(",")[:3] for line in out.splitlines()[1:]] == [
        ["DU1", "GRID1", "7365.6"],
        ["RESA", "GRID1", "74.4"],
    ]
    assert ",Operator,CRB,command,published," in portal.crb("export", "audit")[0]
    assert "no-such.csv: No such file" in portal.crb("import", "meters", "no-such.csv", code=1)[1]
    assert "--period" in portal.crb("export", "gesq", code=1)[1]
    assert portal.processes() == []


def test_commands_that_start_together_share_one_server(tmp_path):
    portal = Portal(tmp_path / ("a folder with a long name " * 4))
    portal.folder.mkdir()
    commands = [portal.start("export", "timetable", stdout=subprocess.PIPE) for _ in range(3)]
    assert [("period_end" in command.communicate()[0], command.returncode) for command in commands] == [
        (True, 0)
    ] * 3
    assert portal.processes() == []


def test_serve_works_beside_commands_stops_whole_and_keeps_its_data(tmp_path):
    portal = Portal(tmp_path)
    with portal.serving():
        assert portal.request("GET", "/healthz") == (200, {"status": "ok"})
        assert b"try a role" not in portal.request("GET", "/account/sign-in/")[1]
        portal.load("participants", "code,name,roles\nDU1,Utility,DU")
        # A command that is handed over loads no part of Django.
        traced = Portal(tmp_path, [sys.executable, "-X", "importtime", "-m", "crb_portal"])
        wait_for(
            lambda: sys.platform != "linux" or "django" not in traced.crb("export", "jobs")[1], "the standby"
        )
        assert "DU1,Utility" in portal.crb("export", "participants")[0]
        assert "no-such.csv: No such file" in portal.crb("import", "meters", "no-such.csv", code=1)[1]
        link = re.search(r"/join/\S+", portal.crb("invite", "first@example.com")[0])[0]
        assert b"Join Central Registration Body" in portal.request("GET", link)[1]
    assert (portal.process.returncode, portal.processes()) == (0, [])
    assert "DU1,Utility" in portal.crb("export", "participants")[0]


def test_with_the_two_urls_the_portal_starts_no_server_of_its_own(tmp_path, running_demo):
    variables = running_demo.server_urls()
    portal = Portal(tmp_path, DATABASE_URL=variables["DATABASE_URL"], REDIS_URL=variables["REDIS_URL"])
    with portal.serving():
        assert portal.request("GET", "/healthz")[0] == 200
        # The same server holds the demonstration market, apart from the real data.
        assert "Demo" not in portal.crb("export", "participants")[0]
        assert not any("postgres" in seen.name or "valkey" in seen.name for seen in portal.processes())


def test_a_backup_is_restored_as_the_demonstration_market_of_a_new_home(tmp_path):
    """`restore`, like Django's commands on migrations, must find its database made but not migrated."""
    real, demo = Portal(tmp_path), Portal(tmp_path, CRB_DEMO="1", CRB_HOME=str(tmp_path / "new"))
    real.load("participants", "code,name,roles\nDU1,Utility,DU")
    real.crb("backup", "market.zip")
    demo.crb("restore", "market.zip")
    demo.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    out, imports = demo.crb("export", "participants")
    assert "DU1,Utility" in out
    # A command loads neither the web's packages nor the reports of the apps after its own.
    unneeded = r"\| +(allauth\.account\.|rest_framework\.views|celery|pandas|pyarrow|settlement\.reports)"
    assert re.findall(unneeded, imports) == []
    assert "Warning" not in imports


def test_a_database_that_cannot_be_opened_is_explained(tmp_path):
    portal = Portal(tmp_path, DATABASE_URL=f"postgres:///crb?host={tmp_path}")
    assert "Check DATABASE_URL" in portal.crb("export", "timetable", code=1)[1]


@pytest.mark.skipif(
    shutil.which("git") is None or not (ROOT / ".git").exists(), reason="Needs the git checkout."
)
def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    tracked = subprocess.run(
        ["git", "ls-files"], cwd=ROOT, check=True, capture_output=True, text=True
    ).stdout.split()
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "benchmarks"}
    assert {
        name for name in tracked if name.split("/")[0] in packages and os.path.exists(ROOT / name)
    } <= packed
    assert {f"crb_portal/{name}" for name in tracked if name.startswith("templates/")} <= packed
