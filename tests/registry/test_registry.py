import pytest
from django.db import IntegrityError, transaction

from registry.models import Facility, SupplyPeriod
from tests.market import CUSTOMER_HEADER, customer_line, export, faults, load, said, supply_file

pytestmark = pytest.mark.usefixtures("small_market")
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up\n"


def test_a_form_with_blanks_is_stored_as_incomplete_and_a_later_one_completes_it():
    job = load(
        "customers",
        f"{CUSTOMER_HEADER}\nDU1,0040,Site,1 Road,2 Road,,,SN,interval,GRID1,2026-01-05",
        by="DU1",
    )
    assert "lacks telephone, email" in said(job)
    assert export("customers", "account_number form", search="0040") == [("0040", "incomplete")]
    load("customers", f"{CUSTOMER_HEADER}\nDU1,0040,,,,02 1,a@example.com", by="DU1")
    assert export("customers", "customer_name form", search="0040") == [("Site", "complete")]


@pytest.mark.parametrize(
    ("line", "by", "column"),
    [
        (customer_line("009"), "DU2", "du"),
        (customer_line("009", du="DU2"), "DU2", "grid_sein"),
        (customer_line("009", du="RESA"), "CRB", "du"),
        (customer_line("009", validated="2099-01-01"), "DU1", "validated_on"),
        (customer_line("009").replace("site@", "site at "), "DU1", "email"),
    ],
)
def test_a_faulty_form_names_its_column(line, by, column):
    assert [fault[:2] for fault in faults("customers", f"{CUSTOMER_HEADER}\n{line}", by=by)] == [(2, column)]
    assert Facility.objects.count() == 3


def test_one_supplier_may_start_the_day_after_another_ends():
    load("registrations", supply_file("001,RESB,,2026-06-10,", "001,RESA,,2025-01-01,2026-06-09"))
    assert [export("registrations", "supplier", on=day) for day in ("2026-06-09", "2026-06-10")] == [
        [("RESA",)],
        [("RESB",)],
    ]


@pytest.mark.parametrize(
    "later", ["001,RESB,,2026-06-09,", "001,RESB,,2024-01-01,2025-01-01", "001,RESB,,2025-01-01,"]
)
def test_overlapping_supply_is_refused(later):
    load("registrations", supply_file("001,RESA,,2025-01-01,2026-06-09"))
    [(line, _, message)] = faults("registrations", supply_file("002,RESA,,2025-01-01,", later))
    assert (line, "overlaps" in message, SupplyPeriod.objects.count()) == (3, True, 1)


def test_the_database_itself_refuses_overlapping_supply():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    copy = SupplyPeriod.objects.get()
    copy.pk = None
    with pytest.raises(IntegrityError, match="one_supplier_at_a_time"), transaction.atomic():
        copy.save()


def test_the_registry_answers_as_it_knew_on_an_earlier_day(clock):
    clock("2026-06-01 09:00")
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    clock("2026-07-02 09:00")
    load("registrations", supply_file("001,RESA,,2025-01-01,2026-06-02", "001,RESB,,2026-06-03,"))
    assert export("registrations", "supplier", on="2026-06-03", known_on="2026-07-01") == [("RESA",)]
    assert export("registrations", "supplier", on="2026-06-03") == [("RESB",)]


def test_loading_the_same_registrations_again_changes_nothing():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    assert load("registrations", supply_file("001,RESA,,2025-01-01,")).figures == {
        "added": 0,
        "changed": 0,
        "unchanged": 1,
    }


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("001,DU1,,2025-01-01,", "supplier"),
        ("001,,,2025-01-01,", "supplier"),
        ("001,RESA,RESB,2025-01-01,", "member"),
        ("001,RESA,,2025-01-02,2025-01-01", "end_date"),
        ("1,RESA,,2025-01-01,", "account_number"),
    ],
)
def test_a_faulty_registration_names_its_column(line, column):
    assert [fault[:2] for fault in faults("registrations", supply_file(line))] == [(2, column)]


def test_one_certificate_is_one_facility():
    text = supply_file("001,RESA,,2025-01-01,", "002,RESA,,2025-01-01,").replace("COC-002", "COC-001")
    assert [fault[:2] for fault in faults("registrations", text)] == [(3, "certificate_number")]


def test_a_backup_meter_may_stand_above_its_main_in_the_file():
    load("meters", f"{METERS}B9,DU1,001,MSP,S,15,M9\nM9,DU1,001,MSP,S,15,")
    assert export("meters", "sein purpose backs_up", search="9") == [
        ("B9", "backup", "M9"),
        ("M9", "main", ""),
    ]


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("M9,DU1,001,MSP,S,20,", "interval_minutes"),
        ("M9,DU1,001,MSP,S,15,M2", "backs_up"),
        ("M1,DU1,001,MSP,S,15,M1", "backs_up"),
        ("M1,DU1,002,MSP,S,15,", "sein"),
        ("GRID1,DU1,001,MSP,S,60,", "sein"),
        ("M9,DU1,001,RESA,S,15,", "rmsp"),
    ],
)
def test_a_faulty_meter_names_its_column(line, column):
    assert [fault[:2] for fault in faults("meters", METERS + line)] == [(2, column)]
