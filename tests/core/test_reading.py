"""The short cuts that pages take to the database."""

import pytest
from django.test import RequestFactory

from core.models import Organisation
from core.storage.bulk import read_cells
from core.storage.request_cache import once_a_request, remember_while_reading


@pytest.mark.parametrize(("method", "fetches"), [("get", "abab"), ("post", "abaaba")])
def test_only_one_reading_request_shares_what_it_fetched(method, fetches):
    fetched = []
    fetch = once_a_request(fetched.append)
    serve = remember_while_reading(lambda request: [fetch(each) for each in "aba"])
    for _ in range(2):
        serve(getattr(RequestFactory(), method)("/"))
    fetch("a")
    assert "".join(fetched) == fetches + "a"


def test_cells_come_back_whole_whatever_their_length(db):
    query = "SELECT %(first)s::bytea, decode(repeat('ff00', n), 'hex') FROM unnest('{0,70000}'::int[]) n"
    rows = [list(map(bytes, row)) for row in read_cells(query, {"first": b"\xff\xff"})]
    assert rows == [[b"\xff\xff", b""], [b"\xff\xff", b"\xff\0" * 70000]]


@pytest.mark.parametrize(("codes", "found"), [((), []), ({"DU1", "a'b", "DU2,RESA"}, ["DU1"])])
def test_among_matches_whole_texts(small_market, codes, found):
    assert [row.code for row in Organisation.objects.filter(code__among=codes)] == found
