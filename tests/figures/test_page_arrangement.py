"""Fitting a chart to its room on the page. tests/browser/test_layout.py measures the outcome."""

from metapop_dash.figures.chart import Axis, Chart, Dots, Line, Panel
from metapop_dash.figures.for_page import plotly_figure

TIME = Axis("generation", (0, 10))
UNIT = Axis("", (0, 1))


def curve(title="", x=TIME, names=("",)):
    return Panel(title, x, UNIT, [Line([0, 1], [0, 1], "ink", name) for name in names])


def test_a_phone_shows_two_panels_on_one_axis_and_the_third_below_the_fold():
    chart = Chart([curve(), curve(), curve(x=UNIT)], [[0, 0], [1, 2]])
    layout = plotly_figure(chart, 370, 290)["layout"]
    fold = 1 - 290 / layout["meta"]["least_height"]
    assert layout["yaxis3"]["domain"][1] < fold < layout["yaxis2"]["domain"][0]
    assert layout["xaxis"]["domain"] == layout["xaxis2"]["domain"]
    assert layout["xaxis"]["showticklabels"] is False
    assert layout["xaxis2"]["title"]["text"] == "generation"


def test_large_type_shrinks_for_many_panels_but_stays_readable():
    def font(panels):
        figure = plotly_figure(Chart.grid([curve()] * panels), 640, 480, font=17)
        assert figure["layout"]["meta"]["least_height"] == 0
        return figure["layout"]["font"]["size"]

    assert (font(1), font(6)) == (17, 14)


def test_a_long_title_and_a_long_legend_take_more_lines_and_lose_nothing():
    title = "A title that is much too long for one line of half of this figure"
    names = [f"the curve number {number}" for number in range(3)]
    figure = plotly_figure(Chart.grid([curve(title, names=names), curve()]), 600, 400)
    written = figure["layout"]["annotations"][0]["text"]
    assert "<br>" in written and written.replace("<br>", "") == f"<b>{title}</b>"
    legends = [figure["layout"][trace["legend"]] for trace in figure["data"][:3]]
    assert legends[0]["y"] > legends[1]["y"] > legends[2]["y"]


def test_a_name_keeps_off_another_named_dot():
    dots = Dots([0.5, 0.5], [0.5, 0.56], captions=["low", "high"], size=30)
    (trace,) = plotly_figure(Chart.grid([Panel("", UNIT, UNIT, [dots])]))["data"]
    assert list(trace["textposition"]) == ["bottom center", "top center"]


def test_names_of_dots_step_aside_and_give_way_when_there_is_no_room():
    dots = Dots([0.5] * 5, [0.5] * 5, captions=list("abcde"), size=20)
    (trace,) = plotly_figure(Chart.grid([Panel("", UNIT, UNIT, [dots])]))["data"]
    assert trace["text"] == [*"abcd", ""]
    assert len(set(trace["textposition"][:4])) == 4
