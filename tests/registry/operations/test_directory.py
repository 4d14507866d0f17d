import pytest

from core.market.refusals import BadInput
from registry.models import Facility
from switching.workflow.parties import facility_named
from tests.market import CUSTOMER_HEADER, actor, customer_line, faults, load, mentions, said


def customers(*accounts):
    return "\n".join([CUSTOMER_HEADER, *map(customer_line, accounts)])


def test_a_mangled_account_is_refused_naming_both_whether_it_is_filed_or_looked_up(small_market):
    load("customers", customers("451000000123"))
    certificates = "du,account_number,certificate_number\nDU1,1,C1\nDU1,4.51E+11,C2"
    for kind, text in (("customers", customers("1", "4.51E+11")), ("certificates", certificates)):
        (*_, first), (*_, second) = faults(kind, text)
        assert mentions(first, "1", "001") == ["1", "001"]
        assert mentions(second, "4.51E+11", "451000000123") == ["4.51E+11", "451000000123"]
    assert Facility.objects.count() == 4


def test_another_utilitys_account_is_no_obstacle_and_more_zeros_only_warn(small_market):
    load("customers", f"{CUSTOMER_HEADER}\n{customer_line('1', grid='', du='DU2')}")
    assert "Account 0001 was filed as a new customer, beside 001." in said(
        load("customers", customers("0001"))
    )


def test_a_supplier_is_not_told_which_accounts_a_rounded_one_could_be(small_market):
    load("customers", customers("451000000123"))
    with pytest.raises(BadInput) as refusal:
        facility_named(actor("RESA"), "DU1", "4.51E+11")
    assert mentions(refusal.value.in_full(), "scientific", "451000000123") == ["scientific"]
