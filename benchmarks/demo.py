"""Times `crb demo` from a new home to its address, or loads its market on days that are awkward for its story."""

import argparse
import os
import subprocess
import sys
import time
from datetime import date

import psutil

from benchmarks.harness import Bench, machine, new_bench

# A period's last day, its first, the fourth and fifth, the year's ends, a Sunday, a leap day and Good Friday.
_DAYS = "2026-11-25 2026-11-26 2026-11-29 2026-11-30 2026-12-31 2027-01-01 2027-02-14 2028-02-29 2027-03-26"
AWKWARD_DAYS = [date.fromisoformat(day) for day in _DAYS.split()]


def time_start(bench: Bench) -> None:
    command = [sys.executable, "-m", "crb_portal", "demo", "--port", "0"]
    started = time.perf_counter()
    with subprocess.Popen(
        command, env=bench.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as demo:
        try:
            if not any("http://" in line for line in demo.stdout or ()):
                raise SystemExit("The demonstration did not start.")
            seconds = time.perf_counter() - started
            database = int(next(bench.home.rglob("postmaster.pid")).read_text().split()[0])
            parents = [psutil.Process(pid) for pid in (demo.pid, database)]
            processes = {each for parent in parents for each in (parent, *parent.children(recursive=True))}
            used = sum(sum(each.cpu_times()[:4]) for each in processes)
            print(
                f"{machine()}\nReady after {seconds:.1f} s. All its processes used {used:.1f} s of CPU time."
            )
        finally:
            demo.terminate()
            demo.communicate()


def idle_logins(day: date) -> list[str]:
    """Those whose home has no task, in a market that is loaded just after that day's midnight."""
    import time_machine
    from django.db import connection, transaction
    from django.test import Client
    from django.utils import timezone

    from core.market.time import start_of
    from core.models import Person
    from crb_portal.demo.market import LOGINS, load_market

    with time_machine.travel(start_of(day).timestamp() + 60), transaction.atomic():
        load_market(now=timezone.now(), tell=lambda stage: None)
        idle, client = [], Client(headers={"Host": "localhost"})
        for login in LOGINS:
            client.force_login(Person.objects.get(username=login.username))
            idle += [] if 'class="tasks"' in client.get("/").text else [login.username]
        transaction.set_rollback(True)
    # The rows that were undone would mislead the planner in the next load.
    with connection.cursor() as cursor:
        cursor.execute("VACUUM FULL")
    return idle


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", nargs="*", type=date.fromisoformat, help="By default, nine awkward ones.")
    days = parser.parse_args().days
    with new_bench() as bench:
        if days is None:
            return time_start(bench)
        os.environ["CRB_DEMO"] = "1"
        bench.crb("export", "participants")
        with bench.django():
            for day in days or AWKWARD_DAYS:
                if idle := idle_logins(day):
                    raise SystemExit(f"On {day}, nothing is due from: {', '.join(idle)}.")
                print(f"{day}: every home has a task.", flush=True)
    return None


if __name__ == "__main__":
    main()
