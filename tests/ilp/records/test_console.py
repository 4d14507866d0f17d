from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.ilp.steps import activation, captive, event, facility
from tests.market import act, signed_in


def test_the_console_and_the_lists_take_no_more_queries_for_more_facilities(market, clock):
    clock("2026-06-03 09:00")
    pk, client = activation(), signed_in("DU1")
    lists = (
        "agreements",
        "facilities",
        "baselines",
        "calls",
        "events",
        "statements",
        "held",
        "rates",
        "annual",
    )

    def queries_with(*codes):
        for code in codes:
            captive(code, sein=None)
            facility(f"{code}2", code, basis="profile")
            event(code, "2026-06-02 10:00", "2026-06-02 11:00")
            act("ilp-activations/notify", pk, by="DU1", facilities=code)
        with CaptureQueriesContext(connection) as queries:
            for path in (f"activations/{pk}", *lists):
                assert client.get(f"/ilp-{path}/").status_code == 200
        return len(queries)

    assert queries_with("A") == queries_with("B", "C")
