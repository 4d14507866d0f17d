"""`names-1.txt` has each function and class of release 1, with its arguments. `?` marks an optional one."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from core.released.moved_names import MOVED


def arguments_of(thing):
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return set()
    return {
        each.name + ("" if each.default is each.empty and "VAR" not in each.kind.name else "?")
        for each in found
    }


def test_every_released_name_still_takes_its_arguments():
    breaks = []
    for line in Path(__file__).with_name("names-1.txt").read_text().splitlines():
        module, name, *released = line.split()
        if (thing := getattr(import_module(module), name, None)) is None:
            breaks.append(f"{module}.{name} is gone")
            continue
        now = arguments_of(thing)
        gone = {each for each in released if each not in now and f"{each}?" not in now}
        needed = {each for each in now if not each.endswith("?")} - set(released)
        if gone | needed:
            breaks.append(f"{module}.{name}: {sorted(gone | needed)}")
    assert breaks == []


def test_every_line_of_the_table_leads_somewhere():
    for old, homes in MOVED.items():
        module, _, name = old.partition(":")
        assert hasattr(import_module(module), name or "__name__")
        for home in [homes] if isinstance(homes, str) else homes:
            assert import_module(home.partition(":")[0]).__file__


def test_a_module_that_moved_whole_is_one_object_under_both_names():
    assert import_module("core.audit") is import_module("core.accounts.audit")


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from core.listing import Ledger  # noqa: F401


@pytest.mark.parametrize(
    "program",
    [
        "from ilp.wording import say_mw",
        "import core.rules.calendar; core.rules.calendar.Calendar",
        "from core import units; units.kwh",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(program):
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_star_takes_the_names_of_a_module_that_was_split():
    taken = {}
    exec("from core.listing import *", taken)
    assert {"Column", "Report", "page_of"} <= taken.keys()


def test_the_tasks_keep_their_released_names(settings):
    app = import_module("core.celery").app
    import_module("core.jobs.tasks")
    released = ("advance_lane", "run_job_part", "sweep_jobs", "sweep_market", "deliver_notices")
    assert {f"core.tasks.{name}" for name in released} <= app.tasks.keys()
    assert {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()} <= app.tasks.keys()
