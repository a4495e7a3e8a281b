"""A figure's file has the size that was asked for, and all its words are readable in it."""

import io
import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import metapop_dash as mp
from metapop_dash.cli import main
from metapop_dash.figures import for_print, style
from metapop_dash.figures.chart import Axis, Chart, Dots, Heat, Line, Marker, Panel, ReferenceLine
from metapop_dash.figures.print_layout import laid_out
from metapop_dash.figures.print_options import PrintOptions
from metapop_dash.figures.print_text import decade_ticks, round_ticks
from metapop_dash.language import speaking

pytestmark = pytest.mark.slow
X = np.linspace(0, 1, 5)
LONG = "Fração dos indivíduos que deixam o sítio depois do crescimento"
CURVE = Panel("Curve", Axis("r"), Axis("density"), [Line(X, X, "ink", name="site 1")])
MAP = Panel(LONG, Axis(LONG), Axis("μ"), [Heat(X, X, np.outer(X, X), style.around_one("L⊥", X))])
WOODS = {row: f"={row + 1}. The old wood {row}" for row in range(12)}
RANKS = Panel("Ranks", Axis("loss"), Axis(ticks=WOODS), [Dots(range(12), range(12), name=LONG)])
CHART = Chart([MAP, CURVE, RANKS], [[0, 0], [1, 2]], title=f"{LONG}, {LONG}")
ONE_COLUMN = PrintOptions.checked("one-column")


def texts_in(svg):
    return list(ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"))


def words_in(chart, options=ONE_COLUMN):
    return [text.text for text in texts_in(for_print.rendered(chart, "svg", "", options))]


def test_each_format_is_exactly_as_wide_as_asked_and_keeps_its_text(tmp_path):
    result = mp.simulate(mp.load("two-patches").with_values({"run.steps": 20}))
    for form in ("svg", "pdf", "png"):
        mp.save(result, tmp_path / f"f.{form}", width="one-column", font_size=7)
    points = 85 / 25.4 * 72
    svg = (tmp_path / "f.svg").read_bytes()
    assert float(ElementTree.fromstring(svg).get("width")[:-2]) == pytest.approx(points)
    assert {re.search(r"([\d.]+)px", text.get("style"))[1] for text in texts_in(svg)} == {"7"}
    pdf = (tmp_path / "f.pdf").read_bytes()
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(points)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    png = Image.open(tmp_path / "f.png")
    assert png.width == 1004
    assert png.width / png.info["dpi"][0] * 25.4 == pytest.approx(85, abs=0.01)


@pytest.mark.parametrize(("width", "size"), [(85, 8), (85, 12), (175, 8)])
def test_no_words_overlap_or_leave_the_figure(width, size):
    with for_print._style(size):
        figure = laid_out(CHART, PrintOptions(width, size))
        figure.draw_without_rendering()
        texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
        for axes in figure.axes:
            texts += [axes.xaxis.label, axes.yaxis.label]
            texts += axes.get_xticklabels() + axes.get_yticklabels()
        boxes = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
    shown = {" ".join(words.split()) for words, _ in boxes}
    assert shown >= {*WOODS.values(), "Curve", "site 1", "L⊥", LONG}
    for words, box in boxes:
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), words
    for (words, box), (other_words, other) in itertools.combinations(boxes, 2):
        assert not box.overlaps(other), (words, other_words)
    curve, ranks = (axes.get_position() for axes in figure.axes[1:3])
    assert (curve.y0 > ranks.y1) == (width == 85)


def test_like_maps_stand_two_abreast_in_one_column_over_one_colour_bar():
    with for_print._style(8):
        figure = laid_out(Chart.grid([replace(MAP, title="")] * 4), ONE_COLUMN)
    *maps, bar = (axes.get_position() for axes in figure.axes)
    assert len(maps) == 4 and maps[0].y0 == maps[1].y0 and bar.y1 < maps[3].y0


def test_no_title_leaves_only_those_that_tell_panels_apart():
    untitled = replace(ONE_COLUMN, title=False)
    assert {"Mine", "Curve"} <= set(words_in(Chart.grid([CURVE], title="Mine")))
    assert not {"Mine", "Curve"} & set(words_in(Chart.grid([CURVE], title="Mine"), untitled))
    several = words_in(Chart.grid([CURVE, CURVE], title="Mine"), untitled)
    assert "(a) Curve" in several and "Mine" not in several


def test_the_cursor_is_not_in_a_file():
    def pixels(*layers, **keywords):
        chart = Chart.grid([replace(CURVE, layers=[*CURVE.layers, *layers])])
        png = for_print.rendered(chart, "png", "", ONE_COLUMN, dots_per_inch=50, **keywords)
        return Image.open(io.BytesIO(png)).tobytes()

    cursors = (Marker(0.2, 0.7), ReferenceLine(x=0.3, cursor=True))
    assert pixels(*cursors) == pixels() != pixels(*cursors, with_cursor=True)


def test_numbers_have_the_readers_decimal_mark_and_years_are_whole():
    years = Panel("", Axis(), Axis(), [Line([2006, 2007, 2008], [0, 0.5, 1], "ink")])
    with speaking("pt_BR"):
        words = words_in(Chart.grid([years]), PrintOptions())
    assert [word for word in words if word.startswith("200")] == ["2006", "2007", "2008"]
    assert "0,4" in words and not any("." in word for word in words)


def test_ticks_keep_the_digits_that_tell_them_apart():
    assert list(round_ticks((3.56994, 3.56996), 3).values()) == ["3.56994", "3.56995", "3.56996"]
    assert list(round_ticks((0, 4e7), 2).values()) == ["0", "2×10⁷", "4×10⁷"]
    assert list(decade_ticks((1e-9, 2), 3).values()) == ["10⁻⁹", "10⁻⁶", "10⁻³", "10⁰"]


def test_the_command_takes_the_options(tmp_path, capsys):
    out = tmp_path / "f.svg"
    flags = ["--out", str(out), "--width", "101,6", "--font-size", "9", "--no-title"]
    for command in (["figure", "2.3"], ["simulate", "two-patches", "--set", "run.steps=20"]):
        assert main([*command, *flags]) == 0
        assert ElementTree.parse(out).getroot().get("width") == "288pt"
        styles = [text.get("style") for text in texts_in(out.read_bytes())]
        assert styles and all(" 9px" in each and "700" not in each for each in styles)
    assert main(["lyapunov", "two-patches", "--font-size", "9"]) == 0
    assert "--font-size does not apply" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--width", "one"], "--width: Must be one-column, two-columns, or millimetres"),
        (["--width", "8.5"], "from 40 to 400"),
        (["--font-size", "nan"], "--font-size"),
        (["--width", "one-column", "--font-size", "20"], "at most 13 pt"),
    ],
)
def test_a_bad_option_is_refused_by_its_flag(flags, words, tmp_path, capsys):
    assert main(["figure", "4.1", "--out", str(tmp_path / "f.pdf"), *flags]) == 2
    assert words in capsys.readouterr().err
