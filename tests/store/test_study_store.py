"""Saving, reading and deleting, on both databases."""

import json
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import pytest
from storing import history, store_at, study_text

from metapop_dash.store import rows
from metapop_dash.store.ids import new_id, new_key, read_id
from metapop_dash.store.refusals import Conflict, Refusal


def problem_of(deed, *arguments):
    with pytest.raises(Refusal) as refused:
        deed(*arguments)
    return refused.value.problem


def outcomes_at_once(deeds, monkeypatch):
    """Each writer pauses before it adds its version, so that any other that can will catch up."""
    caught_up = threading.Barrier(len(deeds))
    add_version = rows.add_version

    def add_together(*arguments):
        with suppress(threading.BrokenBarrierError):
            caught_up.wait(timeout=0.3)
        add_version(*arguments)

    def outcome(deed):
        try:
            return deed()
        except Refusal as refusal:
            return refusal

    monkeypatch.setattr(rows, "add_version", add_together)
    with ThreadPoolExecutor(len(deeds)) as threads:
        return list(threads.map(outcome, deeds))


def test_each_save_is_a_version_that_another_server_reads_exactly(database_url):
    texts = [study_text("Ratões 🐭"), study_text("'; DROP TABLE studies; --\0", steps=2)]
    store = store_at(database_url)
    links = store.create(texts[0])
    assert store.save(links.study_id, links.key, texts[1], 1) == 2
    other = store_at(database_url)
    assert history(other, links.study_id) == texts
    assert other.heading(links.study_id).version.title == "'; DROP TABLE studies; --\ufffd"
    first = other.heading(links.study_id, 1)
    assert (first.version.title, first.latest) == ("Ratões 🐭", 2)
    assert other.usage().size == len("".join(texts).encode())
    for number in (0, 3, 10**30):
        assert problem_of(other.heading, links.study_id, number) == "unknown"


def test_only_its_own_key_changes_or_deletes_a_study(database_url):
    store = store_at(database_url)
    links = store.create(study_text())
    other = store.create(study_text("Other"))
    for key in ("", other.key, store.heading(links.study_id).key_hash):
        assert problem_of(store.save, links.study_id, key, study_text("New"), 1) == "key"
        assert problem_of(store.delete, links.study_id, key) == "key"
    store.save(links.study_id, links.key, study_text("New"), 1)
    store.delete(links.study_id, links.key)
    assert problem_of(store.content, links.study_id, 1) == "unknown"
    assert problem_of(store.save, links.study_id, links.key, study_text(), 2) == "unknown"
    with pytest.raises(Refusal, match="has been deleted from the server"):
        store.save(links.study_id, links.key, study_text(), 2)
    assert store.usage().size == len(study_text("Other"))


def test_of_two_servers_saving_on_one_base_exactly_one_wins(database_url, monkeypatch):
    links = store_at(database_url).create(study_text())
    texts = [study_text("Ana's"), study_text("Bruno's")]
    saves = [
        partial(store_at(database_url).save, links.study_id, links.key, text, 1) for text in texts
    ]
    outcomes = outcomes_at_once(saves, monkeypatch)
    winner = outcomes.index(2)
    loser = outcomes[1 - winner]
    assert isinstance(loser, Conflict) and loser.latest == 2
    assert history(store_at(database_url), links.study_id) == [study_text(), texts[winner]]


def test_two_servers_cannot_both_take_the_last_room(database_url, monkeypatch):
    room = 1.5 * len(study_text()) / 2**20
    stores = [store_at(database_url, max_store_mb=room) for _ in range(2)]
    outcomes = outcomes_at_once(
        [partial(each.create, study_text()) for each in stores], monkeypatch
    )
    assert [each.problem for each in outcomes if isinstance(each, Refusal)] == ["full"]
    assert stores[0].usage().studies == 1


def test_neither_a_key_nor_a_deleted_study_is_in_sqlites_files(sqlite_url):
    store = store_at(sqlite_url)
    kept = store.create(study_text("Kept"))
    path = Path(store.database.place)
    # While another connection is open, SQLite does not clear its log by itself.
    with closing(sqlite3.connect(path)) as other_server:
        assert other_server.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        links = store.create(study_text("Orchids", notes="Orchids " * 5000))
        store.save(links.study_id, links.key, study_text("Orchids"), 1)
        assert b"Orchids" in bytes_in(path.parent)
        store.delete(links.study_id, links.key)
        left = bytes_in(path.parent)
    assert b"Kept" in left
    for secret in ("Orchids", links.study_id, kept.key):
        assert secret.encode() not in left


def bytes_in(folder):
    """Read by another process, since closing a file here would drop SQLite's locks on it."""
    program = "import sys; sys.stdout.buffer.writelines(open(f, 'rb').read() for f in sys.argv[1:])"
    return subprocess.check_output([sys.executable, "-S", "-c", program, *folder.iterdir()])


def test_a_long_title_is_cut_in_lists_and_whole_in_the_study(sqlite_url):
    store = store_at(sqlite_url)
    links = store.create(study_text("x" * 5000))
    assert len(store.versions(links.study_id)[0].title) == 300
    assert len(json.loads(store.content(links.study_id, 1))["title"]) == 5000


def test_ids_have_sixty_bits_and_keys_128():
    ids = [new_id() for _ in range(2000)]
    assert len(set(ids)) == len(ids)
    assert [len(set(column)) for column in zip(*ids, strict=True)] == [32] * 12
    assert all(read_id(each) == each for each in ids)
    keys = [new_key() for _ in range(2000)]
    assert [len(set(column)) for column in zip(*keys, strict=True)] == [16] * 32


def test_an_id_is_read_as_people_type_it():
    assert read_id("AbCd-oOiI-lL9z") == "abcd0011119z"
    for typed in ("", "abcd0011119", "abcd0011119zz", "abcd0011119u", "abcd0011119z\n"):
        assert read_id(typed) is None
