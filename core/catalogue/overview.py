"""Headline figures and charts, which stand above a table or a record's facts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""
    # "good", "warn" or "bad".
    tone: str = ""
    url: str = ""


@dataclass(frozen=True, kw_only=True)
class Series:
    """Floats, since they are only drawn. None leaves a gap."""

    name: str
    y: Sequence[float | None]
    # Each point's place, or the first one's market time and the minutes between points.
    x: Sequence[str] = ()
    start: str = ""
    step_minutes: float = 0
    shape: Literal["steps", "line", "dashed", "bars", "dots"] = "steps"
    on_second_axis: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    series: Sequence[Series]
    second_unit: str = ""
    note: str = ""
    # Off for a quantity that only matters near its usual value, such as frequency.
    from_zero: bool = True
    # The first and the last market time of a stretch that is shaded.
    marked: Sequence[str] = ()


@dataclass(frozen=True)
class Banner:
    text: str
    tone: str = "warn"


@dataclass(frozen=True, kw_only=True)
class Overview:
    banners: Sequence[Banner] = ()
    figures: Sequence[Figure] = ()
    charts: Sequence[Chart] = ()
    # The rows of the table below, where making the figures has counted them already.
    row_count: int | None = None
