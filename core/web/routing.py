"""Keeps a thousand routes quick to search."""

from collections import defaultdict
from collections.abc import Iterable

from django.urls import URLPattern, URLResolver, include, path


def grouped(patterns: Iterable[URLPattern]) -> list[URLResolver]:
    """By their first step, since Django tries routes one after another."""
    groups: dict[str, list[URLPattern]] = defaultdict(list)
    for pattern in patterns:
        head, _, rest = str(pattern.pattern).partition("/")
        groups[head].append(path(rest, pattern.callback))
    return [path(f"{head}/", include(group)) for head, group in groups.items()]
