"""Each party's job in a switch, from its home page."""

import csv
import re

import pytest
from playwright.sync_api import expect

from crb_portal.demo.cast import NORTH
from tests.market import CUSTOMER_HEADER, customer_line

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def row_of(person, words):
    return person.page.get_by_role("main").get_by_role("listitem").filter(has_text=words).first


def enter(person, kind, lines):
    token = next(each["value"] for each in person.page.context.cookies() if each["name"] == "csrftoken")
    entries = list(csv.DictReader(lines))
    sent = person.page.request.post(
        f"/api/v1/imports/{kind}/entries/", data=entries, headers={"X-CSRFToken": token}
    )
    assert sent.ok, sent.text()


def register_the_annex(utility, officer):
    form = customer_line("009100", NORTH.sein, "ISLADU").replace("Site 009100", "Bakal Demo Annex")
    enter(utility, "customers", [f"{CUSTOMER_HEADER},customer", f"{form},BAKAL"])
    enter(officer, "certificates", ["du,account_number,certificate_number", "ISLADU,009100,COC-ANNEX"])
    header = "sein,du,account_number,rmsp,serial_number,interval_minutes"
    enter(officer, "meters", [header, "R3MISLAANNEX09,ISLADU,009100,ISLADU,SN009100,15"])


def draft_thirty(utility, rival):
    accounts = [f"0090{number:02}" for number in range(30)]
    enter(
        utility,
        "customers",
        [CUSTOMER_HEADER, *(customer_line(each, NORTH.sein, "ISLADU") for each in accounts)],
    )
    header = (
        "du,account_number,effective_date,contract_start_date,contract_end_date,projected_mwh,wesm_percent"
    )
    terms = [f"ISLADU,{account},2027-03-26,2027-03-26,2029-03-25,900,0" for account in accounts]
    enter(rival, "switch-requests", [header, *terms])


def test_a_switch_is_filed_signed_followed_and_approved(sign_in):
    utility, officer, supplier = map(sign_in, ("utility", "operator", "supplier"))
    register_the_annex(utility, officer)
    supplier.press("Start a switch")
    supplier.answer("Account number", "009100")
    supplier.sees("It can switch from")
    supplier.audit("switch-start")
    supplier.press("Continue")
    supplier.press("26 February")
    supplier.answer("The contract's last day", "2029-02-25")
    supplier.answer("Projected energy", 8760)
    supplier.answer("Share to be bought", 20)
    supplier.answer("Your reference", "Paper mill")
    supplier.audit("switch-terms")
    supplier.press("Save and ask for signatures")
    supplier.sees("Paper mill to Araw Demo Energy")
    draft, drafting = supplier.page.url, supplier.moves

    supplier.go("Switches")
    expect(row_of(supplier, "Paper mill")).to_contain_text(re.compile(r"Isla Demo Electric\s*Sign.*by \w+"))
    supplier.audit("switch-pipeline")
    assert (drafting, supplier.moves - drafting) == (9, 1)

    customer = sign_in("customer", phone=True)
    customer.go("Attestations")
    customer.click(customer.page.get_by_label("Choose Bakal Demo Annex"))
    customer.press("Sign these")
    customer.press("Confirm for 1")
    customer.sees("Done for 1 row.")

    draft_thirty(utility, sign_in("rival"))
    utility.go("Attestations")
    utility.audit("switch-signatures")
    utility.press("Sign all", exact=False)
    utility.press("Confirm for", exact=False)
    utility.sees(re.compile(r"Done for [34]\d rows\."))
    assert utility.moves == 3

    supplier.moves = 0
    supplier.click(row_of(supplier, "Paper mill").get_by_role("link"))
    supplier.press("Check and file")
    supplier.sees("25 Feb 2029")
    supplier.press("File the request")
    # 24 MWh a day × 35/30 × 20% × PHP 4,650.
    supplier.sees("PHP 26,040.00")
    assert (supplier.page.url, supplier.moves) == (draft, 3)
    post = supplier.page.get_by_role("link", name="Post the additional security")
    for part in post, supplier.page.get_by_role("heading", name="Timeline").first:
        expect(part).to_be_in_viewport(ratio=1)
    supplier.audit("switch-tracker")
    supplier.click(post)
    supplier.answer("Answer", "Bond 7")
    supplier.press("Send the answer")

    officer.press("Decide switches")
    officer.press("Bakal Demo Annex")
    officer.sees("Bond 7")
    officer.audit("switch-queue")
    for button in "Confirm the security", "Accept", "Accept":
        officer.press(button)
    officer.go("Switches")
    officer.moves = 0
    officer.press("Approve these")
    officer.press("Confirm for", exact=False)
    expect(row_of(officer, "Bakal Demo Annex")).to_contain_text("The switch is approved.")
    assert officer.moves == 2

    supplier.key("/")
    supplier.page.keyboard.type("009100 confirmaton\n")
    supplier.press(re.compile("009100: confirmation of a switch"))
    assert supplier.download("Download the PDF").startswith(b"%PDF")


def test_a_switch_is_drafted_on_a_phone_with_scripts_off(sign_in):
    """The utility's own supply arm is the supplier."""
    utility = sign_in("utility", phone=True, has_scripts=False)
    enter(utility, "customers", [CUSTOMER_HEADER, customer_line("009200", NORTH.sein, "ISLADU")])
    utility.go("Start a switch")
    utility.answer("Account number", "009200")
    utility.press("Check the account")
    utility.press(re.compile("Continue|Draft it anyway"))
    utility.sees("When does it switch?")
    assert not utility.page.get_by_role("button", name="26 February").count()
    for label in "Effective date", "The contract's first day":
        utility.answer(label, "2027-02-26")
    utility.answer("The contract's last day", "2029-02-25")
    utility.answer("Projected energy", 8760)
    utility.answer("Share to be bought", 20)
    utility.press("Save and ask for signatures")
    utility.sees("Site 009200 to Isla Demo Electric")
    utility.sees("26 Feb 2027")
    assert utility.moves == 11
