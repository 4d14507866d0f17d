from core.catalogue import Sweep, register
from ilp.operations import activations, agreements, calls, corrections, disputes, supply

# After the registry's own changes, and in this order: an agreement that has ended is not renewed.
register(Sweep("ilp-supply", supply.follow_supply, position=60))
register(Sweep("ilp-renewals", agreements.renew, position=61))
register(Sweep("ilp-releases", calls.release_uncovered, position=62))
register(Sweep("ilp-records", activations.close_ended, position=63))
register(Sweep("ilp-disputes", disputes.elevate_unsettled, position=64))
register(Sweep("ilp-payments", corrections.recompute_after_supply, position=65))
