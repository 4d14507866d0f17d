"""The hourly allocation of confirmed energy to the supplier's generators (ILP Agreement 5.2)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from core.market.units import apportion
from ilp.rules.energy import Hour


def hourly_quantities(hours: Sequence[Hour], confirmed: int) -> dict[int, int]:
    """By hour ending. No contract quantity is negative, so a negative hour lowers the day's others."""
    positive = [hour for hour in hours if hour.kwh > 0]
    if confirmed <= 0:
        return {}
    parts = apportion(confirmed, [hour.kwh for hour in positive])
    return {hour.hour_ending: part for hour, part in zip(positive, parts, strict=True)}


def allocate(
    hours: Sequence[Hour], confirmed: int, shares: Mapping[int, Mapping[str, Decimal]]
) -> dict[str, dict[int, int]]:
    """Each generator's micro-kWh by dispatch interval, from the generators' shares in each hour."""
    positions = {hour.hour_ending: hour.positions for hour in hours}
    allocated: dict[str, dict[int, int]] = defaultdict(dict)
    for hour, quantity in hourly_quantities(hours, confirmed).items():
        parts = apportion(quantity, list(shares[hour].values()))
        for generator, part in zip(shares[hour], parts, strict=True):
            steps = apportion(part, [1] * len(positions[hour]))
            allocated[generator].update(zip(positions[hour], steps, strict=True))
    return dict(allocated)
