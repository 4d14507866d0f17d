import pytest

from tests.market import JUNE, day_lines, export, june, load, meter_file, signed_in, supply_file

MAP = f"/meter-map/?period={JUNE}"


@pytest.fixture(autouse=True)
def _holes(small_market, clock):
    """M3 lacks all of the 8th and some of the 10th, M2 some of the 5th, and another provider's M1 some too."""
    clock("2026-06-12 09:00")
    load("registrations", supply_file("003,RESA,,2025-01-01,"))
    lines = [
        day_lines(sein, day, ["" if day in gaps and at == 4 else 10 for at in range(count)])
        for sein, count, gaps in (
            ("GRID1", 24, []),
            ("M1", 96, [june(2)]),
            ("M2", 24, [june(5)]),
            ("M3", 48, [june(10)]),
        )
        for day in JUNE.dates
        if day < june(12) and (sein, day) != ("M3", june(8))
    ]
    load("meter-data", meter_file(*lines))


def rows(page):
    return [(meter.name, holes) for meter, holes, _ in page.context["rows"]]


def shown(page):
    gap = page.context.get("gap")
    return gap and f"{gap.meter} {gap.start:%d %H:%M}"


def accept(client, page, **changed):
    typed = {field.name: str(field.value() or "") for field in page.context["estimate"]}
    action = page.text.split('filling" method="post" action="')[1].split('"')[0]
    return client.post(action, typed | changed, follow=True)


def test_the_map_opens_on_the_period_with_holes_and_has_a_providers_own_meters_worst_first():
    page = signed_in("DU1").get("/meter-map/")
    assert rows(page) == [("Site 003", 2), ("Site 002", 1), ("First Utility, grid point", 0)]
    assert "3 days on 2 meters lack values." in page.text
    assert 'aria-label="Nothing has come on 8 June: M3"' in page.text
    assert rows(signed_in().get(f"{MAP}&rmsp=MSP")) == [("Site 001", 1)]


def test_the_map_goes_on_over_pages(monkeypatch):
    monkeypatch.setattr("metering.desks.meter_map.SHOWN", 2)
    first, second = (signed_in().get(f"{MAP}&page={number}") for number in (1, 2))
    assert [holes for _, holes in rows(first) + rows(second)] == [2, 1, 1, 0]
    assert ['rel="next"' in page.text for page in (first, second)] == [True, False]
    assert rows(signed_in().get(f"{MAP}&page=3")) == rows(second)


def test_accepting_leads_through_every_gap_in_the_maps_first_order():
    client = signed_in("DU1")
    page, seen = client.get(client.get(MAP).context["walk"]), []
    while shown(page) and len(seen) < 5:
        seen.append(shown(page))
        page = accept(client, page)
    assert seen == ["M3 08 00:00", "M3 10 02:00", "M2 05 04:00"]
    assert "Nothing is missing" in client.get(MAP).text
    assert set(export("estimates", "method", period=JUNE)) == {("grid-ratio",), ("interpolation",)}


def test_a_square_opens_its_own_gap_and_a_skipped_one_is_not_met_again():
    client = signed_in("DU1")
    page = client.get(MAP)
    page = client.get(f"{page.context['walk']}&meter={page.context['rows'][0][0].pk}&day=2026-06-10")
    assert shown(page) == "M3 10 02:00"
    page = client.get(page.context["onward"])
    assert shown(page) == "M2 05 04:00"
    assert "No gap follows" in client.get(page.context["onward"]).text


def test_another_method_needs_its_own_reason():
    client = signed_in("MSP")
    here = client.get(f"/meter-map/gap/?period={JUNE}").context["this_gap"]
    page = client.get(f"{here}&method=previous-hour")
    assert list(accept(client, page).context["form"].errors) == ["reason"]
    accept(client, page, reason="The load was steady.")
    assert export("estimates", "sein method", period=JUNE) == [("M1", "previous-hour")]


def test_a_utility_is_not_led_to_the_gap_of_another_provider_in_its_franchise():
    theirs = signed_in("MSP").get(f"/meter-map/gap/?period={JUNE}")
    assert (shown(theirs), shown(signed_in("DU1").get(theirs.context["this_gap"]))) == ("M1 02 01:00", None)


def test_meters_without_holes_fill_the_maps_pages_once_each(monkeypatch):
    monkeypatch.setattr("metering.desks.meter_map.SHOWN", 1)
    client = signed_in("DU1")
    accept(client, client.get(f"/meter-map/gap/?period={JUNE}"))
    accept(client, client.get(f"/meter-map/gap/?period={JUNE}"))
    pages = [client.get(f"{MAP}&page={number}") for number in (1, 2, 3)]
    found = [row for page in pages for row in rows(page)]
    assert [holes for _, holes in found] == [1, 0, 0]
    assert {name for name, _ in found} == {"Site 002", "Site 003", "First Utility, grid point"}
    assert ['rel="next"' in page.text for page in pages] == [True, True, False]
