"""Rights in reserve compliance."""

from collections.abc import Mapping, Set

GRANTS: Mapping[str, Set[str]] = {}
