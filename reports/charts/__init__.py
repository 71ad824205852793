"""Charts. Each is laid out once as a picture of plain shapes, which the PDF paints and a page gets as SVG."""

from reports.charts.svg import chart_svg

__all__ = ["chart_svg"]
