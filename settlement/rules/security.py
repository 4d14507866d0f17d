"""Additional security for a switch (WESM Billing and Settlement Manual 7.4.7)."""

from decimal import Decimal
from fractions import Fraction

from core.market.units import Exact, pesos


def additional_security(
    *, mwh: Exact, days: int, factor: Fraction, exposure_percent: Exact, price: Exact
) -> Decimal:
    """As written. A net exporter, or a negative average price, needs none."""
    daily = max(Fraction(mwh), Fraction(0)) / days
    return pesos(daily * factor * Fraction(exposure_percent) / 100 * max(Fraction(price), Fraction(0)))
