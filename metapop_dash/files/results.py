"""Result files. Each holds its scenario, and the versions and processors that computed it."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Hashable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..analysis.machinery.results import (
    RESULT_FORMAT,
    Report,
    analysis_of,
    computed_with_of,
    strict_json,
)
from ..analysis.questions.network import NetworkReport
from ..analysis.questions.ranking import Ranking
from ..analysis.questions.reserve import Reserve
from ..errors import FormatLimitError, InputError, suggest
from ..figures.print_options import USUAL_FONT_SIZE, USUAL_OPTIONS, USUAL_WIDTH, PrintOptions
from ..language import tr
from ..scenarios.text import as_toml
from ..storage import read_file, written_whole
from .patch_tables import GEOJSON_FORMAT, OF_PATCHES, Columns, geojson_bytes, patch_columns
from .records import Saveable, about, as_dataset, axis_paths, restored

DATA_FORMATS = ("npz", "csv", "nc", "json")
FIGURE_FORMATS = ("png", "svg", "pdf")
# Of the scenario that a fit leaves.
SCENARIO_FORMAT = "toml"
NETCDF_MOST_BYTES = 2**31 - 4
# The attributes whose text is JSON.
_JSON_ATTRIBUTES = ("scenario", "notices", "computed_with")
# The attributes that an .npz file has as arrays too, for a reader with numpy alone.
_ORIGIN_ATTRIBUTES = ("scenario", "version", "computed_with")
# Texts of JSON that are too long to repeat in every row of a table.
_OF_THE_WHOLE_FIT = ("estimates", "intervals", "fitted")
# What a spreadsheet takes for the start of a formula.
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
# An .npz file is a ZIP archive.
_ZIP_SIGNATURE = b"PK"


def npz_bytes(data: xr.Dataset, compress: bool = True) -> bytes:
    """The arrays by name, with what made them, and `layout` to rebuild the Dataset."""
    attributes = {name: value for name, value in data.attrs.items() if name != "scenario"}
    layout = {
        "attrs": strict_json(attributes),
        "coords": list(data.coords),
        "variables": {
            name: {"dims": variable.dims, "attrs": variable.attrs}
            for name, variable in data.variables.items()
        },
    }
    arrays: dict[str, Any] = {}
    for name, variable in data.variables.items():
        array = variable.values
        # Only text of a fixed width is stored without pickle.
        arrays[str(name)] = array.astype(str) if array.dtype.kind in "OT" else array
    arrays |= {name: data.attrs[name] for name in _ORIGIN_ATTRIBUTES if name in data.attrs}
    buffer = io.BytesIO()
    save_arrays = np.savez_compressed if compress else np.savez
    save_arrays(buffer, layout=json.dumps(layout), **arrays)
    return buffer.getvalue()


def from_npz(content: bytes) -> xr.Dataset:
    """The Dataset that `npz_bytes` wrote."""
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        layout = json.loads(str(stored["layout"]))
        variables = {
            name: (about["dims"], stored[name], about["attrs"])
            for name, about in layout["variables"].items()
        }
        attrs = {
            name: np.nan if value is None else value for name, value in layout["attrs"].items()
        }
        if "scenario" in stored:
            attrs["scenario"] = str(stored["scenario"])
    return xr.Dataset(variables, attrs=attrs).set_coords(layout["coords"])


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def _comment_line(name: Hashable, value: object) -> str:
    """One comment line of JSON, in which no user's text can begin a spreadsheet cell."""

    def escaped(text: re.Match[str]) -> str:
        return re.sub("[,;=]", lambda sign: f"\\u{ord(sign.group()):04x}", text.group())

    as_json = json.dumps(strict_json(value))
    return f"# {name}: {_JSON_STRING.sub(escaped, as_json)}\n"


def _decoded_attributes(data: xr.Dataset) -> dict[Hashable, object]:
    return {
        name: json.loads(value) if name in _JSON_ATTRIBUTES else value
        for name, value in data.attrs.items()
    }


