"""How the main job grows with the meters, and what the file's order and a second worker do to it."""

import argparse
import subprocess
import sys
import time

from benchmarks.harness import Bench, machine, megabytes, new_bench
from benchmarks.main_job import time_portal, write_file
from benchmarks.meter_month import PERIOD, Market


def _month(bench: Bench, meters: int, *, in_time_order: bool = False) -> None:
    market = Market(meters)
    market.register(bench)
    steps = time_portal(bench, write_file(bench, market, in_time_order=in_time_order)).values()
    seconds, peak = sum(step.seconds for step in steps), max(step.peak_bytes for step in steps)
    order = "time" if in_time_order else "meter"
    print(f"{meters:,} meters in {order} order: {seconds:.1f} s, {megabytes(peak)} at most", flush=True)


def _settle_by_workers(workers: int) -> float:
    """Of a second run, so that the workers have started."""
    from django.utils import timezone

    from core import catalogue
    from core.accounts.actor import Actor, Channel
    from core.jobs.operations import start_job
    from registry.models import GridPoint
    from settlement.models import Run

    def settle() -> float:
        # A new region's name changes each point's basis, so that nothing is carried over from the run before.
        GridPoint.objects.update(region=f"REGION {Run.objects.count()}")
        started, kind = time.perf_counter(), catalogue.job_kinds()["settle"]
        job = start_job(
            actor=Actor.operator(Channel.API),
            kind=kind,
            arguments={"period": str(PERIOD)},
            now=timezone.now(),
        )
        while not job.finished_at:
            time.sleep(0.1)
            job.refresh_from_db()
        if job.status != "done":
            raise SystemExit(job.summary)
        return time.perf_counter() - started

    command = [
        sys.executable,
        "-m",
        "celery",
        "--quiet",
        "--app",
        "crb_portal.worker",
        "worker",
        f"--concurrency={workers}",
    ]
    with subprocess.Popen(command) as worker:
        try:
            settle()
            return settle()
        finally:
            worker.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=15_000)
    meters = parser.parse_args().meters
    print(machine())
    for count in (meters // 10, meters):
        with new_bench() as bench:
            _month(bench, count)
    with new_bench() as bench:
        _month(bench, meters, in_time_order=True)
        with bench.django():
            for workers in (1, 2):
                print(f"Settled by {workers} worker(s) in {_settle_by_workers(workers):.1f} s", flush=True)


if __name__ == "__main__":
    main()
