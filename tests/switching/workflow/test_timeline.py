"""Every party acts at random, in and out of turn, while the days go by."""

import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise

from django.utils import timezone

from core.market.refusals import Refusal
from core.market.time import PHT, market_date
from core.models import Deadline
from registry.models import SupplyPeriod
from switching.models import LastResortEvent, Shortcoming, SwitchRequest
from switching.workflow import timeline
from tests.market import act
from tests.switching.steps import approved, draft, filed, paper, ready, sweep

# Written out apart from the portal's own table.
UNDECIDED = {"withdrawn", "not processed", "disapproved", "cancelled", "filed"}
LEGAL = {
    "draft": {"filed", "withdrawn", "cancelled"},
    "filed": UNDECIDED | {"assessed", "needs a date"},
    "assessed": UNDECIDED | {"ready", "needs a date"},
    "ready": UNDECIDED | {"assessed", "approved", "needs a date"},
    "needs a date": UNDECIDED,
    "approved": {"effective", "withdrawn", "cancelled"},
    "effective": {"reversed"},
}
OPEN = {"filed", "assessed", "ready", "needs a date", "approved"}
SUPPLIERS, PARTIES = ["RESA", "RESB", "LAST"], ["RESA", "RESB", "LAST", "DU1", "MSP", "MILL", "CRB"]


def moves(dice, clock):
    def soon():
        return market_date(timezone.now()) + timedelta(days=dice.choice([1, 12, 13, 14]))

    def pick(rows):
        return dice.choice(list(rows.order_by("id").values_list("pk", flat=True)) or [1])

    def on_request(name, likely, by=None, **typed):
        """Mostly by the right party and in turn, but not always."""
        requests = (
            SwitchRequest.objects.filter(status__in=likely.split(","))
            if dice.random() < 0.85
            else SwitchRequest.objects
        )
        pk = pick(requests)
        owner = requests.filter(pk=pk).values_list("supplier__code", flat=True).first() or "RESA"
        act(f"switches/{name}", pk, by=dice.choice(PARTIES) if dice.random() < 0.1 else by or owner, **typed)

    def start(how):
        how(
            dice.choice(["001", "002"]),
            dice.choice(SUPPLIERS),
            effective_date=soon(),
            wesm_percent=dice.choice([0, 0, 10]),
        )

    def wait():
        clock(
            f"{(timezone.now() + timedelta(hours=dice.choice([5, 30, 170, 330]))).astimezone(PHT):%Y-%m-%d %H:%M}"
        )

    def rectify():
        pk = pick(Shortcoming.objects.filter(closed_at=None))
        for party in SUPPLIERS:
            with suppress(Refusal):
                act("shortcomings/rectify", pk, by=party, answer="Done")
        act("shortcomings/accept", pk) if dice.random() < 0.8 else act("shortcomings/reject", pk, reason="No")

    def reverse():
        on_request("propose-reversal", "effective", "CRB", person="first", reason="An error")
        on_request("confirm-reversal", "effective", "CRB", person="second")

    def last_resort():
        day = market_date(timezone.now()) + timedelta(days=dice.choice([-1, 1, 13]))
        act(
            "last-resort/declare",
            supplier=dice.choice(SUPPLIERS[:2]),
            transfer_date=day,
            solr="LAST",
            reason="Default",
        )
        act("last-resort/file", pick(LastResortEvent.objects), by="LAST", document=paper())

    return [
        (2, lambda: start(draft)),
        (2, lambda: start(filed)),
        (3, lambda: start(ready)),
        (5, lambda: start(approved)),
        (1, lambda: on_request(dice.choice(["sign", "file"]), "draft", dice.choice(PARTIES))),
        (2, lambda: on_request("assess", "filed", "CRB", average_price=4000)),
        (4, lambda: on_request("approve", "ready", "CRB")),
        (1, lambda: on_request("raise-shortcoming", "ready,assessed", "CRB", text="x")),
        (2, lambda: on_request("disapprove", "filed,ready,needs a date", "CRB", reason="x")),
        (3, lambda: on_request("redate", "needs a date,ready", effective_date=soon())),
        (2, lambda: on_request("withdraw", "approved,assessed,draft", reason="x", agreement=paper())),
        (3, rectify),
        (2, reverse),
        (1, last_resort),
        (1, lambda: act("last-resort/approve", pick(LastResortEvent.objects))),
        (5, wait),
        (3, sweep),
    ]


def check_the_registry():
    for account in ("001", "002"):
        periods = list(
            SupplyPeriod.objects.standing().filter(facility__account_number=account).order_by("start_date")
        )
        assert all(
            earlier.end_date and earlier.end_date < later.start_date for earlier, later in pairwise(periods)
        )
        requests = SwitchRequest.objects.filter(facility__account_number=account)
        assert requests.filter(status__in=OPEN).count() <= 1
        starts = {(period.supplier_id, period.start_date) for period in periods}
        assert set(requests.filter(status="approved").values_list("supplier", "effective_date")) <= starts
    assert not SwitchRequest.objects.filter(
        status="ready", shortcomings__closed_at=None, shortcomings__kind="security"
    ).exists()
    ended = SwitchRequest.objects.exclude(status__in=OPEN | {"draft", "effective"})
    assert (
        not Deadline.objects.open()
        .filter(subject_key__in=[f"switching.switchrequest:{row.pk}" for row in ended])
        .exists()
    )


def test_no_facility_ever_has_two_suppliers_and_no_request_an_illegal_state(market, clock, monkeypatch):
    dice, reached, after = random.Random(0), Counter(), timeline.after

    def watched(state, event):
        following = after(state, event)
        assert following in LEGAL[state]
        reached[following] += 1
        return following

    monkeypatch.setattr(timeline, "after", watched)
    weights, choices = zip(*moves(dice, clock), strict=True)
    for move in dice.choices(choices, weights, k=110):
        with suppress(Refusal):
            move()
        check_the_registry()
    assert {"ready", "approved", "effective"} <= set(reached), reached
