"""An episode's charts as one picture, for a browser without scripts and for a file of the case."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from numpy.typing import NDArray

from core.catalogue.overview import Chart, Series

WIDTH, HEIGHT = 760, 250
LEFT, RIGHT, TOP, BOTTOM = 60, WIDTH - 45, 50, HEIGHT - 30
COLOURS = ("#1f5bd0", "#d98a00", "#14805a", "#a9241b", "#6f4bb2", "#52626f")
STROKES = {"dashed": ' stroke-dasharray="3 3"', "dots": ' stroke-dasharray="0 5" stroke-linecap="round"'}
Numbers = NDArray[np.float64]


def _milliseconds(times: Sequence[str]) -> Numbers:
    return np.array(times, "datetime64[ms]").astype(float)


def _points(series: Series) -> tuple[Numbers, Numbers]:
    y = np.array(series.y, float)
    if series.x:
        return _milliseconds(series.x), y
    # An interval is named by its end, so its value holds to the left of its point.
    edges = _milliseconds([series.start]) + np.arange(-1, len(y)) * series.step_minutes * 60_000
    return edges.repeat(2)[1:-1], y.repeat(2)


def _path(x: Numbers, y: Numbers) -> str:
    is_known = ~np.isnan(y)
    moves = np.where(np.append(False, is_known[:-1]), "L", "M")
    return "".join(map("{}{:.1f} {:.1f}".format, moves[is_known], x[is_known], y[is_known]))


def _parts(chart: Chart) -> Iterator[str]:
    points = [_points(series) for series in chart.series]
    times, values = (np.concatenate(each) for each in zip(*points, strict=True))
    least, most = (
        np.nanmin(values, initial=0 if chart.from_zero else np.inf),
        np.nanmax(values, initial=-np.inf),
    )
    span, heights = (times.min(), times.max()), (least, max(most, least + 0.1))

    def across(moments: Numbers) -> Numbers:
        return np.interp(moments, span, (LEFT, RIGHT))

    yield f'<text x="16" y="18" font-weight="bold">{escape(chart.title)}, {escape(chart.unit)}</text>'
    start, stop = across(_milliseconds(chart.marked))
    yield f'<path d="M{start:.1f} {TOP}H{stop:.1f}V{BOTTOM}H{start:.1f}" fill="#fef6e7"/>'
    for value, y in zip(np.linspace(*heights, 5), np.linspace(BOTTOM, TOP, 5), strict=True):
        yield f'<path d="M{LEFT} {y}H{RIGHT}" stroke="#e1e6ec"/>'
        yield f'<text x="{LEFT - 6}" y="{y + 4}" text-anchor="end">{value:,.2f}</text>'
    for time, x in zip(np.linspace(*span, 5), np.linspace(LEFT, RIGHT, 5), strict=True):
        moment = np.datetime64(int(time), "ms").item()
        yield f'<text x="{x}" y="{BOTTOM + 18}" text-anchor="middle">{moment:%d %b %H:%M}</text>'
    names = []
    for series, (moments, own), colour in zip(chart.series, points, COLOURS, strict=False):
        path = _path(across(moments), np.interp(own, heights, (BOTTOM, TOP)))
        yield f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.6"{STROKES.get(series.shape, "")}/>'
        names.append(f'<tspan dx="12" fill="{colour}">■</tspan> {escape(series.name)}')
    yield f'<text x="4" y="36">{"".join(names)}</text>'


def picture(charts: Sequence[Chart]) -> bytes:
    """As SVG."""
    groups = (
        f'<g transform="translate(0 {at * HEIGHT})">{"".join(_parts(chart))}</g>'
        for at, chart in enumerate(charts)
    )
    size = (
        f'viewBox="0 0 {WIDTH} {HEIGHT * len(charts)}" font-family="sans-serif" font-size="12" fill="#14202e"'
    )
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(groups)}</svg>'.encode()
