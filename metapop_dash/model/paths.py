"""Parameter paths: a name for every number in a scenario."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, suggest
from ..language import mark, tr
from .identity import once_per_object
from .networks import Landscape, Matrix, Network, TwoScale
from .parameter import Parameter, free_parameter, is_list
from .system import Group, System
from .validation import plain

Keys = tuple[str, ...]
# One number that the engines can vary from point to point: its keys and its place in a list.
Cell = tuple[Keys, int]
_SHARE = Parameter("share", mark("One entry of a matrix of shares."), 0, (0, 1))


@dataclass(frozen=True)
class Target:
    """What a path names: a number, a list of `width` numbers, or the entry at `index`.

    A lone number with a width stands for that many equal entries.
    """

    path: str
    keys: Keys
    parameter: Parameter
    held: Any
    width: int = 0
    index: tuple[int, ...] = ()
    group: str | None = None

    @property
    def value(self) -> float:
        value = self.held
        for position in self.index:
            value = value[position] if isinstance(value, tuple) else value
        return value[0] if isinstance(value, tuple) else value  # type: ignore[no-any-return]

    @cached_property
    def shared_path(self) -> str:
        """The path without its group, which names this number in every group."""
        return self.path if self.group is None else self.path[len(self.group) + 1 :]

    @property
    def structural(self) -> bool:
        """Whether it changes the network or the run, and so cannot vary within one batch."""
        return self.keys[-1] != "short_range" if self.group is None else self.keys[2] == "size"

    @property
    def cells(self) -> list[Cell]:
        return [(self.keys, i) for i in self.index or range(max(1, self.width))]

    def entry(self, *index: int) -> Target:
        return replace(self, path=self.path + "".join(f"[{i}]" for i in index), index=index)


def _network_targets(network: Network, keys: Keys, scenario: System) -> Iterator[Target]:
    def target(name: str, parameter: Parameter, width: int = 0) -> Target:
        return Target(
            ".".join((*keys, name)), (*keys, name), parameter, getattr(network, name), width
        )

    for name, parameter in network.declared().items():
        if isinstance(network, Landscape):
            reach = free_parameter(name, "", getattr(network, name) or network.distance).slider[1]
            parameter = replace(parameter, slider=(reach / 100, reach))
        yield target(name, parameter, len(scenario.components) if name == "short_range" else 0)
    if isinstance(network, TwoScale):
        yield from _network_targets(network.between, (*keys, "between"), scenario)
        yield from (
            target(n, _SHARE, -1) for n in ("settle", "within") if is_list(getattr(network, n))
        )
    if isinstance(network, Matrix) and network.values:
        yield target("values", _SHARE, -1)


def _group_targets(name: str, group: Group) -> Iterator[Target]:
    def target(path: str, keys: Keys, parameter: Parameter, held: Any, width: int) -> Target:
        return Target(f"{name}.{path}", ("groups", name, *keys), parameter, held, width, group=name)

    components, declared = len(group.starts), group.declared()
    if group.size is not None:
        yield target("size", ("size",), declared["size"], group.size, 0)
    for s in group.local.settings:
        width = len(s.value) if isinstance(s.value, tuple) else 0
        if s.value != ():
            yield target(
                f"local.{s.parameter.name}", ("local", *s.keys), s.parameter, s.value, width
            )
    for s in group.migration.settings:
        yield target(
            f"migration.{s.parameter.name}",
            ("migration", *s.keys),
            s.parameter,
            s.value,
            components,
        )
    yield target("start", ("start",), declared["start"], group.start, components)


@once_per_object
def targets(scenario: System) -> list[Target]:
    """Every number, list and matrix (width −1) that a path can name."""
    found = [t for name, group in scenario.groups.items() for t in _group_targets(name, group)]
    found += _network_targets(scenario.network, ("network",), scenario)
    for section in ("run", "noise"):
        part = getattr(scenario, section)
        for name, parameter in part.declared().items():
            found.append(
                Target(f"{section}.{name}", (section, name), parameter, getattr(part, name))
            )
    return found


def _indexed(target: Target, index: tuple[int, ...], path: str) -> Target:
    if not index and target.width >= 0:
        return target
    shape = (target.width,) if target.width > 0 else np.shape(target.held)
    if len(index) != len(shape) or any(i >= size for i, size in zip(index, shape, strict=True)):
        last = target.entry(*(size - 1 for size in shape)).path
        raise InputError(
            tr("No such entry. Entries count from 0, and the last is {last}.", last=last), path
        )
    return target.entry(*index)


def _matches(scenario: System, stem: str) -> list[Target]:
    every = targets(scenario)
    return (
        [t for t in every if t.path == stem]
        or [t for t in every if t.shared_path == stem]
        or [t for t in every if f"groups.{t.path}" == stem]
    )


def _split(path: str) -> tuple[str, tuple[int, ...]]:
    suffix = re.search(r"(?:\[[0-9]{1,9}\]){1,3}\Z", path)
    if not suffix:
        return path, ()
    return path[: suffix.start()], tuple(map(int, re.findall("[0-9]+", suffix.group())))


def resolve(scenario: System, path: str) -> list[Target]:
    """The numbers that a path names: one for each group where it names no group."""
    stem, index = _split(str(path))
    found = _matches(scenario, stem)
    if not found:
        every = targets(scenario)
        known = dict.fromkeys([t.path for t in every] + [t.shared_path for t in every])
        raise InputError(f"{tr('Unknown parameter path.')} {suggest(stem, known)}", str(path)[:200])
    return [_indexed(target, index, path) for target in found]


def _table_at(draft: dict[str, Any], keys: Keys) -> dict[str, Any]:
    """The table at `keys`, opened for editing. Parts left closed need no second validation."""
    for key in keys:
        if not isinstance(draft[key], dict):
            draft[key] = dict(
                draft[key].items() if isinstance(draft[key], Mapping) else iter(draft[key])
            )
        draft = draft[key]
    return draft


def _assign(draft: dict[str, Any], target: Target, value: Any) -> None:
    holder, key = _table_at(draft, target.keys[:-1]), target.keys[-1]
    if target.index and not (target.width == 1 and not is_list(holder[key])):
        entries = plain(holder[key]) if is_list(holder[key]) else [holder[key]] * target.width
        holder[key] = entries = list(entries)
        for position in target.index[:-1]:
            entries = entries[position]
        entries[target.index[-1]] = value
    elif isinstance(target.held, tuple) and not is_list(value) and not _is_rate(target):
        holder[key] = [value] * len(target.held)
    else:
        holder[key] = value


def _is_rate(target: Target) -> bool:
    """A migration parameter, for which one number serves every component."""
    return target.group is None or target.keys[2] == "migration"


def _word_keys(scenario: System, path: str) -> list[Keys]:
    """Where a path names something that is not a number, such as `network.kind`."""
    if path == "title" or re.fullmatch(
        r"network(\.between)?\.(kind|edges|source|normalise|settle|within|values)", path
    ):
        nested = path.startswith("network.between.")
        return (
            []
            if nested and not isinstance(scenario.network, TwoScale)
            else [tuple(path.split("."))]
        )
    return [
        ("groups", name, "local", key)
        for name, group in scenario.groups.items()
        for key, value in group.local
        if isinstance(value, str) and path in (f"{name}.local.{key}", f"local.{key}")
    ]


def edited(scenario: System, values: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's data with new values, not yet validated."""
    draft = dict(iter(scenario))
    new_kind = values.get("network.kind", scenario.network.kind) != scenario.network.kind
    if new_kind:
        draft["network"] = {}
    for path, value in values.items():
        if new_kind and re.fullmatch(r"network\.\w+", str(path)):
            draft["network"][path.removeprefix("network.")] = value
        elif words := _word_keys(scenario, str(path)):
            for keys in words:
                _table_at(draft, keys[:-1])[keys[-1]] = value
        else:
            for target in resolve(scenario, path):
                _assign(draft, target, value)
    return draft
