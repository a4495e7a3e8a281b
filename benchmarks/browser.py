"""From a slider's key press to painted figures, in Chromium."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from driving import Page
from measuring import report
from selenium import webdriver
from serving import chrome_options, server

MOVES, ROUNDS = 30, 3
PAINTED = """
const [selector, key, done] = arguments, plot = document.querySelector(".js-plotly-plot");
const before = plot.data, start = performance.now();
function painted() {
  if (plot.data === before) return;
  plot.removeListener("plotly_afterplot", painted);
  requestAnimationFrame(() => setTimeout(() => done([performance.now() - start, window.lastFigure ?? null])));
}
plot.on("plotly_afterplot", painted);
const thumb = document.querySelector(selector);
thumb.focus();
thumb.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
thumb.dispatchEvent(new KeyboardEvent("keyup", {key, bubbles: true}));
"""
KEEP_FIGURES = "const show = metapop.show; metapop.show = (reply, edits) => { if (reply.figure) window.lastFigure = JSON.stringify(reply.figure); show(reply, edits); }"
SHARPENED = """
const [done] = arguments, plot = document.querySelector(".js-plotly-plot"), start = performance.now(), times = [];
plot.on("plotly_afterplot", () => requestAnimationFrame(() => setTimeout(() => {
  times.push(performance.now() - start);
  if (plot.data[0].z?.shape === "512,512") done(times);
})));
metapop.edit("view", "map");
"""


def slide(page: Page, selector: str) -> tuple[float, list[Any]]:
    samples = []
    for _ in range(MOVES):
        samples.append(page.driver.execute_async_script(PAINTED, selector, "ArrowLeft"))
        time.sleep(0.25)
    return statistics.median(milliseconds for milliseconds, _ in samples[3:]), [
        figure for _, figure in samples
    ]


def bare_page(page: Page, figures: list[str], folder: Path) -> float:
    (stored := folder / "figures.json").write_text(json.dumps(list(map(json.loads, figures))))
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("bare_page.py"), stored],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout
            page.driver.get(process.stdout.readline())
            page.find(".hm image")
            return slide(page, "[role=slider]")[0]
        finally:
            process.terminate()


def ours_and_bare(page: Page, url: str, seed: int, folder: Path) -> tuple[float, float]:
    page.open(url)
    page.choose("preset", "Chaotic, yet")
    # A new seed, so that no round finds the last one's results in the cache.
    page.script(f"metapop.edit('set:run.seed', {seed})")
    page.rest()
    page.script(KEEP_FIGURES)
    ours, figures = slide(page, '[data-field="set:f.migration.mu"] [role=slider]')
    return ours, bare_page(page, figures, folder)


def in_the_browser(cache: Path) -> None:
    with server(cache) as (url, _), webdriver.Chrome(chrome_options()) as driver:
        driver.set_script_timeout(300)
        page = Page(driver)
        rounds = [ours_and_bare(page, url, seed, cache) for seed in range(1, ROUNDS + 1)]
        ours, bare = map(min, zip(*rounds, strict=True))
        page.open(url)
        page.choose("preset", "Where clusters are")
        page.choose("option:resolution", "512")
        page.view("network")
        page.type("set:g.start", "0.81")
        times = driver.execute_async_script(SHARPENED)
    report(
        "Slider to painted figures: time against a bare Dash page",
        ours / bare,
        at_most=1.35,
        note=f"{ours:.0f} ms against {bare:.0f} ms",
    )
    report(
        "First coarse map painted: share of a 512 × 512 map's time",
        times[0] / times[-1],
        at_most=0.2,
        note=f"{times[0]:.0f} ms",
    )
