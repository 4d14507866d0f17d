import pytest

from tests.market import signed_in

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_form_keeps_its_input_and_links_each_error_to_its_field():
    page = signed_in("DU1").post(
        "/imports/customers/entry/", {"du": "DU1", "account_number": "077", "grid_sein": "NOPE"}
    )
    assert page.status_code == 400
    assert 'value="077"' in page.text
    assert '<a href="#id_grid_sein">Grid point: DU1 has no grid point NOPE.</a>' in page.text
