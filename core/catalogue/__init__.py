"""What an app can declare, each in the file of its name."""

from core.catalogue.act import Act
from core.catalogue.column import ID, Column, in_full
from core.catalogue.event_types import Events
from core.catalogue.import_kind import FileColumn, ImportKind
from core.catalogue.job_kind import JobContext, JobKind, Progress, no_progress
from core.catalogue.menu import Menu
from core.catalogue.record import Download, Facts, Record, Section
from core.catalogue.report import Action, Report, query_link
from core.catalogue.shelves import (
    acts,
    acts_on,
    domains,
    events,
    import_kinds,
    job_kinds,
    kind_of,
    menus,
    records,
    register,
    reports,
    sweeps,
)
from core.catalogue.sweep import Sweep
