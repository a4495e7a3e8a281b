"""Scenario files, in TOML or JSON."""

import json
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError, InputNotice
from ..language import tr
from ..storage import read_file
from ..tables import decoded
from .scenario import Scenario


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(
            tr("the key {key} is given twice", key=repr(next(k for k in keys if keys.count(k) > 1)))
        )
    return data


def _without_comments(text: str) -> str:
    """JSON has none, but people write them. Lines keep their numbers."""

    def blanked(found: re.Match[str]) -> str:
        return found[0] if found[0][0] == '"' else re.sub(r"[^\n]", " ", found[0])

    return re.sub(r'"(?:[^"\\\n]|\\.)*"?|(?://|#)[^\n]*|/\*[\s\S]*?(?:\*/|\Z)', blanked, text)


def parse_scenario(content: bytes, folder: Path | None) -> Scenario:
    """With no folder, the scenario cannot name a file."""
    text, notices = decoded(content)
    for notice in notices:
        warnings.warn(notice, InputNotice, stacklevel=2)
    if text.strip() and not {"=", "{"} & set(text):
        raise InputError(
            tr(
                "This is not a scenario file. A table of sites is loaded as a network, of the type matrix or landscape."
            )
        )
    bare = _without_comments(text)
    form = "JSON" if bare.lstrip().startswith("{") else "TOML"
    try:
        data = (
            json.loads(bare, object_pairs_hook=_no_repeats)
            if form == "JSON"
            else tomllib.loads(text)
        )
    except (ValueError, RecursionError) as error:
        raise InputError(
            tr(
                "This is not valid {form}: {cause}. Decimals take a point, and text takes quotes.",
                form=form,
                cause=str(error)[:200],
            )
        ) from None
    return Scenario.from_dict(data, folder)


def read_scenario(path: Path) -> Scenario:
    content = read_file(path)
    try:
        return parse_scenario(content, path.parent)
    except InputError as error:
        raise type(error)(error.reason, error.field or str(path)) from None


def as_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(scenario.to_dict())
