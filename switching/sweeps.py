from core.catalogue import Sweep, register
from switching.operations import endings, last_resort
from switching.workflow import progress

register(Sweep("switch requests", progress.sweep))
register(Sweep("last resort", last_resort.sweep))
register(Sweep("contract ends", endings.sweep))
