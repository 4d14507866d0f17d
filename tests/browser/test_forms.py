import pytest

from crb_portal.demo.cast import NORTH
from tests.market import CUSTOMER_HEADER, customer_line

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def test_a_utility_maps_a_header_mends_a_cell_and_stores_its_forms(sign_in, tmp_path):
    file = tmp_path / "forms.csv"
    lines = [customer_line("000777", NORTH.sein, "ISLADU"), customer_line("000778", "NORTH", "ISLADU")]
    file.write_text("\n".join([CUSTOMER_HEADER.replace("account_number", "Kuwenta"), *lines]))

    utility = sign_in("utility")
    utility.press("Send customer forms")
    utility.answer("Drop the file here", file)
    utility.press("Upload and check")
    utility.press("Say which column holds what")
    utility.answer("Account", "Kuwenta")
    utility.press("Say which column holds what")
    utility.sees("ISLADU has no grid point NORTH.")
    utility.audit("faulty-rows")
    utility.answer("Grid point", NORTH.sein)
    utility.press("Check again")
    utility.press("Store 2 rows")
    utility.sees("See the result")
    utility.sees("2 facilities added")
    assert utility.moves == 9
