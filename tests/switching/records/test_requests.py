import json

import pytest

from tests.market import api, mentions, signed_in
from tests.switching.steps import filed, seen, shortcoming, sweep

pytestmark = pytest.mark.usefixtures("market")


def test_the_incumbent_and_the_utility_never_see_the_contract_the_projections_or_the_security(clock):
    pk = filed(projected_mwh="8760.25")
    clock("2026-06-16 09:00")
    sweep()

    def everything(code):
        pages, program = signed_in(code), api(code)
        texts = [
            pages.get(url).text for url in (f"/switches/{pk}/", "/switches/", "/deadlines/?status=", "/")
        ]
        texts += [program.get(f"/api/v1/{route}/").text for route in (f"switches/{pk}", "switches", "events")]
        return " ".join(texts)

    # No row's number or timestamp can spell these.
    secrets = ["2028-05-31", "May 2028", "8760.25", "8,760.25", "28000.80", "28,000.80"]
    assert mentions(everything("RESA"), *secrets) == secrets
    for code in ("RESB", "DU1", "MSP"):
        assert mentions(everything(code), *secrets, *["Supplier A", "RESA"] * (code == "RESB")) == [], code
        assert api(code).get(f"/api/v1/shortcomings/{shortcoming(pk, 'security')}/").status_code == 404
    assert (seen(pk, "RESB")["status"], seen(pk, "RESB")["effective_date"]) == ("not processed", "2026-07-20")
    assert not any(
        secret in json.dumps(seen(pk, "RESA")) for secret in ("RESB", "resb", "Supplier B", "Site 001")
    )
