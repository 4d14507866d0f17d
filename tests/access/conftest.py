import pytest
from django.db import connection, transaction
from django.utils import timezone

from crb_portal.demo.market import load_market


@pytest.fixture(scope="package")
def demo_market(django_db_setup, django_db_blocker):
    """The demonstration market, loaded once for this package. Each test's own changes still roll back."""
    whole_package = transaction.atomic()
    with django_db_blocker.unblock():
        whole_package.__enter__()
    try:
        with django_db_blocker.unblock():
            load_market(now=timezone.now(), tell=lambda stage: None)
            # Or each test would check all its deferred keys again.
            connection.check_constraints()
        yield
    finally:
        with django_db_blocker.unblock():
            transaction.set_rollback(True)
            whole_package.__exit__(None, None, None)
