from core.catalogue import Sweep, register
from settlement.operations import timetable

register(Sweep("settlement timetable", timetable.sweep))
