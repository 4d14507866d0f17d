from importlib import import_module

import pgtrigger
import pytest
from django.apps import apps
from django.db import connection

from registry.models import Facility, SupplyEntry
from registry.rules.ledger import replay, terms_in
from registry.supply.ledgers import ledger, market_entries
from registry.supply.terms import terms
from tests.market import act, load, supply_file, supply_of
from tests.switching.steps import approved, facility, paper

pytestmark = pytest.mark.usefixtures("market")


def test_transactions_from_before_the_entries_give_the_same_supply_and_can_be_corrected(clock):
    load("registrations", supply_file("002,RESB,MILL,2025-01-01,2027-12-31", "003,RESA,,2025-01-01,"))
    approved()
    load("registrations", supply_file("001,RESA,,2026-07-20,2026-12-31"))
    end = act(
        "customers/end-contract", facility("003"), by="RESA", kind="termination", last_date="2026-06-10"
    ).id
    act("contract-ends/disconnect", end, date="2026-06-11")
    event = act(
        "last-resort/declare", supplier="RESB", transfer_date="2025-06-11", solr="LAST", reason="x"
    ).id
    act("last-resort/file", event, by="LAST", document=paper(), accounts="001")
    act("last-resort/approve", event)
    connection.check_constraints()
    with pgtrigger.ignore("registry.SupplyEntry:never_deleted"):
        SupplyEntry.objects.all().delete()

    import_module("switching.migrations.0004_entries_of_past_transactions").enter_transactions(apps, None)
    for row in Facility.objects.all():
        assert terms_in(replay([*ledger(row), *market_entries()])) == terms(row)
    act("last-resort/strike-out", event, correction_reason="It never was")
    assert supply_of() == ["RESB,,2025-01-01,2026-07-19", "RESA,,2026-07-20,2026-12-31"]
    assert supply_of("002") == ["RESB,MILL,2025-01-01,2027-12-31"]
