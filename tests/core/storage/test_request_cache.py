import pytest
from django.test import RequestFactory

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
