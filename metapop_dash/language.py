"""Messages in the reader's language, from gettext catalogs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from importlib.resources import files

LANGUAGES = {"en": "English", "pt_BR": "Português"}
_current: ContextVar[str] = ContextVar("language", default="en")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
# A wording with fewer could fit a sentence by chance.
_FEW_WORDS = 4


@cache
def _catalog(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (files("metapop_dash") / "locale" / f"{language}.po").open("rb") as source:
        return {
            str(entry.id): str(entry.string)
            for entry in read_po(source)
            if entry.id and entry.string
        }


def tr(message: str, /, **values: object) -> str:
    """Translate a message and fill in its {placeholders}."""
    text = _catalog(_current.get()).get(message, message)
    return text.format(**values) if values else text


def plural(count: int, one: str, many: str, /, **values: object) -> str:
    """Translate the wording that fits the count, which also fills {count}."""
    return tr(one if count == 1 else many, count=count, **values)


def _values_in(text: str, wording: str) -> dict[str, str] | None:
    """What fills the wording's placeholders, if the text has that wording."""
    words, *rest = _PLACEHOLDER.split(wording)
    if not text.startswith(words):
        return None
    left = text.removeprefix(words)
    values = {}
    for place in range(0, len(rest), 2):
        name, words = rest[place : place + 2]
        is_last = place + 2 == len(rest)
        end = left.rfind(words) if is_last else left.find(words)
        if end < 0:
            return None
        values[name] = left[:end]
        left = left[end + len(words) :]
    return None if left else values


@lru_cache(maxsize=256)
def _reading(text: str) -> tuple[str, dict[str, str]] | None:
    """The message that gave this sentence, with its values."""
    readings = [
        (message, values)
        for language in LANGUAGES
        for message, translation in _catalog(language).items()
        for wording in (message, translation)
        if (values := _values_in(text, wording)) is not None
    ]
    if not readings:
        return None
    # A wording as loose as "{low} to {high}" fits many sentences, but explains little of them.
    message, values = min(readings, key=lambda reading: len("".join(reading[1].values())))
    is_sentence = message.endswith(".") and len(_PLACEHOLDER.sub("", message).split()) >= _FEW_WORDS
    return (message, values) if is_sentence else None


def retranslated(text: str) -> str:
    """A sentence that `tr` once gave in any language, in the current one. Its values stay as they are.

    One that no catalog has, as from another release, is left alone.
    """
    reading = _reading(text)
    if reading is None:
        return text
    message, values = reading
    return tr(message, **values)


def mark(message: str) -> str:
    """Put a message in the catalogs; `tr` translates it where it is shown."""
    return message


def current_language() -> str:
    """The key in `LANGUAGES` of the language that `tr` now gives."""
    return _current.get()


def decimal(number: complex, form: str = ".6g") -> str:
    """A number with the reader's decimal mark."""
    text = format(number, form)
    return text.replace(".", ",") if _current.get() == "pt_BR" else text


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Translate into this language within the block. An unknown one means English."""
    token = _current.set(language if language in LANGUAGES else "en")
    try:
        yield
    finally:
        _current.reset(token)


def abridged(items: list[str], most: int = 12) -> str:
    """The first items with commas between, and how many there are if any is left out."""
    listed = ", ".join(items[:most])
    if len(items) <= most:
        return listed
    return f"{listed}, {tr('… ({count} in all)', count=len(items))}"
