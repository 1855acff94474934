"""Draws a grid of small line charts as SVG, each with a logarithmic x axis and a y axis from zero."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

COLUMNS = 4
WIDTH, HEIGHT = 230, 170
HEADER = 36
# The edges of a panel's plotting area.
LEFT, RIGHT, TOP, BOTTOM = 44, 214, 28, 140
# Told apart by the dashes too, for print and for colour-blind readers.
PENS = ('stroke="#222" fill="#222"', 'stroke="#d55e00" fill="#d55e00" stroke-dasharray="5 3"')


@dataclass
class Curve:
    """Each point is x, y and half the length of its error bar."""

    label: str
    points: list[tuple[float, float, float]]


@dataclass
class Panel:
    title: str
    curves: list[Curve]


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def line(*points: tuple[float, float], style: str = "") -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}" fill="none" {style}/>'


def elements(panel: Panel) -> Iterator[str]:
    points = [point for curve in panel.curves for point in curve.points]
    xs, highest = sorted({x for x, _, _ in points}), max(y + bar for _, y, bar in points)
    decade = 10.0 ** math.floor(math.log10(highest))
    step = next(decade * size for size in (0.5, 1, 2, 5) if highest <= 4 * decade * size)
    steps = math.ceil(highest / step)

    def place(x: float, y: float) -> tuple[float, float]:
        along = math.log(x / xs[0]) / math.log(xs[-1] / xs[0])
        return LEFT + 10 + (RIGHT - LEFT - 20) * along, BOTTOM - (BOTTOM - TOP) * y / (steps * step)

    yield text((LEFT + RIGHT) / 2, TOP - 10, panel.title)
    for tick in range(steps + 1):
        height = place(xs[0], tick * step)[1]
        yield line((LEFT, height), (RIGHT, height), style='stroke="#ddd"')
        yield text(LEFT - 5, height + 4, f"{tick * step:g}", "end")
    for x in xs:
        yield text(place(x, 0)[0], BOTTOM + 15, f"{x:g}")
    for curve, pen in zip(panel.curves, PENS, strict=True):
        yield f'<g {pen} stroke-width="1.5">' + line(*(place(x, y) for x, y, _ in curve.points))
        for x, y, bar in curve.points:
            yield line(place(x, y - bar), place(x, y + bar), style='stroke-dasharray="none"')
            yield '<circle cx="{:.1f}" cy="{:.1f}" r="2.5" stroke="none"/>'.format(*place(x, y))
        yield "</g>"


def draw(panels: list[Panel], title: str) -> str:
    """The legend is the first panel's."""
    width, height = COLUMNS * WIDTH, HEADER + math.ceil(len(panels) / COLUMNS) * HEIGHT
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" '
            f'font-size="12"><title>{escape(title)}</title><rect width="100%" height="100%" fill="white"/>'
        ),
        text(LEFT, 20, title, "start"),
    ]
    for number, (curve, pen) in enumerate(zip(panels[0].curves, PENS, strict=True)):
        left = width - WIDTH + 100 * number
        parts += [
            f"<g {pen}>{line((left, 16), (left + 24, 16))}</g>",
            text(left + 30, 20, curve.label, "start"),
        ]
    for number, panel in enumerate(panels):
        down, across = divmod(number, COLUMNS)
        parts += [
            f'<g transform="translate({across * WIDTH} {HEADER + down * HEIGHT})">',
            *elements(panel),
            "</g>",
        ]
    return "\n".join([*parts, "</svg>\n"])
