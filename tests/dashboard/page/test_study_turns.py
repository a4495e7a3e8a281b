"""Reading and writing a study, through the page's turns. The counts are made up."""

import json

import pytest
from folders import FROZEN
from made_up_counts import ricker_counts
from talking import as_upload

from metapop_dash.catalog import data
from metapop_dash.dashboard.state import links
from metapop_dash.dashboard.state.lessons import lesson
from metapop_dash.dashboard.state.state import State
from metapop_dash.studies.study_file import parse_study

QUESTION = {"text": "In step?", "choices": ["Yes", "No"], "answer": 1, "explanation": "A secret."}
RATE = "f.local.r"


def do(tab, *edits):
    for edit in edits:
        assert tab.edit(*edit) is None, edit


def saved(tab):
    return parse_study(tab.download("study")[1])


def rates(study):
    return [step.scenario.value(RATE) for step in study.steps]


def shown(tab, region=None):
    """A whole reply as text, without the state."""
    tab.shown.clear()
    reply = tab.turn()
    return json.dumps(reply["regions"][region] if region else reply, ensure_ascii=False)


@pytest.fixture
def tab(site):
    return site().tab()


@pytest.fixture
def author(tab):
    """At the last of three steps, of which the first two ask a question."""
    do(tab, ("preset", "one-site"), (f"set:{RATE}", 1.1), ("study:begin",))
    do(tab, ("study:write", {"title": "Três ritmos"}))
    for step, rate in enumerate((2.2, 3.3)):
        do(tab, ("study:write", {"step": step, "caption": f"<b>{step}", "question": QUESTION}))
        do(tab, (f"set:{RATE}", rate), ("study:add",))
    return tab


def test_save_with_no_study_brings_back_the_whole_page(tab, site):
    do(tab, ("counts", {"counts": [[3, 4, 5, 6]]}), ("pin",), ("set:run.seed", str(2**60 + 1)))
    name, content = tab.download("study")
    other = site().tab()
    do(other, ("open", as_upload(content)))
    assert name.endswith(".study.json") and other.state.pop("study")
    assert other.state == tab.state


def test_steps_are_updated_moved_and_deleted(author):
    do(author, (f"set:{RATE}", 3.4))
    assert author.state["study"]["changed"] and rates(saved(author)) == [1.1, 2.2, 3.3]
    do(author, ("study:update",), ("study:move", -1))
    before = author.state
    assert not before["study"]["changed"] and rates(saved(author)) == [1.1, 3.4, 2.2]
    do(author, ("study:go", 0), ("study:delete",))
    assert [step.caption for step in saved(author).steps] == ["", "<b>1"]
    do(author, ("lesson", "moran"), ("restore", before))
    assert rates(saved(author)) == [1.1, 3.4, 2.2]
    assert author.download("study")[0] == "tres-ritmos.study.json"


def test_a_study_of_one_step_is_the_page_until_it_asks_a_question(tab):
    do(tab, ("study:write", {"title": "Mine"}), (f"set:{RATE}", 1.5))
    assert rates(saved(tab)) == [1.5]
    do(tab, ("study:write", {"step": 0, "question": QUESTION}), (f"set:{RATE}", 1.6))
    assert rates(saved(tab)) == [1.5]


def test_an_example_is_a_next_step_only_for_an_author(author):
    do(author, ("preset", "turing"))
    assert author.state["study"]["changed"]
    do(author, ("study:done",), ("preset", "moran"))
    assert "study" not in author.state


def test_a_question_hides_its_answer_also_in_the_recap(author):
    do(author, ("study:restart",))
    assert "A secret" not in shown(author)
    reply = author.reply
    assert reply["asking"] and not (reply["banner"] or reply["figure"] or reply["notices"])
    assert reply["regions"]["controls"] == []
    do(author, ("answer", "0"))
    assert "A secret" in shown(author, "lesson") and author.reply["banner"] and author.figure
    do(author, ("study:go", 2), ("step", "1"))
    recap = shown(author, "recap")
    assert "You chose: Yes" in recap and "The answer: No" in recap
    assert recap.count("A secret") == recap.count("Answer it") == 1


def test_sliders_are_locked_until_the_prediction_and_give_no_hint_until_the_last(author):
    do(author, ("study:write", {"step": 0, "controls": [RATE]}), ("study:restart",))
    hint = "cycles above 2"
    assert '"disabled": true' in shown(author, "controls") and hint not in shown(author)
    assert '"readOnly": true' in shown(author, "controls") and not author.reply["title"]
    do(author, ("answer", "0"))
    assert '"disabled": false' in shown(author, "controls") and hint not in shown(author)
    assert not author.reply["edit_notices"]
    do(author, ("study:go", 1), ("answer", "0"), ("study:go", 0))
    assert hint in shown(author, "controls")


def test_a_change_that_an_answer_takes_back_is_named(tab):
    reply = tab.turn(("lesson", "chaos"), (f"set:{RATE}", 3), ("answer", "0"))
    assert (
        "taken back" in reply["edit_notices"][0]
        and reply["values"]["set:local.r"]["box"]["value"] == "1.5"
    )


@pytest.mark.parametrize(("name", "index"), [("extinction", 0), ("patches", 1), ("fragility", 1)])
def test_an_old_link_into_a_lesson_opens_with_todays_values(name, index):
    old_state = State.of_preset("extinction").to_dict() | {"lesson": {"name": name, "step": index}}
    state = links.decode(links.encode(old_state, 10**6), 10**6)
    assert state.is_asking and state.study.at == index
    assert state.scenario == lesson(name).steps[index].scenario


