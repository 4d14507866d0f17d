import pytest
from django.db import IntegrityError, transaction

from registry.models import SupplyPeriod
from tests.market import (
    JUNE,
    correction_file,
    export,
    faults,
    flat_lines,
    load,
    meter_file,
    run,
    said,
    supply_file,
    supply_of,
)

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


@pytest.mark.parametrize(
    "true",
    [
        "RESB,,2026-02-01,2026-09-30",
        "RESA,,2026-01-01,2026-09-30",
        "RESA,,2026-03-01,2026-09-30",
        "RESA,,2026-02-01,2026-10-31",
        "RESA,MILL,2026-02-01,2026-09-30",
        "RESB,,2026-01-01,",
    ],
)
def test_a_wrong_registration_is_corrected_only_with_a_reason_and_the_old_file_does_not_undo_that(true):
    wrong = supply_file("001,RESA,,2026-02-01,2026-09-30")
    load("registrations", wrong)
    assert "correction_reason" in faults("registrations", supply_file(f"001,{true}"))[0][2]
    load("registrations", correction_file(f"001,{true}"))
    assert load("registrations", correction_file(f"001,{true}")).figures["unchanged"] == 1
    assert "correction_reason" in faults("registrations", wrong)[0][2]
    assert supply_of() == [true]


def test_a_corrected_supplier_moves_the_published_quantities_and_the_old_one_stays_as_known_then(clock):
    clock("2026-07-01 09:00")
    load("registrations", supply_file("001,RESA,,2026-06-01,"))
    load("meter-data", meter_file(flat_lines("GRID1", 24, 100), flat_lines("M1", 96, 1)))
    run("approve")
    run("settle")
    clock("2026-07-02 09:00")
    assert "0 kWh becomes 2,400" in said(load("registrations", correction_file("001,RESB,,2026-06-01,")))
    assert export("registrations", "supplier", known_on="2026-07-01") == [("RESA",)]
    assert all(("supply.changed",) in export("notices", "kind", by=code) for code in ("RESA", "RESB", "DU1"))
    run("settle", kind="revision")
    assert export("gesq-totals", "kwh", by="RESB", period=JUNE) == [(str(25 * 96),)]


def test_a_registration_that_never_was_is_struck_out_and_comes_back_only_with_a_reason():
    row = "001,RESA,,2026-02-01,"
    load("registrations", supply_file(row))
    assert faults("registrations", correction_file("001,RESB,,2026-02-01,,yes"))[0][1] == "strike_out"
    for _ in range(2):
        load("registrations", correction_file(f"{row},yes"))
    assert (supply_of(), len(faults("registrations", supply_file(row)))) == ([], 1)
    load("registrations", correction_file(row))
    assert supply_of() == ["RESA,,2026-02-01,"]


def test_a_day_of_change_between_two_registrations_is_corrected_by_sending_both():
    load("registrations", supply_file("001,RESA,,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,"))
    assert (
        "Send that registration too"
        in faults("registrations", correction_file("001,RESB,,2026-06-05,"))[0][2]
    )
    load("registrations", correction_file("001,RESB,,2026-06-05,", "001,RESA,,2025-01-01,2026-06-04"))
    assert supply_of() == ["RESA,,2025-01-01,2026-06-04", "RESB,,2026-06-05,"]


def test_another_supplier_from_a_later_day_never_takes_the_earlier_days_unasked():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    assert "overlaps" in faults("registrations", correction_file("001,RESB,,2026-06-05,"))[0][2]


def test_the_old_file_does_not_reopen_a_registration_that_has_ended():
    for end in ("", "2026-06-09", ""):
        job = load("registrations", supply_file(f"001,RESA,,2025-01-01,{end}"))
    assert (supply_of(), "correction_reason" in said(job)) == (["RESA,,2025-01-01,2026-06-09"], True)


def test_two_certificates_under_each_others_account_are_swapped():
    rows = "001,RESA,,2025-01-01,", "002,RESA,,2025-01-01,"
    load(
        "registrations",
        supply_file(*rows).replace("COC-001", "X").replace("COC-002", "COC-001").replace("X", "COC-002"),
    )
    assert "correction_reason" in faults("registrations", supply_file(*rows))[0][2]
    load("registrations", correction_file(*rows))
    assert export("registrations", "certificate_number") == [("COC-001",), ("COC-002",)]
