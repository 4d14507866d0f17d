from core.catalogue import Sweep, register
from metering.operations import estimates, ratings, silence

register(Sweep("silent meters", silence.sweep))
register(Sweep("standing authority", estimates.estimate_under_authority))
register(Sweep("ratings", ratings.sweep))