def test_only_the_author_is_offered_the_editor_under_a_question(author, site):
    do(author, ("study:restart",))
    assert "study:edit" in shown(author, "lesson")
    student = site().tab()
    do(student, ("link", author.link))
    assert student.reply["asking"] and "study:edit" not in shown(student, "lesson")


def test_a_reader_can_have_all_the_controls(tab):
    do(tab, ("lesson", "chaos"), ("answer", "0"))
    assert shown(tab, "controls").count("data-field") == 1
    do(tab, ("study:controls",))
    assert shown(tab, "controls").count("data-field") > 5 and not tab.reply["guided"]


def test_a_link_holds_the_steps_and_no_prediction(author, site):
    do(author, ("study:restart",), ("answer", "1"), (f"set:{RATE}", 0.5))
    student = site().tab()
    do(student, ("link", author.link))
    assert student.reply["asking"] and saved(student) == saved(author)


def test_a_released_link_to_a_study_still_opens(tab):
    do(tab, ("link", (FROZEN / "link-1-study.txt").read_text().strip()))
    assert tab.reply["asking"] and "Três ritmos · 2 of 3" in shown(tab, "lesson")
    assert rates(saved(tab)) == [1.5, 2.3, 3.0]


def test_a_released_study_is_saved_again_as_it_was_opened(tab):
    content = (FROZEN / "study-1.study.json").read_bytes()
    assert not tab.turn(("open", as_upload(content)), paused=True)["problem"]
    study = parse_study(content)
    assert saved(tab).model_copy(update={"version": study.version}) == study


def test_a_long_study_links_its_present_step(author):
    noise = links.encode({"": ricker_counts([90_000] * 50).tolist()}, 10**6)[:4900]
    do(author, ("study:write", {"step": 0, "caption": noise}), ("study:go", 1))
    do(author, ("study:write", {"step": 2, "caption": noise[::-1]}))
    state = links.decode(author.link, 10**6)
    assert len(state.study.steps) == 1 and state.is_asking and state.scenario.value(RATE) == 2.2


def test_a_lesson_needs_no_stock_and_its_links_open_unanswered(tab, site):
    do(tab, ("lesson", "chaos"), ("step", "1"), ("answer", "1"))
    assert not tab.stock
    assert tab.state["lesson"] == {"name": "chaos", "step": 1, "answer": 1}
    old_state = State.of_preset("one-site").to_dict()
    old_state["lesson"] = {"name": "chaos", "step": 1, "answer": 1}
    student = site().tab("pt_BR")
    for link in (tab.link, links.encode(old_state, 10**6)):
        do(student, ("link", link))
        assert student.reply["asking"] and "2 de 3" in shown(student, "lesson")
    for state in (old_state, tab.state):
        do(student, ("restore", state))
        assert "Alternate" not in shown(student, "lesson") and not student.reply["asking"]


@pytest.mark.parametrize("name", data("lessons"))
def test_a_lessons_copy_can_be_changed_and_saved(name, tab):
    edits = [
        ("lesson", name),
        ("study:edit", None),
        ("study:write", {"step": 0, "caption": "Mine"}),
    ]
    assert not tab.turn(*edits, ("study:done", None))["problem"]
    steps = saved(tab).steps
    specs = data("lessons")[name]["steps"]
    assert [step.caption for step in steps] == ["Mine", *(spec["text"] for spec in specs[1:])]
    assert [step.question.answer for step in steps] == [spec["correct"] for spec in specs]
    assert shown(tab, "controls").count("data-field") == len(specs[0]["controls"])


def test_what_is_refused_names_its_cause_and_changes_nothing(author):
    before = author.state
    for value, reason in [
        ({"title": "x" * 301}, "Title: This has 301 characters, and the limit is 300"),
        ({"step": 1, "caption": "x" * 5001}, "Caption: This has 5001"),
        ({"step": 0, "question": QUESTION | {"choices": ["Yes", " "]}}, "none of them empty"),
        ({"step": 0, "question": QUESTION | {"choices": ["a"] * 13}}, "12 choices"),
        ({"step": 3, "caption": ""}, "no such step"),
        ({"notes": 3}, "Must be text"),
    ]:
        assert reason in author.edit("study:write", value)
    assert "cut off" in author.edit("open", as_upload(author.download("study")[1][:-9]))
    author.stock.clear()
    assert "lost the study's steps" in author.edit("step", "-1")
    assert author.state == before


@pytest.mark.slow
def test_a_fit_travels_with_its_study_and_never_enters_the_cache(tab, site):
    do(tab, ("counts", {"counts": ricker_counts([200]).tolist()}), ("fit_own_sites",))
    assert tab.state["fit"]["result"] and links.decode(tab.link, 10**6).fit.result is None
    document = json.loads(tab.download("study")[1])
    document["fits"][0]["result"]["estimates"]["local.r"] = 7.77

    server = site()
    reader = server.tab("pt_BR")
    reply = reader.turn(("study:open", {"text": json.dumps(document)}), paused=True)
    assert not reply["waiting"] and "7,77" in json.dumps(reply["regions"]["remarks"])
    stranger = server.tab("pt_BR")
    do(stranger, ("link", reader.link))
    assert stranger.state["fit"]["result"] and "7,77" not in shown(stranger, "remarks")

    do(reader, (f"set:{RATE}", 0.7))
    assert "result" not in reader.state["fit"] and not saved(reader).fits
