"""Random histories of a billing period, with mistakes and their corrections, against independent books.

Set HISTORIES to try more of them.
"""

import os
import random
from contextlib import contextmanager, suppress
from datetime import date, timedelta

import pytest
from django.db import transaction

from core.market.refusals import Refusal
from core.market.time import DAY, BillingPeriod
from core.storage.packing import unpack
from settlement.models import Quantity, Run
from tests.market import CUSTOMER_HEADER, act, export, flat_lines, load, meter_file, run
from tests.switching.books import GRID_KWH_A_DAY, Books, Meter, holding
from tests.switching.steps import approved, facility, paper, sweep

JULY, OPENING = BillingPeriod(2026, 7), date(2025, 1, 1)
ACCOUNTS, OTHER = ("001", "002", "003"), {"GRID1": "GRID2", "GRID2": "GRID1", "RESA": "RESB", "RESB": "RESA"}
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,start_date,end_date,correction_reason"
REGISTRATIONS = "du,account_number,certificate_number,supplier,start_date,correction_reason"


class History:
    """Each move acts on the portal, and writes in the books what it means."""

    def __init__(self, seed, clock):
        self.dice, self.clock, self.today = random.Random(seed), clock, date(2026, 6, 10)
        meters = {"M1": Meter("001", 96), "M2": Meter("002", 24), "M3": Meter("003", 48)}
        points = {account: {date.min: "GRID1"} for account in ACCOUNTS}
        self.books = Books(JULY.dates, meters, points, {"001": {OPENING: "RESB"}, "002": {}, "003": {}})
        self.registered, self.jobs, self.published = {"001": OPENING}, [], None

    def wait(self, days):
        self.today += timedelta(days)
        self.clock(f"{self.today} 10:00")
        if self.dice.random() < 0.5:
            sweep()

    def account(self):
        return self.dice.choice(ACCOUNTS)

    def register(self):
        account = self.account()
        if not self.books.suppliers[account] and not self.books.default[0]:
            self.registered[account] = self.dice.choice([OPENING, *JULY.dates[:3]])
            self.send_registration(account, self.dice.choice(["RESA", "RESB"]))

    def send_registration(self, account, supplier, reason=""):
        start = self.registered[account]
        load("registrations", f"{REGISTRATIONS}\nDU1,{account},COC-{account},{supplier},{start},{reason}")
        self.books.suppliers[account][start] = supplier

    def switch(self):
        account, supplier = self.account(), self.dice.choice(["RESA", "RESB"])
        day = self.today + timedelta(self.dice.randrange(9, 16))
        with suppress(Refusal), transaction.atomic():
            approved(account, supplier, effective_date=day)
            assert supplier != self.books.default[0]
            self.books.suppliers[account][day] = supplier

    def new_meter(self, account, day):
        """Its SEIN, and that of the one that it follows. None where the day is not after every earlier change."""
        old = next(
            sein
            for sein, each in self.books.meters.items()
            if (each.account, each.last) == (account, date.max)
        )
        if day <= max(self.books.meters[old].first, *self.books.points[account]):
            return None, None
        sein = f"N{len(self.books.meters)}"
        self.books.meters[old].last, self.books.meters[sein] = day - DAY, Meter(account, 24, day)
        return sein, old

    def send_meters(self, *seins, reason=""):
        lines = []
        for sein in seins:
            meter, provider = self.books.meters[sein], "MSP" if sein == "M1" else "DU1"
            first, last = ("" if day in (date.min, date.max) else day for day in (meter.first, meter.last))
            cells = (
                sein,
                "DU1",
                meter.account,
                provider,
                f"S{sein[1:]}",
                1440 // meter.intervals,
                first,
                last,
                reason,
            )
            lines.append(",".join(map(str, cells)))
        load("meters", "\n".join([METERS, *lines]))

    def replace_meter(self):
        sein, old = self.new_meter(self.account(), self.today + timedelta(self.dice.randrange(-3, 20)))
        if sein:
            self.send_meters(old, sein)

    def relocate(self):
        account, day = self.account(), self.today + timedelta(self.dice.randrange(2, 20))
        point, (sein, _) = OTHER[holding(self.books.points[account], day)], self.new_meter(account, day)
        if not sein:
            return
        is_mistyped = self.dice.random() < 0.5
        typed = day + 2 * DAY if is_mistyped else day
        move = {"date": typed, "service_address": "New Road", "grid_sein": point}
        pk = act("customers/relocate", facility(account), **move).id
        if supplier := self.books.supplier(account, typed):
            act("relocations/answer", pk, by=supplier, agrees="yes")
        act("relocations/complete", pk, sein=sein, serial_number=f"S{sein[1:]}", interval_minutes=60)
        if is_mistyped:
            act("relocations/correct-date", pk, date=day, correction_reason="Mistyped")
        self.books.points[account][day] = point

    def send_form(self, account, point, day="", reason=""):
        header = f"{CUSTOMER_HEADER},change_date,correction_reason"
        load("customers", f"{header}\nDU1,{account},,,,,,,,{point},,{day},{reason}")

    def transfer_feeder(self):
        account, day = self.account(), self.dice.choice(JULY.dates)
        if day > max(self.books.points[account]):
            point = self.books.points[account][day] = OTHER[holding(self.books.points[account], day)]
            self.send_form(account, point, day)

    def declare(self, supplier, day):
        pk = act(
            "last-resort/declare", supplier=supplier, transfer_date=day, solr="LAST", reason="Default"
        ).id
        act("last-resort/file", pk, by="LAST", document=paper())
        act("last-resort/approve", pk)
        return pk

    def last_resort(self):
        books, day = self.books, self.today + timedelta(self.dice.randrange(-3, 1))
        supplier = books.supplier(self.account(), self.today)
        if books.default[0] or not supplier:
            return
        is_mistyped = self.dice.random() < 0.5
        pk = self.declare(supplier, day.replace(year=2025) if is_mistyped else day)
        if is_mistyped:
            act("last-resort/correct-date", pk, transfer_date=day, correction_reason="Mistyped")
        for account, starts in books.suppliers.items():
            for start in [start for start in starts if start > self.today and starts[start] == supplier]:
                # An approved switch to it is cancelled.
                if start != self.registered.get(account):
                    del starts[start]
        later = [day + timedelta(days) for days in range(70)]
        taken = [each for each in ACCOUNTS if any(books.supplier(each, one) == supplier for one in later)]
        books.default = (supplier, day, taken)

    def send_file(self, values=None):
        if not values:
            sein = self.dice.choice([sein for sein in self.books.meters if self.books.days_of(sein)])
            days = self.dice.choices(self.books.days_of(sein), k=3)
            values = {(sein, day): self.dice.randrange(20, 40) for day in days}
        meters = self.books.meters
        lines = (
            flat_lines(sein, meters[sein].intervals, value, [day]) for (sein, day), value in values.items()
        )
        self.jobs.append(load("meter-data", meter_file(*lines)))
        self.books.files.append(values)
        run("approve", period=JULY)

    def withdraw(self, at=None):
        """Any but the first, which is the whole period's."""
        if len(self.jobs) > 1:
            at = at or self.dice.randrange(1, len(self.jobs))
            act("jobs/withdraw", self.jobs.pop(at).pk, correction_reason="The wrong file")
            del self.books.files[at]
            run("approve", period=JULY)

    def send_old_registers(self):
        before = self.books.kwh()
        for account, start in self.registered.items():
            self.send_registration(account, self.books.suppliers[account][start])
        assert self.books.kwh() == before

    @contextmanager
    def wrong_file(self):
        self.send_file()
        yield
        self.withdraw(-1)

    @contextmanager
    def wrong_supplier(self):
        account = self.dice.choice(list(self.registered))
        right = self.books.suppliers[account][self.registered[account]]
        self.send_registration(account, OTHER[right], "A mistake")
        yield
        self.send_registration(account, right, "Put right")

    @contextmanager
    def wrong_point(self):
        account = self.account()
        starts = self.books.points[account]
        day = max(start for start in starts if start <= self.today)
        right, starts[day] = starts[day], OTHER[starts[day]]
        self.send_form(account, starts[day], reason="A mistake")
        yield
        starts[day] = right
        self.send_form(account, right, "" if day == date.min else day, "Put right")

    @contextmanager
    def crossed_meters(self):
        whole = [
            sein
            for sein, each in self.books.meters.items()
            if len(self.books.days_of(sein)) == len(JULY.dates)
        ]
        pair = self.dice.sample(whole, 2) if len(whole) > 1 else []

        def cross(reason):
            if pair:
                first, second = (self.books.meters[sein] for sein in pair)
                first.account, second.account = second.account, first.account
                self.send_meters(*pair, reason=reason)

        cross("A mistake")
        yield
        cross("Put right")

    def mistake(self):
        before = self.books.kwh()
        with self.dice.choice(
            [self.wrong_file, self.wrong_supplier, self.wrong_point, self.crossed_meters]
        )():
            if self.dice.random() < 0.5:
                self.settle()
        assert self.books.kwh() == before

    def close(self):
        grid = [flat_lines(point, 24, GRID_KWH_A_DAY // 24, JULY.dates) for point in ("GRID1", "GRID2")]
        load("meter-data", meter_file(*grid))
        keys = [(sein, day) for sein in self.books.meters for day in self.books.days_of(sein)]
        self.send_file({key: self.dice.randrange(20, 40) for key in keys})
        self.settle()

    def settle(self):
        expected, latest = self.books.kwh(), Run.objects.order_by("number").last()
        if latest and expected != self.published:
            assert ("for revision",) in export("runs", "mark", period=JULY)
        run("settle", period=JULY, kind="revision" if latest else "preliminary")
        found = {}
        for row in Quantity.objects.filter(run=Run.objects.order_by("number").last()):
            by_day = unpack(row.intervals).reshape(len(JULY.dates), -1).sum(axis=1) / 10**6
            keys = ((row.participant.code, row.grid_point.sein, day) for day in JULY.dates)
            found |= {key: kwh for key, kwh in zip(keys, by_day.tolist(), strict=True) if kwh}
        assert found == expected
        self.published = expected


@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", "2"))))
def test_each_kwh_is_settled_once_to_the_right_party_and_every_run_verifies(market, clock, seed):
    points = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes"
    load("grid-points", f"{points}\nGRID2,DU1,LUZON,N2,no,DU1,60")
    history = History(seed, clock)
    during = [history.register] * 2 + [history.switch] * 3
    during += [history.replace_meter, history.relocate, history.transfer_feeder, history.last_resort]
    while history.today <= JULY.last_date:
        history.dice.choice(during)()
        history.wait(history.dice.randrange(1, 7))
    history.wait(20)
    history.close()
    after = [history.send_file, history.withdraw, history.transfer_feeder, history.send_old_registers]
    for move in history.dice.choices([*after, history.settle, *[history.mistake] * 3], k=8):
        move()
    history.settle()
    run("verify", period=JULY)
