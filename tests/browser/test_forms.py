import pytest
from django.utils import timezone

from crb_portal.demo.cast import NORTH, SITE, SOUTH
from crb_portal.demo.retail import periods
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


def test_a_supplier_opens_a_revised_month_down_to_its_readings(sign_in):
    supplier = sign_in("supplier")
    supplier.go("Quantities")
    supplier.answer("Billing period", periods(timezone.now())[0])
    supplier.press("Show")
    supplier.sees("What changed since run 1")
    supplier.audit("energy")
    supplier.press(SITE["MALL"].name)
    supplier.sees("Revised by +")
    supplier.press("As it was")
    supplier.sees(f"{SITE['MALL'].name} on ")
    assert supplier.moves == 5


def test_a_correction_shows_its_effect_and_waits_for_an_officers_decision(sign_in):
    utility, site = sign_in("utility"), SITE["MALL"]
    utility.go("Customers")
    utility.press(site.name)
    utility.press("Update the form")
    utility.answer("Grid point", SOUTH.sein)
    utility.answer("Correction reason", "It hangs on the southern feeder")
    utility.press("Save")
    utility.sees("Effect on published quantities")
    utility.press("Send to a second officer")
    utility.sees("Nothing is stored until a second officer confirms it.")

    # Confirming it would mark the runs that other tests read.
    officer = sign_in("operator")
    officer.press("southern feeder", exact=False)
    officer.sees(f"from “{NORTH.sein}” to “{SOUTH.sein}”")
    officer.audit("correction")
    officer.press("Decline the correction")
    officer.answer("Reason", "The diagram shows the northern one")
    officer.press("Decline the correction")
    officer.sees("Declined, and nothing was changed: The diagram")
    assert (utility.moves, officer.moves) == (7, 4)


def test_a_regulator_rehearses_a_rule_and_sees_who_loses(sign_in):
    regulator = sign_in("regulator")
    regulator.go("Rules and dates")
    regulator.click(regulator.page.get_by_role("link", name="Rehearsals"))
    regulator.press("Rehearse a rule")
    regulator.answer("Billing period", periods(timezone.now())[0])
    regulator.answer("fuel consumption rate", "0.25")
    regulator.press("Rehearse")
    regulator.press("See the result")
    regulator.sees("0.34 → 0.25")
    regulator.sees("Loses")
    regulator.audit("rehearsal")
    assert regulator.moves == 7
