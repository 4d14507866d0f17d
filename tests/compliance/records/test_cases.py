import pytest

from compliance.models import Reply
from tests import market
from tests.compliance.support import case, file, flag, in_case, offer, offers_in_full

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_a_replys_documents_are_for_the_office_and_not_for_the_operators():
    offers_in_full("FR")
    offer("FR", "2023-10-11 00:05", 1)
    flag()
    in_case("ROCC", "issue-notice", "ECO")
    url = f"/api/v1/reserve-cases/{case('ROCC').pk}/"
    assert (
        market.api("ASP")
        .post(f"{url}reply/", {"explanation": "A trade secret.", "documents": file()})
        .status_code
        == 200
    )
    for code, status in (("ECO", 200), ("ASP", 200), ("MO", 404), ("RIVAL", 404)):
        client = market.api(code)
        assert client.get(f"{url}files/{Reply.objects.get().documents_id}/").status_code == status
        assert ("A trade secret." in client.get(url).text) == (status == 200)
