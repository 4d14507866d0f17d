import pytest

from tests.market import JUNE, api, export, june, load, run, supply_file
from tests.settlement.support import receive, totals

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_customer_that_is_no_member_sees_its_own_quantity(june_settled):
    load(
        "customers",
        "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,meter_specification,grid_sein,validated_on,customer\nDU1,002,,,,,,,,,,MILL",
    )
    assert export("facility-quantities", "account_number days kwh", by="MILL", period=JUNE) == [
        ("002", "31", str(744 * 24))
    ]


def test_each_party_sees_its_own_quantities_and_a_supplier_only_the_days_it_supplied():
    load(
        "registrations",
        supply_file("001,RESA,,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,", "002,RESA,MILL,2025-01-01,"),
    )
    receive()
    run("settle")
    assert [list(totals(by=code)) for code in ("RESA", "DU1", "MILL", "DU2")] == [
        ["RESA"],
        ["DU1"],
        ["MILL"],
        [],
    ]
    assert totals(by="RESA", participant="RESB") == {}
    assert export("meter-days", "date", by="RESB") == [(str(june(day)),) for day in range(10, 26)]
    assert len(export("readings", by="RESB", sein="M1", period=JUNE)) == 16 * 96
    assert set(export("meter-days", "sein", by="MILL")) == {("M2",)}
    assert set(export("meter-days", "sein", by="MSP")) == {("M1",)}
    assert export("registrations", "supplier", by="RESB") == [("RESB",)]
    day_of_the_rival = export("meter-days", sein="M1")[0]["id"]
    assert api("RESB").get(f"/api/v1/meter-days/{day_of_the_rival}/").status_code == 404
    assert api("RESA").get(f"/api/v1/meter-days/{day_of_the_rival}/").json()["files"] == []
