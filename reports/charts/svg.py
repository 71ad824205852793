"""A chart as SVG with presentation attributes only, so that a strict content security policy lets it through."""

from calculations.language import localised
from reports.charts.layout import draw
from reports.charts.shapes import FONT_SIZE, Box, Label, Stroke
from reports.document import Chart
from reports.text import escaped

PIXELS_PER_POINT = 1.5


def chart_svg(chart: Chart, width: int = 750) -> str:
    """An element to place in a page, `width` pixels wide. It takes the page's font and language, and is escaped."""
    picture = draw(chart, width / PIXELS_PER_POINT)
    size = f'width="{width}" height="{picture.height * PIXELS_PER_POINT:.0f}"'
    title = escaped(localised(chart.title))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" aria-label="{title}" '
        f'viewBox="0 0 {picture.width:.1f} {picture.height:.1f}" {size} font-size="{FONT_SIZE}">'
        f"{''.join(map(_element, picture.shapes))}</svg>"
    )


def _element(shape: Box | Stroke | Label) -> str:
    if isinstance(shape, Label):
        place = f'x="{shape.x:.1f}" y="{shape.y:.1f}" text-anchor="{shape.anchor}"'
        return f'<text {place} fill="{shape.colour}">{escaped(shape.text)}</text>'
    tip = f"<title>{escaped(shape.tip)}</title>" if shape.tip else ""
    if isinstance(shape, Box):
        place = f'x="{shape.x:.1f}" y="{shape.y:.1f}" width="{shape.width:.1f}" height="{shape.height:.1f}"'
        return f'<rect {place} fill="{shape.colour}">{tip}</rect>'
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
    pen = f'stroke="{shape.colour}" stroke-width="{shape.width}"' + (' stroke-dasharray="4 3"' if shape.dashed else "")
    return f'<polyline points="{points}" fill="none" stroke-linejoin="round" {pen}>{tip}</polyline>'
