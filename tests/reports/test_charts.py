import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from reports.charts import chart_svg
from reports.charts.layout import draw
from reports.charts.scale import round_ticks
from reports.charts.shapes import Box, Label, Stroke
from reports.document import Chart

KINDS = ("bar", "horizontal_bar", "stacked_bar", "line", "waterfall")
FIGURES = st.floats(-1e13, 1e13) | st.sampled_from([0.0, math.nan, math.inf])


def bars(chart):
    return [shape for shape in draw(chart).shapes if isinstance(shape, Box) and ":" in shape.tip]


@pytest.mark.parametrize("kind", KINDS)
def test_svg_has_no_styles_and_keeps_text_as_text(kind):
    text = '"><script>&\x07'
    root = etree.fromstring(
        chart_svg(Chart(kind, text, [text, "b"], {text: [1, 2], "y": [3, -4]}, limit=2, x_label=text))
    )
    assert {etree.QName(each).localname for each in root.iter()} <= {"svg", "rect", "polyline", "text", "title"}
    assert root.xpath("//@style") == []
    assert root.get("aria-label") == '"><script>&\ufffd'


@pytest.mark.parametrize("kind", KINDS)
@given(rows=st.lists(st.tuples(FIGURES, FIGURES), max_size=40))
def test_any_figures_stay_inside_the_picture(kind, rows):
    series = {"x": [row[0] for row in rows], "y": [row[1] for row in rows]}
    picture = draw(Chart(kind, "", [f"category {n}" for n in range(len(rows))], series))
    for shape in picture.shapes:
        points = shape.points if isinstance(shape, Stroke) else [(shape.x, shape.y)]
        points += [(shape.x + shape.width, shape.y + shape.height)] if isinstance(shape, Box) else []
        assert all(0 <= x <= picture.width and 0 <= y <= picture.height for x, y in points)


def test_bars_are_in_proportion_and_start_at_zero():
    small, large, negative = bars(Chart("bar", "", ["a", "b", "c"], {"x": [100, 400, -200]}))
    assert (large.height, negative.height) == pytest.approx((4 * small.height, 2 * small.height))
    assert (small.y + small.height, large.y + large.height) == pytest.approx((negative.y, negative.y))


def test_a_waterfalls_movements_join_its_levels():
    before, up, down, after = bars(Chart("waterfall", "", list("abcd"), {"x": [100, 50, -30, 120]}))
    assert (up.y + up.height, down.y, after.y) == pytest.approx((before.y, up.y, down.y + down.height))


def test_a_missing_value_breaks_a_line():
    lines = [
        s
        for s in draw(Chart("line", "", [0, 1, 2, 3, 9], {"x": [1, 2, math.nan, 4, 5]})).shapes
        if getattr(s, "tip", "") == "x"
    ]
    (a, _), (b, _), (c, _), (d, _) = (point for line in lines for point in line.points)
    assert d - c == pytest.approx(6 * (b - a))


def test_ticks_are_round():
    assert round_ticks([0, 93]) == [0, 20, 40, 60, 80, 100]
    assert round_ticks([-12, 31]) == [-20, -10, 0, 10, 20, 30, 40]
    assert round_ticks([0, 2], whole=True) == [0, 1, 2]


def test_the_limits_label_is_clear_of_the_bars():
    chart = Chart("bar", "", list("abcdefghij"), {"x": [9] * 10}, limit=2, limit_name="Hurdle")
    (label,) = (shape for shape in draw(chart).shapes if isinstance(shape, Label) and shape.text == "Hurdle 2")
    assert label.anchor == "start"
    assert label.x > max(bar.x + bar.width for bar in bars(chart))


def test_quotes_show_from_beneath_the_line_that_fits_them():
    series = {"quoted": [1, 2, 3], "model": [1, 2, 2.5], "stressed": [1, 4, 6]}
    chart = Chart("line", "", [1, 2, 5], series)
    lines = {shape.tip: shape.width for shape in draw(chart).shapes if isinstance(shape, Stroke) and shape.tip}
    marks = [mark.width for mark in bars(chart)]
    assert lines["quoted"] > lines["model"] == lines["stressed"] and marks[0] > marks[3] == marks[6]
