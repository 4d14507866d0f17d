import pytest

from registry.models import Facility
from tests.market import CUSTOMER_HEADER, customer_line, export, faults, load, said

pytestmark = pytest.mark.usefixtures("small_market")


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
