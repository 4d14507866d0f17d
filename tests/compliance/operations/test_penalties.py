import pytest

from compliance.cases.refusals import WrongStage
from core.market.refusals import BadInput, NotAllowed
from tests.compliance.support import due, on_penalty, register, report_offer_breaches, served_on, words

pytestmark = pytest.mark.usefixtures("offering_facility")


def test_only_the_president_signs_and_the_notice_is_then_served_copied_and_billed(clock):
    report_offer_breaches(clock, 3)
    assert register("id", by="ASP") == []
    with pytest.raises(NotAllowed):
        on_penalty("sign", "ECO")
    with pytest.raises(WrongStage):
        on_penalty("bill", instructions="By transfer.")
    on_penalty("sign", "PRES")
    assert served_on("NSP") == {"ASP", "FIN", "MO", "SO", "ECO"}
    assert "shall pay PHP 3,000.00" in words("NSP")
    assert "pres President of the WESM Governance Arm" in words("NSP")
    assert (register("status", by="ASP"), due("FIN", "bill")) == ([("to bill",)], ["2023-11-15"])
    clock("2023-11-14 09:00")
    on_penalty("bill", instructions="By transfer.")
    assert due("ASP", "pay") == ["2023-11-29"]


def test_late_payment_bears_simple_interest_and_a_part_payment_goes_to_interest_first(clock):
    report_offer_breaches(clock, 365)
    on_penalty("sign", "PRES")
    on_penalty("bill", instructions="By transfer.")
    # 365,000 x 6% / 365 is PHP 60 a day, from 25 November.
    for now, expected in (
        ("2023-11-25 23:59", ("365000.00", "billed")),
        ("2023-11-26 00:00", ("365060.00", "overdue")),
    ):
        clock(now)
        assert register("owed_php status") == [expected]
    clock("2023-12-15 09:00")
    on_penalty("record-payment", paid_date="2023-12-05", amount_php=183_100, reference="1")
    assert register("interest_php owed_php") == [("900.00", "182800.00")]
    for paid, amount, reference in (
        ("2023-12-15", "182800.01", "2"),
        ("2023-12-04", 1, "2"),
        ("2023-12-16", 1, "2"),
        ("2023-12-15", 1, "1"),
    ):
        with pytest.raises(BadInput):
            on_penalty("record-payment", paid_date=paid, amount_php=amount, reference=reference)
    on_penalty("record-payment", paid_date="2023-12-15", amount_php=182_800, reference="2")
    clock("2024-03-01 09:00")
    assert (register("interest_php owed_php status"), due("ASP", "pay")) == ([("900.00", "0.00", "paid")], [])