def _holds_text(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "UOT"


def _needs_quotes(data: xr.Dataset) -> bool:
    """Outside quotes, a reader takes a # for the start of a comment, and a return for a new row."""
    if any(re.search("[#\r]", str(name)) for name in (*data.variables, *axis_paths(data).values())):
        return True
    for variable in filter(_holds_text, data.variables.values()):
        texts = set(variable.values.ravel().tolist())
        if any(re.search("[#\r]", text) for text in texts):
            return True
    return False


def _csv_bytes(data: xr.Dataset, along: str | None = None) -> bytes:
    """One row for each value of the largest variable; the rest go in the comments above.

    A variable that has the dimension `along` is preferred to any larger one.
    """
    main = max(
        data.data_vars.values(), key=lambda variable: (along in variable.dims, variable.size)
    )
    comments = _decoded_attributes(data)
    columns = {}
    for name in dict.fromkeys([*main.dims, *data.coords, *data.data_vars]):
        variable = data[name].variable
        if name in _OF_THE_WHOLE_FIT and data.attrs["analysis"] == "fit":
            comments[name] = json.loads(variable.values.item())
            continue
        if not set(variable.dims) <= set(main.dims):
            comments[name] = variable.values
            continue
        if _holds_text(variable):
            harmless = np.vectorize(as_text, otypes=[object])(variable.values)
            variable = xr.Variable(variable.dims, harmless)
        columns[as_text(str(name))] = variable.set_dims(dict(main.sizes)).values.ravel()
    # Last, since programs read the other columns by their place.
    for axis, path in axis_paths(data).items():
        if axis in columns:
            columns[as_text(f"{path} ({axis})" if path in columns else path)] = columns[axis]
    table = pd.DataFrame(columns)
    if data.attrs["analysis"] == "network":
        table = table.rename(columns={"matrix": "share"})[["from", "to", "share"]]
    head = "".join(_comment_line(name, value) for name, value in comments.items())
    quoting = csv.QUOTE_NONNUMERIC if _needs_quotes(data) else csv.QUOTE_MINIMAL
    body = str(table.to_csv(index=False, lineterminator="\n", quoting=quoting))
    return (head + body).encode()


def _bare_csv_bytes(columns: Columns) -> bytes:
    """With no comments, since a GIS takes the first line for the headings."""
    labels = [as_text(str(label)) for label in columns["label"]]
    needs_quotes = re.search("[#\r;\t]", "".join(labels))
    quoting = csv.QUOTE_NONNUMERIC if needs_quotes else csv.QUOTE_MINIMAL
    table = pd.DataFrame(columns | {"label": labels})
    text = str(table.to_csv(index=False, lineterminator="\n", quoting=quoting))
    # Excel misreads accents without the byte order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _netcdf_bytes(data: xr.Dataset) -> bytes:
    """Classic NetCDF has no 64-bit integers, and holds a large variable only as smaller records."""
    wide_integers = {
        name: variable.astype(float)
        for name, variable in data.variables.items()
        if variable.dtype.kind == "i" and np.abs(variable.values).max(initial=0) >= 2**31
    }
    large = [
        variable for variable in data.variables.values() if variable.nbytes >= NETCDF_MOST_BYTES
    ]
    record_dimensions = list({variable.dims[0] for variable in large})
    in_records = [
        variable
        for variable in data.variables.values()
        if set(record_dimensions) & set(variable.dims)
    ]
    record_bytes = sum(variable.nbytes // len(variable) for variable in in_records)
    # The format allows one record dimension, which must come first in each variable that has it.
    if (
        len(record_dimensions) > 1
        or record_bytes >= NETCDF_MOST_BYTES
        or any(variable.dims[0] not in record_dimensions for variable in in_records)
    ):
        raise FormatLimitError(
            tr(
                "This result is too large for a .nc file, whose parts end at 2 GiB. Save it as .npz."
            )
        )
    return bytes(
        data.assign(wide_integers).to_netcdf(engine="scipy", unlimited_dims=record_dimensions)
    )


def provenance(data: xr.Dataset) -> str:
    """What a figure's metadata holds."""
    return json.dumps(
        {
            "metapop-dash": data.attrs["version"],
            "computed_with": json.loads(data.attrs.get("computed_with", "null")),
            "scenario": json.loads(data.attrs.get("scenario", "null")),
        }
    )


def _analysis_name(result: Saveable) -> str:
    return "network" if isinstance(result, NetworkReport) else analysis_of(result)


def file_bytes(result: Saveable, form: str, options: PrintOptions = USUAL_OPTIONS) -> bytes:
    """A result's file in one of `formats_for` it."""
    if form == SCENARIO_FORMAT:
        fit = restored(result) if isinstance(result, xr.Dataset) else result
        return as_toml(vars(fit)["fitted"]).encode()
    if form == "json":
        data = result.to_dict() if not isinstance(result, xr.Dataset) else json_data(result)
        return json.dumps(data, allow_nan=False).encode()
    if form in FIGURE_FORMATS:
        from ..figures.for_print import rendered
        from ..figures.standard import chart_of

        drawn = restored(result) if isinstance(result, xr.Dataset) else result
        return rendered(chart_of(drawn), form, provenance(about(result)), options)
    if form in ("csv", GEOJSON_FORMAT) and _analysis_name(result) in OF_PATCHES:
        patches = restored(result) if isinstance(result, xr.Dataset) else result
        assert isinstance(patches, Ranking | Reserve)
        return _bare_csv_bytes(patch_columns(patches)) if form == "csv" else geojson_bytes(patches)
    if form == GEOJSON_FORMAT:
        raise InputError(tr("Only a ranking or a reserve can be saved as GeoJSON."))
    arrays = as_dataset(result)
    if form == "csv" and arrays.attrs["analysis"] == "uncertainty":
        from .draw_table import draw_table

        return _csv_bytes(draw_table(arrays))
    if form == "nc":
        return _netcdf_bytes(arrays)
    along = next(iter(result.dimensions.values()), None) if isinstance(result, Report) else None
    return npz_bytes(arrays) if form == "npz" else _csv_bytes(arrays, along)


def json_data(data: xr.Dataset) -> dict[str, object]:
    """Arrays as nested lists. Axis paths are `x_path` and `y_path`."""
    content: dict[Hashable, object] = {
        str(name): variable.values for name, variable in data.variables.items()
    }
    for name, value in _decoded_attributes(data).items():
        key = f"{name}_path" if name in data.variables else name
        content[key] = value
    return dict(strict_json(content))


def formats_for(analysis: str) -> tuple[str, ...]:
    """Every result can be data or a figure, and a fit can be its fitted scenario too.

    A ranking or a reserve can be GeoJSON, if its scenario `has_degrees`.
    """
    if analysis in OF_PATCHES:
        return (*DATA_FORMATS, *FIGURE_FORMATS, GEOJSON_FORMAT)
    return DATA_FORMATS + FIGURE_FORMATS + ((SCENARIO_FORMAT,) if analysis == "fit" else ())


def format_of(path: Path, known: tuple[str, ...] = DATA_FORMATS + FIGURE_FORMATS) -> str:
    """Checked before computing, so that a mistyped name wastes no time."""
    form = path.suffix.lower()[1:]
    if form not in known:
        reason = tr("The extension picks the format, and this one is not known.")
        suggestion = suggest(path.suffix, [f".{extension}" for extension in known])
        raise InputError(f"{reason} {suggestion}", str(path))
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(tr("Cannot write there. Name a file in a folder that exists."), str(path))
    return form


def write(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. A failure is an `InputError`."""
    try:
        with written_whole(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(
            tr("Cannot write the file ({cause}). Choose another place.", cause=error.strerror),
            str(path),
        ) from None


def save(
    result: Saveable,
    path: str | PathLike[str],
    *,
    width: str | float = USUAL_WIDTH,
    font_size: float = USUAL_FONT_SIZE,
    title: bool = True,
) -> None:
    """Write a result as data or as its standard figure. It is written whole or not at all.

    Args:
        result: What an analysis, `network` or `load_result` returned.
        path: Its extension picks the format: .npz, .nc, .csv, .json, .png, .svg or .pdf. For a
            fit, .toml writes the fitted scenario. For a ranking or a reserve, .csv is a bare table
            of patches for a GIS, and .geojson has their points.
        width: Of a figure: "one-column" (85 mm), "two-columns" (175 mm), or millimetres.
        font_size: Of all a figure's text, in points.
        title: False leaves out the title above the figure.

    Returns:
        Nothing. Any file but a bare table holds the scenario, versions and processors behind it.

    Example:
        >>> mp.save(mp.lyapunov(mp.load("figure-4.14")), "numbers.json")
        >>> Path("numbers.json").read_text()[:16]
        '{"status": "ok",'
    """
    form = format_of(Path(path), formats_for(_analysis_name(result)))
    write(Path(path), file_bytes(result, form, PrintOptions.checked(width, font_size, title)))


def load_result(path: str | PathLike[str]) -> xr.Dataset:
    """Read a result file.

    Args:
        path: An .npz or .nc file that `save`, the command or the page wrote.

    Returns:
        A Dataset, in which single numbers have no dimension. `scenario_of` gives its scenario.

    Example:
        >>> mp.save(mp.lyapunov(mp.load("figure-4.14")), "numbers.npz")
        >>> int(mp.load_result("numbers.npz")["period"])
        2
    """
    content = read_file(Path(path))
    try:
        if content.startswith(_ZIP_SIGNATURE):
            data = from_npz(content)
        else:
            data = xr.load_dataset(io.BytesIO(content), engine="scipy")
        newer = data.attrs["format"] > RESULT_FORMAT
        if not newer:
            # A damaged record is refused here, and not when the result is drawn or saved.
            computed_with_of(data)
    except (ValueError, TypeError, KeyError, IndexError, EOFError, OSError, zipfile.BadZipFile):
        raise InputError(
            tr("This is not a whole .npz or .nc result file of metapop-dash."), str(path)
        ) from None
    if newer:
        raise InputError(
            tr(
                "This version reads format {known}, not {value}. For a newer file, upgrade metapop-dash.",
                known=RESULT_FORMAT,
                value=data.attrs["format"],
            ),
            str(path),
        )
    return data
