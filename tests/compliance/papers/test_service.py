import pytest

from core.models import Notice
from tests import market
from tests.compliance.support import listed, on_penalty, papers, report_offer_breaches

pytestmark = pytest.mark.usefixtures("offering_facility")


def test_the_register_records_each_receipt_and_shows_a_party_only_its_own_notices(clock):
    report_offer_breaches(clock, 3)
    on_penalty("sign", "PRES")
    clock("2023-11-12 09:00")
    market.act(
        "notices/acknowledge",
        Notice.objects.get(document=papers("NSP")[0].document, recipient__code="ASP").pk,
        by="ASP",
    )

    def notices(by, **given):
        return listed("reserve-notices", "number recipients acknowledged", by=by, period=None, **given)

    assert notices("ECO") == [
        ("NSP-2023-00001", "5", "1"),
        ("CMAR-2023-00001", "1", "0"),
        ("NCN-2023-00001", "1", "0"),
    ]
    assert notices("ASP") == notices("ECO")
    assert notices("FIN", as_of="2023-11-11") == [("NSP-2023-00001", "5", "0")]
    assert notices("RIVAL") == notices("DOE") == []
