"""From a chart to a picture."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from typing import cast

from calculations.catalog.schema import Unit
from calculations.language import Number, localised, say
from reports.charts.scale import Scale, round_ticks
from reports.charts.shapes import Box, Label, Picture, Stroke, shortened, text_width, wrapped
from reports.document import Chart, palette
from reports.document.formatting import format_short, format_value
from reports.text import words_in

PLOT_HEIGHT = 135
LINE = 10  # between baselines
WIDEST_BAR = 44
MOST_UPRIGHT_STEPS = 8  # a longer waterfall lies on its side, where its labels fit
FILL = 0.72  # the share of a category's room that its bars take


@dataclass(frozen=True)
class Bar:
    category: int
    lane: int  # its place among the bars that stand side by side
    start: float
    end: float
    value: float
    colour: str
    series: str


def draw(chart: Chart, width: float = 500) -> Picture:
    """The chart without its title, which each renderer sets as a heading."""
    chart, picture = localised_chart(chart), Picture(width, 0)
    top = _legend(picture, chart) + LINE
    if not len(chart.categories) or not chart.series:
        picture.shapes.append(Label(0, top, localised(say("Nothing to show."))))
        picture.height = top + 4
    elif chart.kind == "horizontal_bar" or (chart.kind == "waterfall" and len(chart.categories) > MOST_UPRIGHT_STEPS):
        _across(picture, chart, top - LINE + 2)
    else:
        _upright(picture, chart, top + 2)
    return picture


def localised_chart(chart: Chart, change: Callable[[str], str] = localised) -> Chart:
    """With its text in the language being spoken, so that the layout measures what is drawn."""
    return replace(
        chart,
        categories=cast("list[str]", [change(each) if isinstance(each, str) else each for each in chart.categories]),
        series={change(name): values for name, values in chart.series.items()},
        x_label=change(chart.x_label),
        limit_name=change(chart.limit_name),
    )


def _short(value: float, chart: Chart) -> str:
    return localised(format_short(value, chart.unit))


def _number(value: float) -> str:
    return localised(Number(f"{value:g}"))


def _colour(position: int) -> str:
    return palette.SERIES[position % len(palette.SERIES)]


def _series(chart: Chart) -> dict[str, list[float]]:
    return {name: [math.nan if v is None else float(v) for v in values] for name, values in chart.series.items()}


def _names(chart: Chart) -> list[str]:
    return [name if isinstance(name, str) else _number(name) for name in chart.categories]


def _legend(picture: Picture, chart: Chart) -> float:
    """Draw it, and return its height."""
    if len(chart.series) < 2:
        return 0
    x, y = 0.0, float(LINE)
    for position, name in enumerate(chart.series):
        text = shortened(name, picture.width / 2)
        if x and x + 11 + text_width(text) > picture.width:
            x, y = 0, y + LINE + 2
        picture.shapes += [Box(x, y - 6.5, 7, 7, _colour(position), name), Label(x + 11, y, text, colour=palette.INK)]
        x += 23 + text_width(text)
    return y + 4


def _bars(chart: Chart) -> Iterator[Bar]:
    if chart.kind == "waterfall":
        yield from _steps(*next(iter(_series(chart).items())))
        return
    piles: dict[tuple[int, bool], float] = {}
    for lane, (name, values) in enumerate(_series(chart).items()):
        for category, value in enumerate(values):
            if not math.isfinite(value):
                continue
            if chart.kind == "stacked_bar":
                start = piles.get((category, value < 0), 0.0)
                piles[category, value < 0] = start + value
                yield Bar(category, 0, start, start + value, value, _colour(lane), name)
            else:
                yield Bar(category, lane, 0, value, value, _colour(lane), name)


def _steps(name: str, values: list[float]) -> Iterator[Bar]:
    values = [value if math.isfinite(value) else 0.0 for value in values]
    for category, (value, level) in enumerate(zip(values, accumulate(values), strict=True)):
        if category in (0, len(values) - 1):
            yield Bar(category, 0, 0, value, value, palette.NAVY, name)
        else:
            yield Bar(category, 0, level - value, level, value, palette.AMBER if value > 0 else palette.TEAL, name)


def _ticks(chart: Chart, bars: list[Bar]) -> list[float]:
    reach = [end for bar in bars for end in (bar.start, bar.end)]
    if chart.kind == "line":
        reach = [value for values in _series(chart).values() for value in values]
    return round_ticks([0, *reach, math.nan if chart.limit is None else chart.limit], whole=chart.unit == Unit.COUNT)


def _tip(chart: Chart, category: str, bar: Bar) -> str:
    return f"{category}, {bar.series}: {localised(format_value(bar.value, chart.unit))}"


def _lanes(chart: Chart) -> int:
    return len(chart.series) if chart.kind in ("bar", "horizontal_bar") else 1


def _limit_text(chart: Chart, limit: float) -> str:
    return f"{chart.limit_name} {_short(limit, chart)}"


def _across(picture: Picture, chart: Chart, top: float) -> None:
    names, bars, lanes = _names(chart), list(_bars(chart)), _lanes(chart)
    top += 0 if chart.limit is None else LINE
    thickness = 10 if lanes == 1 else 7.5
    band = lanes * thickness + 5
    left = min(max(map(text_width, names)), picture.width * 0.36) + 6
    longest = max((text_width(_short(bar.value, chart)) for bar in bars), default=0)
    aside = min(max(longest + 3, 36), picture.width * 0.2)  # a speck of rounding error has many digits
    x = Scale(_ticks(chart, bars), left, picture.width - aside)
    bottom = top + band * len(names)
    for tick in x.ticks:
        rule = Stroke([(x(tick), top), (x(tick), bottom)], palette.RULE if tick else palette.MUTED)
        picture.shapes += [rule, Label(x(tick), bottom + LINE, _short(tick, chart), "middle")]
    for position, name in enumerate(names):
        y = top + band * (position + 0.5) + 2.8
        picture.shapes.append(Label(left - 5, y, shortened(name, left - 5.9), "end", palette.INK))
    for bar in bars:
        y, (near, far) = top + band * bar.category + 2.5 + bar.lane * thickness, sorted((x(bar.start), x(bar.end)))
        picture.shapes.append(Box(near, y, far - near, thickness, bar.colour, _tip(chart, names[bar.category], bar)))
        picture.shapes.append(Label(far + 3, y + thickness / 2 + 2.8, _short(bar.value, chart)))
    if chart.limit is not None:
        at = x(chart.limit)
        picture.shapes.append(Stroke([(at, top), (at, bottom)], palette.RED, 0.9, dashed=True))
        picture.shapes.append(Label(at, top - 3, _limit_text(chart, chart.limit), "middle", palette.RED))
    _close(picture, chart, bottom + LINE, (x.start + x.end) / 2)


def _upright(picture: Picture, chart: Chart, top: float) -> None:
    bars = [] if chart.kind == "line" else list(_bars(chart))
    y = Scale(_ticks(chart, bars), top + PLOT_HEIGHT, top)
    left = max(text_width(_short(tick, chart)) for tick in y.ticks) + 6
    # Above a bar the limit's label could not be read, so it gets a margin of its own.
    aside = text_width(_limit_text(chart, chart.limit)) if bars and chart.limit is not None else 0
    right = picture.width - 12 - aside
    for tick in y.ticks:
        rule = Stroke([(left, y(tick)), (right, y(tick))], palette.RULE if tick else palette.MUTED)
        picture.shapes += [rule, Label(left - 4, y(tick) + 2.8, _short(tick, chart), "end")]
    numbers = [float(each) for each in chart.categories if not isinstance(each, str)]
    if chart.kind == "line" and numbers:
        x = Scale(round_ticks(numbers, about=8), left, right)
        picture.shapes += [Label(x(tick), y.start + LINE + 1, _number(tick), "middle") for tick in x.ticks]
        centres, bottom = [x(number) for number in numbers], y.start + LINE + 1
    else:
        band = (right - left) / len(chart.categories)
        centres = [left + band * (position + 0.5) for position in range(len(chart.categories))]
        bottom = _category_labels(picture, _names(chart), centres, band, y.start + LINE + 1)
        _columns(picture, chart, bars, centres, band, y)
    if chart.kind == "line":
        _lines(picture, chart, centres, y)
    if chart.limit is not None:
        at = y(chart.limit)
        picture.shapes.append(Stroke([(left, at), (right, at)], palette.RED, 0.9, dashed=True))
        text = _limit_text(chart, chart.limit)
        label = Label(right + 4, at + 2.8, text, "start") if aside else Label(right, at - 3, text, "end")
        picture.shapes.append(replace(label, colour=palette.RED))
    _close(picture, chart, bottom, (left + right) / 2)


def _category_labels(picture: Picture, names: list[str], centres: list[float], band: float, y: float) -> float:
    """Label every category where there is room, else every few. Return the last baseline."""
    longest_word = max(text_width(word) for name in names for word in [*words_in(name), ""])
    every = 1 if band >= 34 else math.ceil((min(longest_word, 60) + 4) / band)
    bottom = y
    for name, centre in list(zip(names, centres, strict=True))[::every]:
        for number, line in enumerate(wrapped(name, max(band * every, min(longest_word, band * 1.15)), 3)):
            picture.shapes.append(Label(centre, y + number * LINE, line, "middle"))
            bottom = max(bottom, y + number * LINE)
    return bottom


def _columns(picture: Picture, chart: Chart, bars: list[Bar], centres: list[float], band: float, y: Scale) -> None:
    names, lanes = _names(chart), _lanes(chart)
    width = min(band * FILL / lanes, WIDEST_BAR)
    texts = [_short(bar.value, chart) for bar in bars]
    room = width if lanes > 1 else band
    labelled = chart.kind != "stacked_bar" and all(text_width(text) <= room + 2 for text in texts)
    for bar, text in zip(bars, texts, strict=True):
        x, (high, low) = centres[bar.category] + (bar.lane - lanes / 2) * width, sorted((y(bar.start), y(bar.end)))
        picture.shapes.append(Box(x, high, width, low - high, bar.colour, _tip(chart, names[bar.category], bar)))
        if labelled:
            picture.shapes.append(Label(x + width / 2, high - 3, text, "middle", palette.INK))
        if chart.kind == "waterfall" and bar.category < len(names) - 1:
            picture.shapes.append(Stroke([(x + width, y(bar.end)), (x + band, y(bar.end))], palette.MUTED))


def _lines(picture: Picture, chart: Chart, centres: list[float], y: Scale) -> None:
    """A missing value breaks a line. Points are marked when they are few or stand alone.

    A line that a later one follows, as a model follows its quotes, is drawn wider so that it shows from beneath.
    """
    names, series = _names(chart), _series(chart)
    for position, (name, values) in enumerate(series.items()):
        later = list(series.values())[position + 1 :]
        covered = any(_follows(other, values, y) for other in later)
        colour, (width, mark) = _colour(position), (3.4, 7) if covered else (1.4, 4)
        for present, grouped in groupby(enumerate(values), key=lambda point: math.isfinite(point[1])):
            run = list(grouped) if present else []
            if len(run) > 1:
                picture.shapes.append(Stroke([(centres[n], y(value)) for n, value in run], colour, width, tip=name))
            if len(values) <= 16 or len(run) == 1:
                for n, value in run:
                    tip = f"{names[n]}, {name}: {localised(format_value(value, chart.unit))}"
                    picture.shapes.append(Box(centres[n] - mark / 2, y(value) - mark / 2, mark, mark, colour, tip))


def _follows(one: list[float], other: list[float], y: Scale) -> bool:
    """Whether most of their points are too close to tell apart."""
    return 2 * sum(abs(y(a) - y(b)) < 0.2 for a, b in zip(one, other, strict=True)) > len(one)


def _close(picture: Picture, chart: Chart, bottom: float, middle: float) -> None:
    if chart.x_label:
        bottom += LINE + 2
        picture.shapes.append(Label(middle, bottom, chart.x_label, "middle"))
    picture.height = bottom + 4
