import pytest

from compliance.models import Flag
from core.models import Notice
from tests import market
from tests.compliance.support import (
    AUGUST,
    august,
    due,
    flag,
    flagged,
    in_august,
    listed,
    offer,
    offers_in_full,
    schedule,
    send,
)


@pytest.mark.usefixtures("four_flags")
def test_flagging_tells_the_provider_the_system_operator_and_the_office():
    told = Notice.objects.filter(kind="reserves.flagged").values_list("recipient__code", flat=True)
    assert sorted(told) == ["ASP", "ECO", "SO"]
    assert (due("SO", "reconcile"), due("MO", "withhold")) == (["2023-08-30"], ["2023-09-01"])


@pytest.mark.usefixtures("four_flags")
def test_flags_that_come_after_a_confirmation_need_a_new_one():
    in_august("reconcile", "SO", agrees="yes")
    schedule("Fr", "2023-08-12 10:05", 1)
    flag(AUGUST)
    assert (august().stage, due("SO", "reconcile")) == ("flagged", ["2023-08-30"])


@pytest.mark.usefixtures("reserve_market")
def test_a_run_after_corrected_data_shows_what_changed_and_keeps_decisions():
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", 4)
    flag()
    market.act(
        "reserve-breaches/decide",
        Flag.objects.earliest("interval_end").pk,
        by="ECO",
        decision="excused",
        reason="A storm.",
    )
    send(
        "reserve-offers",
        "G1,FR,2023-10-11 10:05,100",
        "G1,FR,2023-10-11 10:10,40",
        "G1,FR,2023-10-11 11:00,0",
    )
    figures = flag().figures
    assert [figures[change] for change in ("new", "cleared", "changed")] == [1, 1, 1]
    assert listed("reserve-changes", "change first_end decision")[:3] == [
        ("cleared", "2023-10-11 10:05", "excused"),
        ("changed", "2023-10-11 10:10", ""),
        ("new", "2023-10-11 11:00", ""),
    ]

    offer("FR", "2023-10-11 10:05", 1)
    assert flagged("status", status="all") == ["excused", *["probable"] * 4]
    told = Notice.objects.count()
    assert (flag().figures["new"], Notice.objects.count()) == (0, told)
