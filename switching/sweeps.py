from core.catalogue import Sweep, register
from switching import progress
from switching.operations import endings, last_resort

register(Sweep("switch requests", progress.sweep))
register(Sweep("last resort", last_resort.sweep))
register(Sweep("contract ends", endings.sweep))
