import pytest
from django.db import IntegrityError, transaction

from registry.models import SupplyPeriod
from tests.market import export, faults, load, supply_file

pytestmark = pytest.mark.usefixtures("small_market")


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
