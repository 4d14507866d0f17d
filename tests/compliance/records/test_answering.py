import re

import pytest

from compliance.models import Claim, Reply
from tests import market
from tests.compliance.support import august, case, file, noticed, withhold


def boxes(page):
    return re.findall(r'type="checkbox"[^>]* name="intervals" value="([^"]+)"', page.text)


def test_a_claim_takes_the_ticked_intervals_and_keeps_them_after_a_fault(four_flags, clock):
    withhold()
    clock("2023-09-02 09:00")
    provider, url = market.signed_in("ASP"), f"{august().get_absolute_url()}claim/"
    _, _, first, _, third, _ = boxes(provider.get(url))
    answers = {"statement_received_date": "2023-09-01", "grounds": "The droop was 5%."}
    assert "Tick the intervals that you contest." in provider.post(url, answers).text
    answers["intervals"] = [first, third]
    assert re.findall(r'value="([^"]+)"[^>]* checked', provider.post(url, answers).text) == [first, third]
    provider.post(url, answers | {"documents": file(), "certification": file()})
    claim = Claim.objects.get()
    assert (claim.status, claim.amount_php) == ("pending", 2 * 17_200)
    assert sorted(claim.flags.values_list("number", flat=True)) == [1, 3]


@pytest.mark.usefixtures("reserve_market")
def test_every_box_of_a_very_long_notice_fits_one_request():
    noticed(2000)
    provider, url = market.signed_in("ASP"), f"{case('ROCC').get_absolute_url()}reply/"
    page = provider.get(url)
    assert "Or write them" in page.text
    provider.post(url, {"explanation": "The link was down.", "intervals": boxes(page)})
    assert Reply.objects.get().flags.count() == 2000
