"""How later apps hear of changes in the registry, inside the transaction that makes them."""

from django.dispatch import Signal

# A form was filed or a meter registered. Arguments: facility_ids, now.
facilities_changed = Signal()
# Who answers for some energy has changed. Arguments: from_date, reason, now.
supply_changed = Signal()
