"""One case of each kind, from flag to payment or refund. Each has a facility and a long-past period of its own."""

import io

import pypdf
import pytest

from tests.compliance.support import ends, text

pytestmark = [pytest.mark.browser, pytest.mark.processes]


@pytest.fixture
def upload(tmp_path):
    def send(person, kind, *lines):
        file = tmp_path / f"{kind}.csv"
        file.write_text(text(kind, lines))
        person.page.goto(f"/imports/{kind}/")
        person.fill(file=file)
        person.press("Upload and check")
        person.sees("loaded.")
        if (store := person.page.get_by_role("button", name="Store")).count():
            store.click()
            person.sees("See the result")

    return send


@pytest.fixture
def document(tmp_path):
    (tmp_path / "log.txt").write_text("The plant's log.")
    return tmp_path / "log.txt"


def do(person, label, *, is_checked=False, **answers):
    person.press(label)
    person.fill(**answers)
    if is_checked:
        person.press("Continue")
    person.press(label)


def flag(market, period, resource):
    """Returns the address of the resource's case."""
    market.go("Flag a period")
    market.fill(period=period)
    market.press("Flag the period")
    market.sees("in probable or confirmed breach")
    market.page.goto(f"/reserve-cases/?period={period}")
    market.press(resource)
    market.sees("These flags are not yet findings.")
    return market.page.url


def pdf_text(person, series):
    person.page.locator("#papers a", has_text=f"{series}-").first.click()
    pages = pypdf.PdfReader(io.BytesIO(person.download("Download the PDF"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_an_offer_case_goes_from_its_flags_to_the_penaltys_payment(sign_in, upload, document):
    market, unit = sign_in("market"), "01TALON_U08"
    upload(market, "reserve-capacity", f"2023-10-11,TALON,{unit},FR,100", f"2023-10-12,TALON,{unit},FR,0")
    upload(market, "reserve-offers", *(f"{unit},FR,{end},100" for end in ends("2023-10-11 01:05", 276)))
    case = flag(market, "2023-10", unit)

    office = sign_in("compliance")
    office.page.goto(case)
    office.sees("12 flags cannot enter a notice yet")
    office.go("Data coverage")
    do(office, "Confirm offers as complete", is_checked=True, first_date="2023-10-11", last_date="2023-10-11")
    office.page.goto(case)
    do(office, "Issue the Non-Compliance Notice")
    office.sees("is issued for 12 intervals")

    provider = sign_in("reserves", phone=True)
    provider.page.goto(case)
    provider.sees("12 of 864")
    do(provider, "Reply", explanation="The link to the market was down.", documents=document)
    provider.sees("The reply is filed.")
    provider.snap("reserve-offer-case-phone")

    office.page.goto(case)
    office.page.locator("#episodes tbody a").click()
    office.snap("reserve-offer-episode")
    office.page.locator("#flags tbody a").first.click()
    do(office, "Decide on this flag", decision="excused", reason="The log proves the first interval.")
    office.sees("The count is now 11, and the penalty PHP 11,000.00.")
    do(office, "Complete the assessment", is_checked=True, assessment="Checked against the log.")
    do(office, "Issue the report")
    office.page.locator("#penalty tbody a").click()
    office.sees("To sign")
    penalty = office.page.url

    president = sign_in("president")
    president.page.goto(penalty)
    do(president, "Sign and serve")
    assert "shall pay PHP 11,000.00" in pdf_text(president, "NSP")

    finance = sign_in("finance")
    finance.page.goto(penalty)
    do(finance, "Send the bill", is_checked=True, instructions="By transfer.")
    do(finance, "Record a payment", is_checked=True, reference="OR-1")
    finance.sees("A payment of PHP 11,000.00 is recorded. Nothing is owed.")
    finance.snap("reserve-penalty-paid")


def test_a_conformance_case_goes_from_its_flag_to_the_refund(sign_in, upload, document):
    market, system, unit = sign_in("market"), sign_in("system"), "01TALON_U09"
    upload(market, "reserve-capacity", f"2023-08-11,TALON,{unit},FR,100", f"2023-08-12,TALON,{unit},FR,0")
    upload(market, "reserve-schedules", f"{unit},Fr,2023-08-11 10:05,86,2400")
    upload(system, "unit-settings", f"{unit},2023-08-01,GCM,0.2,5,1")
    dip = {second: "59.5,204.3" if 20 <= second < 40 else "60,200" for second in range(60)}
    upload(system, "telemetry", *(f"{unit},2023-08-11 10:01:{second:02},{dip[second]},,1" for second in dip))
    case = flag(market, "2023-08", unit)

    system.page.goto(case)
    do(system, "Confirm or dispute", agrees="yes")
    system.sees("Your answer is recorded.")
    market.page.goto(case)
    do(market, "Issue the Notice of Probable Breach")
    market.sees("PHP 17,200.00")

    provider = sign_in("reserves")
    provider.page.goto("/reserve-breaches/?period=2023-08")
    provider.press("11 Aug 2023, 10:05")
    provider.sees("Response accuracy was 50.00% over 1 frequency event, below 80%")
    provider.snap("reserve-flag-evidence")
    provider.press("Its case")
    do(
        provider,
        "Request a reassessment",
        grounds="The meter under-read.",
        documents=document,
        certification=document,
    )
    provider.sees("The claim is filed, with copies to both operators.")

    office = sign_in("compliance")
    office.page.goto(case)
    office.page.locator("#episodes tbody a").click()
    do(
        office,
        "Decide on this episode",
        decision="excused",
        reason="The plant's recorder shows a full response.",
    )
    do(office, "Complete the assessment", is_checked=True, assessment="Checked against the recorder.")
    do(office, "Issue the report")
    assert "adjust the settlement by PHP 17,200.00" in pdf_text(office, "NRAA")

    market.page.goto(case)
    market.press("Given back")
    do(market, "Record as reflected", is_checked=True, reference="Line 7")
    market.sees("The adjustment is recorded as reflected.")
    provider.go("Inbox")
    provider.sees(f"Adjustment for {unit}, August 2023 is reflected")
