import pytest

from core.jobs.runner import run_here
from core.market.refusals import Refusal
from core.models import Job
from tests.market import act, attempt, export, load, signed_in

pytestmark = pytest.mark.usefixtures("switched_market")


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Logger 7\nWhen,Power,Note\n", {"interval_end_column": "When", "kw_net_column": "Power"}),
        ("", {"interval_end_column": "1", "kw_net_column": "2"}),
    ],
    ids=["with a header", "with none"],
)
def test_an_unknown_layout_is_mapped_once_and_remembered_for_its_sender_but_not_its_meter(header, columns):
    refused = attempt("meter-data", f"{header}2026-06-09 00:15,8,x\n", by="MSP")
    page = signed_in("MSP").get(f"/jobs/{refused.pk}/map-columns/").text
    assert (refused.refusal_code, "(2026-06-09 00:15)" in page) == ("unknown-layout", True)
    with pytest.raises(Refusal, match="where to find the meter"):
        act("jobs/map-columns", refused.pk, by="MSP", **columns)
    run_here(Job.objects.get(pk=act("jobs/map-columns", refused.pk, by="MSP", sein="M1", **columns).id))
    later = f"{header}2026-06-09 00:30,-4,y\n"
    load("meter-data", later, by="MSP", sein="M1")
    assert export("meter-days", "kwh_del kwh_rec") == [("2", "1")]
    assert (
        attempt("meter-data", later, by="MSP").status
        == attempt("meter-data", later, by="DU1", sein="M2").status
        == "refused"
    )
