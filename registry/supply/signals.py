"""How later apps hear of changes in the registry, inside the transaction that makes them."""

from django.dispatch import Signal

# A form was filed or a meter registered. Arguments: facility_ids, now.
facilities_changed = Signal()
# Something that quantities rest on has changed. Arguments: from_date, reason, now; and, to narrow it, last_date,
# facility_ids and meter_ids. A grid point is named by its meter.
supply_changed = Signal()
# Facilities' entries were recorded. Arguments: actor, now; and defaults, which has for each facility's id the first
# day that each default took from it, by the default's source.
supply_recorded = Signal()
# Participants' licences, standing or roles have changed. Arguments: actor, now; and from_dates, by participant's id.
fitness_changed = Signal()
