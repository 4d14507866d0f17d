import pytest

from compliance.cases.refusals import NoGround, TooEarly
from compliance.models import Sanction
from tests.compliance.support import (
    due,
    listed,
    on_facility,
    on_penalty,
    on_sanction,
    register,
    report_offer_breaches,
    send,
    served_on,
    sweep,
    words,
)

pytestmark = pytest.mark.usefixtures("offering_facility")


def test_a_third_month_at_level_2_deregisters_and_registering_again_wipes_the_slate(clock):
    for period, count in (("2023-08", 865), ("2023-09", 865), ("2023-10", 864)):
        report_offer_breaches(clock, count, period)
    assert not Sanction.objects.exists()
    report_offer_breaches(clock, 865, "2023-11")
    on_penalty("sign", "PRES")
    assert "DEREGISTERED" in words("NSP")
    assert "August 2023, September 2023, November 2023" in words("NSP")
    on_sanction("implement", start_date="2023-12-12")
    assert served_on("NDR") == {"ASP", "ECO", "SO"}

    clock("2024-02-01 09:00")
    on_sanction("reapply", "ASP", reason="We have new traders.")
    on_sanction("reregister", meets_requirements="no", reason="The certificate is missing.")
    assert listed("reserve-facilities", "standing", period=None) == [("deregistered",)]
    on_sanction("reapply", "ASP", reason="Here it is.")
    on_sanction("reregister", meets_requirements="yes", start_date="2024-02-02")
    assert "provider of ancillary services again from 2 February 2024" in words("NRR")
    clock("2024-02-02 09:00")
    assert listed("reserve-facilities", "standing", period=None) == [("active",)]
    with pytest.raises(NoGround):
        on_facility("deregister")


def test_a_forced_outage_of_more_than_90_consecutive_days_is_a_ground_and_a_planned_one_is_not(clock):
    send("outages", "G1,2023-01-01,2023-07-01,no", "G1,2023-08-01,2023-09-01,yes", "G1,2023-09-01,,yes")
    clock("2023-10-30 00:00")
    with pytest.raises(NoGround):
        on_facility("deregister")
    clock("2023-10-30 00:01")
    sweep()
    assert due("ECO", "deregister") == ["2023-11-14"]
    on_facility("deregister")
    on_penalty("sign", "PRES")
    assert "No financial penalty" in words("NSP")
    assert (register("status"), due("FIN", "bill"), due("MO", "implement")) == (
        [("served",)],
        [],
        ["2023-11-04"],
    )


def test_failing_the_annual_evaluation_is_a_ground(clock):
    report_offer_breaches(clock, 12)
    clock("2024-07-25 23:59")
    with pytest.raises(TooEarly):
        on_facility("evaluate", is_passed="no", reasons="Too many.")
    clock("2024-07-26 00:00")
    sweep()
    assert due("ECO", "evaluate") == ["2024-08-09"]
    on_facility("evaluate", is_passed="no", reasons="Too many.")
    assert "Obligations judged 288" in words("APE")
    assert "Confirmed breaches 12" in words("APE")
    on_facility("deregister")
    assert Sanction.objects.get().clause == "8.1.2(f)(iii)"
