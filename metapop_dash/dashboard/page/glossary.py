"""Each term of the page, in plain words."""

from dash import html
from dash.development.base_component import Component

from ...language import mark, tr
from .dialog_frame import dialog_frame

_TERMS = {
    mark("Patch, or site"): mark("A place where a population lives. Its density is its number of individuals, often in units of what it can hold."),
    mark("Generation"): mark("One step of time: every population grows, and then some individuals migrate."),
    mark("Group and cluster"): mark("A group is a set of sites with the same laws. A cluster is a set of sites that move in step."),
    mark("Growth rate r"): mark("How strongly a population reacts to being sparse or crowded. A high r overshoots, and gives cycles or chaos."),
    mark("Migration μ"): mark("The share of a patch that leaves in each generation."),
    mark("L⊥, transverse Lyapunov number"): mark("The factor by which a small difference between sites of a group changes in a generation. Below 1 they fall into step."),
    mark("L∥, parallel Lyapunov number"): mark("The same factor for a disturbance of all the sites together. Above 1 is chaos."),
    mark("Chaos"): mark("Swings that never repeat, in which a tiny change of the start soon changes everything."),
    mark("Period"): mark("The number of generations after which a cycle repeats."),
    mark("Transient"): mark("The first generations, which are discarded so that the long run is measured."),
    mark("Attractor and basin"): mark("Where a run ends up, and the starts that lead there."),
    mark("Fragile"): mark("Stable on average, but slight noise gives bursts in which the sites drift apart."),
    mark("Turing instability"): mark("Each patch would rest if alone, but migration makes a pattern grow."),
    mark("Flip, fold, Neimark–Sacker"): mark("Ways in which a cycle changes: it doubles, it vanishes, or it begins to wobble. A supercritical change is gradual, and a subcritical one a jump."),
    mark("Growth when rare, λ"): mark("The factor by which a few individuals multiply in a generation. Below 1 they die out."),
    mark("A patch's share"): mark("How much of λ rests on it. If its growth rises by 1%, λ rises by that share of 1%."),
    mark("Capacity"): mark("The size of a patch, in individuals."),
    mark("Our default, typed, fitted"): mark("Where a value came from. Our default is only a guess, and says nothing about your system."),
    mark("Unsure value and draw"): mark("The button ± beside a slider gives it a range. A draw is one choice of all the unsure values, and the answer is computed for many draws."),
    mark("Measure next"): mark("The unsure value that moves the answer most. Knowing it better would narrow the answer most."),
    mark("Measured synchrony"): mark("How far the total swings, beside how far it would if all sites moved as one: 1 in step, and 0 where they cancel."),
}  # fmt: skip


def dialog() -> Component:
    """The list of terms, in the reader's language."""
    entries: list[Component] = []
    for term, meaning in _TERMS.items():
        entries += [html.Dt(tr(term)), html.Dd(tr(meaning))]
    return dialog_frame("glossary", tr("What the terms mean"), html.Dl(entries, id="terms"))
