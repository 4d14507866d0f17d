"""Rights in the Interruptible Load Program."""

from collections.abc import Mapping, Set

GRANTS: Mapping[str, Set[str]] = {}
