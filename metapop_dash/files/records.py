"""Results that are not arrays, as the Datasets that files hold, and back."""

import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
import xarray as xr

from ..analysis.declarations import question_named
from ..analysis.machinery.results import (
    CARRIED,
    Report,
    analysis_of,
    computed_with_of,
    dataset,
    notices_of,
    scenario_if_any,
)
from ..analysis.questions.network import NetworkReport, describe
from ..scenarios.scenario import Scenario

Saveable = Report | xr.Dataset | NetworkReport
# A type hint is `Any` below: `typing` has no type for what `get_type_hints` returns.


def _column_name(result_type: type, table: str, key: str) -> str:
    """The variable for one column of a table, apart from the result's fields and other tables."""
    always_prefixed = table in getattr(result_type, "named_apart", ())
    clashes = key in {field.name for field in fields(result_type)}
    return f"{table}_{key}" if always_prefixed or clashes else key


def _column(values: Sequence[object]) -> np.ndarray:
    """Numbers, with NaN for None; or else texts, with JSON for whatever is not one."""
    if all(isinstance(value, int | float | None) for value in values):
        return np.array([np.nan if value is None else value for value in values])
    texts = [
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
    return np.array(texts)


def _array(values: Sequence[object]) -> np.ndarray:
    return np.array(values) if isinstance(values[0], str) else np.array(values, float)


def _with_origin_of(result: Report | NetworkReport, data: xr.Dataset) -> xr.Dataset:
    """A file tells what computed its result, which need not be what saves it."""
    data.attrs["version"] = result.version
    if result.computed_with is None:
        del data.attrs["computed_with"]
    else:
        data.attrs["computed_with"] = result.computed_with.to_json()
    return data


def about(result: Saveable) -> xr.Dataset:
    """A Dataset with the result's attributes, which may lack its numbers."""
    if isinstance(result, NetworkReport):
        return _with_origin_of(result, dataset(None, "network", {}, {}, result.notices))
    return as_dataset(result)


def as_dataset(result: Saveable) -> xr.Dataset:
    """Single numbers become 0-d variables, and lists and tables get a dimension."""
    if isinstance(result, xr.Dataset):
        return result
    if isinstance(result, NetworkReport):
        return xr.Dataset(
            {"matrix": (("to", "from"), result.matrix)},
            {"to": result.labels, "from": result.labels},
            about(result).attrs,
        )
    variables: dict[str, tuple[str | tuple[str, ...], np.ndarray]] = {}
    for name, value in result.to_dict().items():
        if name in CARRIED or value == []:
            continue
        if not isinstance(value, list):
            variables[name] = ((), _column([value])[0])
        elif isinstance(value[0], dict):
            for key in value[0]:
                column = _column([row[key] for row in value])
                variables[_column_name(type(result), name, key)] = (name, column)
        elif isinstance(value[0], list):
            variables[name] = (
                (result.dimensions[name], "component"),
                _array(getattr(result, name)),
            )
        else:
            dimension = result.dimensions.get(name, f"{name}_index")
            variables[name] = (dimension, _array(getattr(result, name)))
    data = dataset(scenario_if_any(result), analysis_of(result), variables, {}, result.notices)
    return _with_origin_of(result, data)


def axis_paths(data: xr.Dataset) -> dict[str, str]:
    """The parameter that "y" and "x" each stand for, in a result over parameters."""
    paths = {}
    for axis in ("y", "x"):
        # A continuation keeps its paths as fields.
        field = data.get(f"{axis}_path")
        path = data.attrs.get(axis) if field is None else field.values.item()
        if isinstance(path, str):
            paths[axis] = path
    return paths


def _value(stored: Any, hint: Any) -> Any:
    """A stored value as the type that its field's hint names."""
    is_union = isinstance(hint, UnionType) or get_origin(hint) is Union
    allowed = get_args(hint) if is_union else (hint,)
    wanted = allowed[0]
    if isinstance(stored, str) and (str not in allowed or stored == "null"):
        stored = json.loads(stored)
    if stored is None or (isinstance(stored, float) and np.isnan(stored)):
        return None if type(None) in allowed else np.nan
    if wanted is complex and isinstance(stored, dict):
        return complex(_value(stored["real"], float), _value(stored["imag"], float))
    if wanted is Scenario:
        return Scenario.from_dict(stored, folder=None)
    if isinstance(stored, dict) and is_dataclass(wanted) and isinstance(wanted, type):
        return wanted(**stored)
    if get_origin(wanted) is list:
        return [_value(item, get_args(wanted)[0]) for item in stored]
    return wanted(stored) if wanted in (int, bool) else stored


def _table(data: xr.Dataset, result_type: type, name: str, row_type: type) -> list[object]:
    """A field that is a list of records, from its columns. A missing column is None throughout."""
    row_count = data.sizes.get(name, 0)
    rows: list[dict[str, object]] = [{} for _ in range(row_count)]
    for key, hint in get_type_hints(row_type).items():
        column = data.get(_column_name(result_type, name, key))
        cells = [None] * row_count if column is None else column.values.tolist()
        for index, row in enumerate(rows):
            row[key] = _value(cells[index], hint)
    return [row_type(**row) for row in rows]


def _field(data: xr.Dataset, result_type: type, name: str, hint: object) -> object:
    """One field of a result. If the file lacks it, it is an empty list or None."""
    alternatives = (hint, *get_args(hint))
    list_hint = next((option for option in alternatives if get_origin(option) is list), None)
    item_type = get_args(list_hint)[0] if list_hint else None
    if isinstance(item_type, type) and (is_dataclass(item_type) or is_typeddict(item_type)):
        # A table has a variable of its name only if it was None.
        return None if name in data else _table(data, result_type, name, item_type)
    if name in data:
        return _value(data[name].values.tolist(), hint)
    return [] if hint is list_hint else None


def restored(data: xr.Dataset) -> Saveable:
    """The result that a Dataset from a file was made of. Fields newer than the file are empty."""
    name = analysis_of(data)
    if name == "network":
        matrix = {
            "kind": "matrix",
            "values": data["matrix"].values.tolist(),
            "labels": data["to"].values.tolist(),
        }
        return replace(
            describe(matrix, []),
            version=data.attrs["version"],
            computed_with=computed_with_of(data),
        )
    result_type = get_type_hints(getattr(question_named(name), name))["return"]
    if result_type is xr.Dataset or "x" in data.attrs:
        return data
    hints = get_type_hints(result_type)
    values = {
        field.name: _field(data, result_type, field.name, hints[field.name])
        for field in fields(result_type)
    }
    values |= {
        "notices": notices_of(data),
        "scenario": scenario_if_any(data),
        "version": data.attrs["version"],
        "computed_with": computed_with_of(data),
    }
    result: Report = result_type(**values)
    return result
