"""The menu, the search, pickers, saved views and the way back."""

import re

import pytest

from core.accounts.actor import Actor, Channel
from core.catalogue.plain_names import plainly
from core.market.roles import Role
from core.models import Membership, Organisation
from core.web.frame import main_links
from registry.models import Facility
from tests.market import CUSTOMER_HEADER, act, api, customer_line, load, membership, signed_in, supply_file

pytestmark = pytest.mark.usefixtures("small_market")


def found(text, by):
    return [
        (hit["kind"], hit["title"]) for hit in api(by).get("/api/v1/search/", {"q": text}).json()["results"]
    ]


def options(page, field):
    select = re.search(rf'<select name="{field}".*?</select>', page.content.decode(), re.DOTALL)[0]
    return re.findall(r">([^<]+)</option>", select)


@pytest.mark.parametrize(
    "roles", [*({role} for role in Role), set(Role)], ids=lambda roles: "+".join(sorted(roles))
)
def test_no_menu_has_more_than_twelve_links(roles):
    actor = Actor(Organisation(roles=list(roles)), frozenset(roles), Channel.PAGE)
    assert 3 < len(main_links(actor.roles, actor.rights)) <= 12


def test_the_search_forgives_a_typo_and_finds_only_what_one_may_see():
    load("customers", f"{CUSTOMER_HEADER}\n{customer_line('004').replace('Site 004', 'Tindahan Mall')}")
    load("registrations", supply_file("004,RESA,,2026-01-26,"))
    mall = ("Customer", "Tindahan Mall")
    for typed in "tindahan", "MALL tind", "Tindhaan", "Tindahn", "Mlal", "004":
        assert mall in found(typed, "RESA"), typed
        assert not [kind for kind, _ in found(typed, "RESB") + found(typed, "DU2") if kind != "List"], typed
    assert ("Participant", "Meter Readers") in found("meter raeders", "RESB")
    assert [kind for kind, _ in found("M1", "MSP")] == ["Meter"]


@pytest.mark.parametrize("typed", ["%", "_", "\\", "'", "\x00", "a " * 500, "9" * 40, "((((a", "ñ\\d+ß"])
def test_the_search_takes_any_text(typed):
    page = signed_in("RESB").get("/search/", {"q": typed})
    assert page.status_code in (200, 400)
    assert "Site 001" not in page.content.decode()


def test_a_utility_is_picked_by_name_and_a_long_list_is_typed_into(monkeypatch):
    supplier = signed_in("RESA")
    assert options(supplier.get("/switches/start/"), "du") == [
        "Choose",
        "First Utility (DU1)",
        "Second Utility (DU2)",
    ]
    monkeypatch.setattr("core.web.pickers.LISTED", 1)
    assert '<datalist id="id_du_list">' in supplier.get("/switches/start/").content.decode()
    assert (
        supplier.get("/choices/?of=utilities&q=sec").content == b'<option value="DU2">Second Utility</option>'
    )


def test_a_title_names_participants_and_months_and_leaves_other_codes():
    said = plainly("RESA at GRID1 in 2026-06, under RESA-ILP of 2026-06-01, for DU1's account 001")
    assert (
        said
        == "Supplier A at GRID1 in June 2026, under RESA-ILP of 2026-06-01, for First Utility's account 001"
    )


def test_a_saved_view_is_its_makers_alone():
    mine, colleague = signed_in("DU1"), signed_in("DU1", "colleague")
    view = {"report": "customers", "name": "Only 002", "query": "search=002&columns=account_number"}
    page = mine.post("/views/new/", view, follow=True)
    assert [row.account_number for row in page.context["page"].rows] == ["002"]
    assert [column.name for column in page.context["columns"]] == ["account_number"]
    shown = ["Only 002" in person.get("/customers/").content.decode() for person in (mine, colleague)]
    assert shown == [True, False]


def test_a_note_is_read_by_colleagues_with_the_writers_roles_and_removed_by_its_writer():
    page = f"/customers/{Facility.objects.get(account_number='001').pk}/"
    load("registrations", supply_file("001,RESA,,2026-01-26,"))
    note = act("notes/new", by="DU1", page=page, text="Ring before noon").id
    Membership.objects.filter(pk=membership("DU1", "wires").pk).update(roles=["DU"])
    readers = [("DU1", "colleague"), ("DU1", "wires"), ("RESA",), ("CRB",)]
    pages = [signed_in(*reader).get(page) for reader in readers]
    assert [(each.status_code, "Ring before noon" in each.text) for each in pages] == [
        (200, True),
        *[(200, False)] * 3,
    ]
    assert api("RESB").post("/api/v1/notes/new/", {"page": page, "text": "Mine"}).status_code == 404
    removals = [api("DU1", name).post(f"/api/v1/notes/{note}/remove/") for name in ("colleague", "")]
    assert [each.status_code for each in removals] == [403, 200]


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ("/deadlines/?own=yes", "/deadlines/?own=yes"),
        ("https://example.com/", "/inbox/"),
        ("//example.com/", "/inbox/"),
    ],
)
def test_an_act_returns_to_where_it_was_begun_but_never_off_the_portal(asked, reached):
    answer = signed_in("RESA").post("/notices/choose-mail/", query_params={"next": asked})
    assert answer.headers["Location"] == reached
