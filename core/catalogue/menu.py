from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Menu:
    """A group of links in the navigation. Each person sees those that they may open."""

    name: str
    position: int
    links: Mapping[str, str]
