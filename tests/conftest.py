import gc
import os

import environ
import pytest
import time_machine
from django.conf import settings
from django.core.cache import cache
from django.db import connections
from django.utils import timezone
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from core.tables.dates import parse_moment
from crb_portal.embedded.lease import embedded_servers
from crb_portal.embedded.postgres import Postgres
from crb_portal.home import home_folder
from crb_portal.tuning import tune_memory
from tests import market
from tests.clock import hold_the_date
from tests.portal import Portal
from tests.snapshots import build_or_copy

COSTLY = ("running_demo", "demo_market")

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


def pytest_configure():
    """A worker keeps to one core with its servers, since waking another core for each query is slow in a VM."""
    hold_the_date()
    tune_memory()
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        if len(cores) == int(os.environ["PYTEST_XDIST_WORKER_COUNT"]):
            os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Embedded PostgreSQL, or the server that CRB_TEST_DATABASE_URL names."""

    def use(url):
        settings.DATABASES["default"].update(environ.Env.db_url_config(url))
        settings.DATABASES["default"]["TEST"]["NAME"] = f"test_crb_{os.getpid()}"
        options = settings.DATABASES["default"].setdefault("OPTIONS", {})
        options["options"] = "-c synchronous_commit=off"

    if url := os.environ.get("CRB_TEST_DATABASE_URL"):
        use(url)
        yield
        return
    with embedded_servers(home_folder(), [Postgres]) as (server,):
        use(server.url)
        yield
        connections.close_all()


@pytest.fixture(autouse=True)
def _no_rate_limit_carries_over():
    cache.clear()


@pytest.fixture
def clock():
    """Sets the time, as `clock("2026-06-04 10:00")` in market time."""
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield lambda text: traveller.move_to(parse_moment(text, None).timestamp())


@pytest.fixture
def small_market(db):
    build_or_copy(market.register_small_market)


@pytest.fixture(scope="session")
def running_demo(tmp_path_factory):
    """`crb demo` with its real worker, shared by the browser tests. Each of them keeps to its own cases."""
    with Portal(tmp_path_factory.mktemp("demo")).serving("demo") as portal:
        yield portal


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Tests that share something costly go to one process, and the longest groups start first."""
    for item in items:
        shared = next((name for name in COSTLY if name in item.fixturenames), item.module.__name__)
        item.add_marker(pytest.mark.xdist_group(shared))
    # After pytest-django has set its own order.
    yield
    items.sort(
        key=lambda item: [
            *(name not in item.fixturenames for name in COSTLY),
            "processes" not in item.keywords,
        ]
    )
