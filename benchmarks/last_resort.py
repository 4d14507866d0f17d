"""Times a last-resort event: declaring it with all its notices, filing for every customer, and approving."""

import argparse
import io
import time
from datetime import timedelta

from benchmarks.harness import machine, new_bench
from benchmarks.meter_month import Market


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facilities", type=int, default=2000)
    count = parser.parse_args().facilities
    with new_bench() as bench:
        Market(count + -(-count // 99), suppliers=1).register(bench)
        bench.load("participants", ["code,name,roles", "LAST,Last Resort,SOLR"])
        bench.load(
            "licences",
            [
                "participant,role,number,start_date,expiry_date,member_since",
                "LAST,SOLR,1,2020-01-01,2099-01-01,2020-01-01",
            ],
        )
        with bench.django():
            _time_event()


def _time_event() -> None:
    from django.utils import timezone

    from core.accounts.actor import Actor
    from core.storage.uploads import store_upload
    from crb_portal.demo.logins import acting_for
    from registry.queries import supplied_by
    from switching.operations import last_resort

    now, officer, solr, marks = timezone.now(), Actor.operator(), acting_for("LAST"), [time.perf_counter()]
    event = last_resort.declare(
        actor=officer,
        supplier="RES0",
        transfer_date=now.date() + timedelta(2),
        solr="LAST",
        reason="Default",
        now=now,
    )
    marks.append(time.perf_counter())
    document = store_upload(actor=solr, name="signed.pdf", content=io.BytesIO(b"signed"), now=now)
    last_resort.file_transfers(actor=solr, event=event, document=document, now=now)
    last_resort.decide_transfers(actor=officer, event=event, now=now)
    marks.append(time.perf_counter())
    print(f"{supplied_by(solr.organisation).count():,} facilities transferred; {machine()}")
    print(f"{marks[2] - marks[0]:.1f} s in all, of which {marks[1] - marks[0]:.1f} s to declare it")


if __name__ == "__main__":
    main()
