"""The studies' printed values beside ours."""

from collections import Counter

from ...analysis.machinery.request import Request
from ...catalog import data
from ...catalog.verify import AGREES, DIFFERS, WITHIN_ERROR, Check, Verification, verify
from ...language import tr
from ..controls.items import Badge, Item, ItemRow, ItemTable, Text
from .axes import Page
from .base import Drawing, ViewPlan, without_result
from .results import Results, result_in

_TONES = {AGREES: "stable", WITHIN_ERROR: "plain", DIFFERS: "unstable"}


def _row(check: Check) -> list[str | Item]:
    subject = check.item
    if check.assumed:
        subject += f" ({tr('assumed: {values}', values=check.assumed)})"
    badge = Badge(tr(check.verdict), _TONES[check.verdict])
    return [subject, check.printed, check.ours, badge, check.reason]


def _draw(results: Results) -> Drawing:
    report = result_in(results, "verify", Verification)
    if report is None:
        return without_result(results, "verify")
    counts = Counter(check.verdict for check in report.checks)
    tally = [Badge(f"{tr(verdict)}: {counts[verdict]}", tone) for verdict, tone in _TONES.items()]
    intro = Text(tr("Every printed value and conclusion, recomputed by this server."), "remark")
    items: list[Item] = [ItemRow([intro, *tally])]
    head = [tr("What"), tr("Printed"), tr("Ours"), tr("Verdict"), tr("Why")]
    for name, study in data("studies").items():
        rows = [_row(check) for check in report.checks if check.study == name]
        if not rows:
            continue
        items += [
            Text(tr(study["title"]), "heading"),
            Text(tr(study["text"])),
            ItemTable(head, rows),
        ]
    return Drawing(None, items)


def verification(page: Page) -> ViewPlan:
    """A table of checks for each study. It has no options, and ignores the page's scenario."""
    return ViewPlan({"verify": [Request(verify, None)]}, _draw, side=[])
