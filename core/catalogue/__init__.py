"""What an app can declare, each in the file of its name."""

from core.catalogue.act import Act
from core.catalogue.bulk_act import BulkAct, in_bulk
from core.catalogue.column import ID, Column, in_full
from core.catalogue.desk import Desk, Duty, Place, Task
from core.catalogue.event_types import Events
from core.catalogue.finder import Finder, Hit, Picker
from core.catalogue.import_kind import FileColumn, ImportKind
from core.catalogue.job_kind import JobContext, JobKind, Progress, no_progress
from core.catalogue.menu import Menu
from core.catalogue.record import Download, Facts, Record, Section
from core.catalogue.report import Action, Report, query_link
from core.catalogue.shelves import (
    acts,
    acts_on,
    bulk_acts_on,
    desks,
    domains,
    duties,
    events,
    finders,
    import_kinds,
    job_kinds,
    kind_of,
    menus,
    pickers,
    places,
    records,
    register,
    reports,
    sweeps,
)
from core.catalogue.sweep import Sweep
