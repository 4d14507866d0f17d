import pytest

from tests.market import CUSTOMER_HEADER, customer_line, export, faults, load, supply_file, supply_of

pytestmark = pytest.mark.usefixtures("small_market")


def renumbering(*pairs, reason="Mistyped"):
    rows = [f"DU1,{right},,,,,,,,,,{wrong},{reason}" for wrong, right in pairs]
    return "\n".join([f"{CUSTOMER_HEADER},wrong_account_number,correction_reason", *rows])


def test_a_corrected_account_keeps_its_history_and_the_old_form_makes_no_twin():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    assert faults("customers", renumbering(("001", "010"), reason=""))[0][1] == "correction_reason"
    assert "Another facility" in faults("customers", renumbering(("001", "002")))[0][2]
    for _ in range(2):
        load("customers", renumbering(("001", "010")), by="DU1")
    assert (supply_of("010"), export("meters", "account_number", search="M1")) == (
        ["RESA,,2025-01-01,"],
        [("010",)],
    )
    assert "corrected to 010" in faults("customers", f"{CUSTOMER_HEADER}\n{customer_line('001')}")[0][2]


def test_two_accounts_are_swapped_once_however_often_the_file_is_sent():
    for _ in range(2):
        load("customers", renumbering(("001", "002"), ("002", "001")))
        assert export("customers", "customer_name")[:2] == [("Site 002",), ("Site 001",)]
