"""The screens that the page must suit, and what is wrong with it on one of them."""

from pathlib import Path
from typing import NamedTuple

FAULTS = Path(__file__).with_suffix(".js").read_text()

# Done when the server has no more to say, and the figure was drawn for the room that it has.
# It reports back in time for Selenium, which lets no script run for long.
SETTLE = """
const [done] = arguments, flags = document.documentElement.classList, {session} = metapop;
const isBusy = () => session.inFlight || session.searching || ["pending", "working"].some((flag) => flags.contains(flag));
const isMoving = () => document.getAnimations().some((each) => each.timeline === document.timeline && each.playState === "running" && each.effect.getTiming().iterations === 1);
const giveUp = performance.now() + 10000;
let calmFrames = 0;
(function look() {
  if (!session.inFlight && metapop.outgrown()) metapop.refresh();
  calmFrames = isBusy() || isMoving() ? 0 : calmFrames + 1;
  if (calmFrames === 3 || performance.now() > giveUp) done(calmFrames === 3);
  else if (calmFrames) requestAnimationFrame(look);
  else setTimeout(look, 20);
})();
"""
PRESENT = """
if (document.documentElement.classList.contains("presenting") !== arguments[0]) document.querySelector("[data-do=present]").click();
"""


class Screen(NamedTuple):
    width: int
    height: int
    presenting: bool = False

    @property
    def is_phone(self):
        return self.width < 500

    def __str__(self):
        return f"{self.width} × {self.height}{', presenting' * self.presenting}"


PHONE = Screen(390, 844)
# Also about what a browser's bars leave of a larger one.
SMALL_PHONE = Screen(360, 640)
LAPTOP = Screen(1366, 768)
PROJECTOR = Screen(1024, 768, presenting=True)
SCREENS = [LAPTOP, Screen(1366, 768, presenting=True), PROJECTOR, Screen(1024, 768), PHONE]


def settle(page):
    page.until(lambda: page.driver.execute_async_script(SETTLE))


def show_on(page, screen):
    size = {"width": screen.width, "height": screen.height, "deviceScaleFactor": 1}
    page.driver.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", size | {"mobile": screen.is_phone}
    )
    page.script(PRESENT, screen.presenting)
    settle(page)


def faults(page, screen, in_sight=(), panels=None):
    """Each selector of `in_sight` must have a match wholly on screen, and so must the first `panels`.

    By default those are all, or on a phone the first, below which the others follow.
    """
    rules = {
        "inSight": list(in_sight),
        "panels": 1 if screen.is_phone and panels is None else panels,
        "target": 44 if screen.is_phone else 0,
        "type": 14 if screen.presenting else 0,
    }
    return page.script(FAULTS, rules)
