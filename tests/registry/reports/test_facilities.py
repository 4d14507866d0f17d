import pytest

from tests.market import export, load
from tests.registry.support import CERTIFICATES

pytestmark = pytest.mark.usefixtures("timed_market")


@pytest.mark.parametrize("word", ["site 002", "002", "m2", "coc-77"])
def test_a_customer_is_found_by_name_account_sein_or_certificate(word):
    load("certificates", f"{CERTIFICATES}DU1,002,COC-77,")
    assert export("customers", "account_number", search=word) == [("002",)]
