"""The parts of a page that are drawn rather than typeset: charts, headline figures and the contents."""

from collections.abc import Sequence

from reportlab import platypus

from reports.charts.layout import draw, localised_chart
from reports.charts.shapes import FONT_SIZE, Box, Label, Stroke
from reports.document import Chart, Figure, palette
from reports.document.formatting import format_value
from reports.pdf.archival import PRINTED
from reports.pdf.fonts import BOLD, REGULAR, clipped, drawable, parsed_colour, width_of, wrap


class Drawn(platypus.Flowable):
    width: float
    height: float

    def wrap(self, room: float, height: float) -> tuple[float, float]:
        return self.width, self.height

    def write(self, x: float, y: float, text: str, size: float, font: str = REGULAR, colour: str = palette.INK) -> None:
        """`y` counts down from the top."""
        self.canv.setFont(font, size)
        self.canv.setFillColor(parsed_colour(colour))
        self.canv.drawString(x, self.height - y, text)

    def box(self, shape: Box) -> None:
        self.canv.setFillColor(parsed_colour(shape.colour))
        self.canv.rect(shape.x, self.height - shape.y - shape.height, shape.width, shape.height, stroke=0, fill=1)


class ChartPicture(Drawn):
    def __init__(self, chart: Chart, width: float) -> None:
        super().__init__()
        # A character that the font lacks is drawn as its code, so the layout must measure that.
        self.picture = draw(localised_chart(chart, drawable), width)
        self.scale = min(1, 600 / self.picture.height)  # a very long bar chart must still fit a page
        self.width, self.height, self.spaceAfter = width, self.picture.height, 6

    def wrap(self, room: float, height: float) -> tuple[float, float]:
        return self.width, self.height * self.scale

    def draw(self) -> None:
        self.canv.scale(self.scale, self.scale)
        self.canv.setLineJoin(1)
        for shape in self.picture.shapes:
            if isinstance(shape, Box):
                self.box(shape)
            elif isinstance(shape, Label):
                text = drawable(shape.text)
                shift = {"start": 0, "middle": 0.5, "end": 1}[shape.anchor] * width_of(text, FONT_SIZE)
                self.write(shape.x - shift, shape.y, text, FONT_SIZE, colour=shape.colour)
            else:
                self._stroke(shape)

    def _stroke(self, shape: Stroke) -> None:
        self.canv.setStrokeColor(parsed_colour(shape.colour))
        self.canv.setLineWidth(shape.width)
        self.canv.setDash([4, 3] if shape.dashed else [])
        path = self.canv.beginPath()
        for number, (x, y) in enumerate(shape.points):
            (path.lineTo if number else path.moveTo)(x, self.height - y)
        self.canv.drawPath(path)


class Tiles(Drawn):
    """One row of headline figures."""

    GAP, INSET, SMALL, LARGE = 6, 8, 8, 15

    def __init__(self, figures: Sequence[Figure], across: int, width: float) -> None:
        super().__init__()
        self.each = (width - self.GAP * (across - 1)) / across
        inner = self.each - 2 * self.INSET
        self.labels = [wrap(drawable(figure.label), inner, self.SMALL) for figure in figures]
        self.notes = [wrap(drawable(figure.note), inner, self.SMALL) if figure.note else [] for figure in figures]
        values = [drawable(format_value(figure.value, figure.unit)) for figure in figures]
        self.size = max(9, min(self.LARGE, inner / max(1, *(width_of(value, 1, BOLD) for value in values))))
        self.values = [wrap(value, inner, self.size, BOLD) for value in values]
        self.value_top = 6 + 10 * max(map(len, self.labels))
        self.note_top = self.value_top + (self.size + 2) * max(map(len, self.values)) + 2
        self.width, self.height, self.spaceAfter = width, self.note_top + 10 * max(map(len, self.notes)) + 6, self.GAP

    def draw(self) -> None:
        for position, (label, value, note) in enumerate(zip(self.labels, self.values, self.notes, strict=True)):
            left = position * (self.each + self.GAP)
            self.box(Box(left, 0, self.each, self.height, palette.WASH))
            for n, line in enumerate(label):
                self.write(left + self.INSET, 14 + 10 * n, line, self.SMALL, colour=palette.MUTED)
            for n, line in enumerate(value, 1):
                self.write(left + self.INSET, self.value_top + (self.size + 2) * n, line, self.size, BOLD, palette.NAVY)
            for n, line in enumerate(note, 1):
                self.write(left + self.INSET, self.note_top + 10 * n - 1, line, self.SMALL, colour=palette.MUTED)


class ContentsLine(Drawn):
    """Its page number is a form that is drawn once the page is known, which saves laying the report out twice."""

    def __init__(self, title: str, key: str, level: int, width: float) -> None:
        super().__init__()
        self.title, self.key, self.level = title, key, level
        self.width, self.height = width, 11.5 if level else 15.5

    def draw(self) -> None:
        indent, size = 16 * self.level, 8.5 if self.level else 10
        self.write(indent, self.height - 3, clipped(self.title, self.width - indent - 30, size), size)
        self.box(Box(indent, self.height - 0.3, self.width - indent, 0.3, palette.RULE))
        self.canv.linkRect("", self.key, (0, 0, self.width, self.height), relative=1, thickness=0, F=PRINTED)
        self.canv.translate(self.width, 3)
        self.canv.doForm(self.key)
