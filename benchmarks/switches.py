"""Times one supplier's drafting and filing in bulk, and a rival's single filings before and meanwhile."""

import argparse
import io
import logging
import multiprocessing
import statistics
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import islice
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from benchmarks.harness import machine, new_bench
from benchmarks.meter_month import Market

if TYPE_CHECKING:
    from django.test import Client

RIVALS_ACCOUNTS, IDLE_FILINGS, PAUSE_SECONDS = 400, 20, 0.25
START = datetime.now(UTC).date() + timedelta(30)
TERMS = {
    "effective_date": str(START),
    "contract_start_date": str(START),
    "contract_end_date": str(START + timedelta(730)),
    "projected_mwh": "4200",
    "wesm_percent": "20",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--switches", type=int, default=1000)
    count = parser.parse_args().switches
    with new_bench() as bench:
        market = Market(2 * (count + RIVALS_ACCOUNTS), suppliers=1)
        market.register(bench)
        bench.load("participants", ["code,name,roles", "BULK,Bulk,RES", "RIVAL,Rival,RES"])
        licences = [f"{code},RES,{code},2020-01-01,2099-01-01,2020-01-01" for code in ("BULK", "RIVAL")]
        bench.load("licences", ["participant,role,number,start_date,expiry_date,member_since", *licences])
        accounts = [market.account(number) for number in market.customers]
        with bench.django():
            _time_both(accounts[:count], accounts[count:])


def _program(code: str) -> "Client":
    from django.test import Client
    from django.utils import timezone

    from core.accounts.actor import Actor, Channel
    from core.accounts.tokens import create_token
    from core.models import Membership, Organisation, Person

    person = Person.objects.create(username=code, email=f"{code}@example.com")
    member = Membership.objects.create(person=person, organisation=Organisation.objects.get(code=code))
    actor = Actor.of(member, Channel.PAGE)
    _, token = create_token(actor=actor, name="benchmark", days=1, read_only=False, now=timezone.now())
    return Client(headers={"Authorization": f"Token {token}", "Host": "127.0.0.1"})


def _paper() -> io.BytesIO:
    paper = io.BytesIO(b"signed")
    paper.name = "signed.pdf"
    return paper


def _filings(program: "Client", accounts: Iterable[str]) -> Iterator[float]:
    for account in accounts:
        given, began = {"du": "DU", "account_number": account, "document": _paper()}, time.perf_counter()
        answer = program.post("/api/v1/switches/file-signed/", TERMS | given)
        if answer.status_code != 200:
            raise SystemExit(answer.text)
        yield time.perf_counter() - began
        time.sleep(PAUSE_SECONDS)


def _rival(accounts: list[str], pipe: Connection) -> None:
    filings, meanwhile = _filings(_program("RIVAL"), accounts), []
    pipe.send(list(islice(filings, 2, 2 + IDLE_FILINGS)))
    while not pipe.poll():
        meanwhile.append(next(filings))
    pipe.send(meanwhile)


def _time_both(own: list[str], rivals: list[str]) -> None:
    from django.db import connections
    from django.utils import timezone

    from core import catalogue
    from core.accounts.actor import Actor
    from core.jobs.operations import start_import
    from core.jobs.runner import run_here
    from core.market.time import BillingPeriod, market_date
    from crb_portal.demo.logins import acting_for
    from settlement.operations.securities import enter_average_price

    logging.disable(logging.INFO)
    now, program = timezone.now(), _program("BULK")
    period = BillingPeriod.containing(market_date(now))
    enter_average_price(actor=Actor.operator(), period=period, price=Decimal(5000), now=now)
    rows = [["du", "account_number", *TERMS], *(["DU", account, *TERMS.values()] for account in own)]
    file = io.BytesIO("\n".join(map(",".join, rows)).encode())
    connections.close_all()
    near, far = multiprocessing.Pipe()
    multiprocessing.get_context("fork").Process(target=_rival, args=[rivals, far], daemon=True).start()
    idle, began = near.recv(), time.perf_counter()
    kind = catalogue.import_kinds()["switch-requests"]
    run_here(
        start_import(actor=acting_for("BULK"), kind=kind, name="a.csv", content=file, arguments={}, now=now)
    )
    drafted = time.perf_counter() - began
    said = program.post("/api/v1/switches/file-drafts/", {"document": _paper()}).json()["summary"]
    seconds = time.perf_counter() - began
    near.send(None)
    meanwhile = near.recv()
    print(f"{said} {seconds:.1f} s, of which {drafted:.1f} s to draft; {machine()}")
    for name, times in ("idle", idle), ("meanwhile", meanwhile):
        figures = f"median {statistics.median(times) * 1000:.0f} ms, slowest {max(times) * 1000:.0f} ms"
        print(f"The rival's {len(times)} filings, {name}: {figures}")


if __name__ == "__main__":
    main()
