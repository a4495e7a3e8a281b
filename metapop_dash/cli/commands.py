"""What each command does."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

import metapop_dash

from ..analysis.declarations import flags_of
from ..analysis.machinery.results import notices_of
from ..catalog import presets as catalog
from ..engine.compiled.kernel_cache import kernels
from ..errors import FormatLimitError, InputError
from ..figures.print_options import PrintOptions
from ..figures.standard import summary_of
from ..files.patch_tables import GEOJSON_FORMAT, check_degrees
from ..files.records import Saveable
from ..files.results import file_bytes, format_of, formats_for, json_data, save
from ..language import speaking
from ..parallel.supervision import supervised
from ..progress import progress_bar
from ..scenarios.text import as_toml
from .flag_values import column_roles, number_of, option_value
from .idle_flags import given_flags, idle, idle_sheet, note_idle_flags
from .inputs import Inputs
from .print_flags import idle_print_flags, print_keywords

if TYPE_CHECKING:
    from ..prose.description import Description

# With --out, --json leaves an array of more numbers than this to the file.
_LARGEST_PRINTED_ARRAY = 100_000


@contextmanager
def _progress(arguments: Namespace) -> Iterator[None]:
    with progress_bar(arguments.command, silent_seconds=1) as report, supervised(progress=report):
        yield


def _save(result: Saveable, arguments: Namespace) -> None:
    """What has been computed is kept, also if it does not fit the format."""
    try:
        save(result, arguments.out, **print_keywords(arguments))
    except FormatLimitError as error:
        instead = f"{arguments.out}.npz"
        save(result, instead)
        raise InputError(f"{error.reason} It has been kept in {instead}.", "--out") from None


def _print_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"notice: {notice}", file=sys.stderr)


def _print_summary(result: Saveable, out: str | None) -> None:
    print("\n".join(summary_of(result)))
    if out:
        print(f"Wrote {out}")
    elif isinstance(result, xr.Dataset):
        print("Add --out FILE to keep the numbers.")


def _print_description(words: Description | None) -> None:
    if words:
        print(f"\n{words}")


def _description_member(words: Description | None) -> dict[str, object]:
    return {"description": asdict(words)} if words else {}


def _print_json(result: Saveable, out: str | None, words: Description | None) -> None:
    if out and isinstance(result, xr.Dataset):
        large = [
            name
            for name, variable in result.data_vars.items()
            if variable.size > _LARGEST_PRINTED_ARRAY
        ]
        printed = json_data(result.drop_vars(large)) | {"out": out, "sizes": dict(result.sizes)}
        print(json.dumps(printed | _description_member(words), allow_nan=False))
    elif words:
        print(json.dumps(json.loads(file_bytes(result, "json")) | _description_member(words)))
    else:
        print(file_bytes(result, "json").decode())


def _report(result: Saveable, notices: list[str], arguments: Namespace) -> None:
    _print_notices([*notices, *idle_print_flags(arguments)])
    if arguments.out:
        _save(result, arguments)
    words = None
    if arguments.describe:
        words = metapop_dash.describe(result, language=arguments.describe)
    if arguments.json:
        _print_json(result, arguments.out, words)
    else:
        _print_summary(result, arguments.out)
        _print_description(words)


def analyse(arguments: Namespace) -> None:
    """Run the library's function that has the command's name, and report its result."""
    form = arguments.out and format_of(Path(arguments.out), formats_for(arguments.command))
    # A mistyped size is refused before any time is spent.
    print_keywords(arguments)
    options: dict[str, object] = {}
    for option in flags_of(arguments.command):
        given = getattr(arguments, option.name)
        if given is not None:
            options[option.name] = option_value(option, given)
    inputs = Inputs(arguments)
    if inputs.scenario is not None and form == GEOJSON_FORMAT:
        check_degrees(inputs.scenario)
    with _progress(arguments):
        result = getattr(metapop_dash, arguments.command)(**options | inputs.given)
    note_idle_flags(arguments, result, inputs.notices)
    _report(result, notices_of(result), arguments)


def network(arguments: Namespace) -> None:
    """Read a network's table, and describe it."""
    distance = number_of(arguments.distance, "--distance") if arguments.distance else None
    cutoff = number_of(arguments.cutoff, "--cutoff") if arguments.cutoff else None
    described = metapop_dash.network(
        arguments.file,
        arguments.source,
        arguments.normalise,
        distance=distance,
        cutoff=cutoff,
        label_rows=arguments.label_rows,
        label_columns=arguments.label_columns,
        geographic=arguments.geographic,
        sheet=arguments.sheet,
        columns=column_roles(arguments.column),
    )
    described.notices.extend(idle_sheet(arguments))
    _report(described, described.notices, arguments)


def _print_titles(titles: dict[str, str], key: str, arguments: Namespace) -> None:
    listing = "\n".join(f"{name:<22} {title}" for name, title in titles.items())
    print(json.dumps({key: titles}) if arguments.json else listing)


def presets(arguments: Namespace) -> None:
    """List the presets, or print the one that is named."""
    if arguments.name is None:
        _print_titles(catalog.presets(), "presets", arguments)
    else:
        scenario = catalog.preset(arguments.name)
        print(json.dumps(scenario.to_dict()) if arguments.json else as_toml(scenario).rstrip())


def figure(arguments: Namespace) -> None:
    """List the gallery, or write the figure that is named."""
    from ..api import write_figure
    from ..catalog import gallery
    from ..catalog.gallery_words import description_of_entry

    if arguments.name is None:
        unused = given_flags(arguments, "out", "resolution", "workers", "describe")
        _print_notices(idle(flag, "without a figure's name") for flag in unused)
        _print_notices(idle_print_flags(arguments))
        titles = {name: entry.title for name, entry in gallery.entries().items()}
        _print_titles(titles, "figures", arguments)
        return
    entry = gallery.entry(arguments.name)
    if not arguments.out:
        raise InputError("Name the file to write, such as --out figure.pdf.", "--out")
    sweep_flags = given_flags(arguments, "resolution", "workers")
    options = {flag: getattr(arguments, flag) for flag in sweep_flags}
    if not any(request.swept for panel in entry.requests(resolution=2) for request in panel):
        _print_notices(idle(flag, "to a figure that sweeps no parameter") for flag in sweep_flags)
    size = PrintOptions.checked(**print_keywords(arguments))
    with _progress(arguments):
        results = write_figure(entry, Path(arguments.out), size, **options)
    words = None
    if arguments.describe:
        with speaking(arguments.describe):
            words = description_of_entry(entry, results)

    assumed = entry.spec.get("assumed")
    if arguments.json:
        about = {
            "figure": entry.name,
            "title": entry.title,
            "see": entry.see,
            "assumed": assumed,
            "out": arguments.out,
        }
        print(json.dumps(about | _description_member(words)))
        return
    print(entry.title)
    print(entry.see)
    if assumed:
        print(f"Assumed: {assumed}")
    print(f"Wrote {arguments.out}")
    _print_description(words)


def report(arguments: Namespace) -> None:
    """Write a study's report, and say what it had to leave out."""
    with _progress(arguments):
        left_out = metapop_dash.report(
            arguments.study, arguments.out, language=arguments.language, workers=arguments.workers
        )
    _print_notices(left_out)
    print(f"Wrote {arguments.out}")


def verify(arguments: Namespace) -> None:
    """Print the studies' values beside ours."""
    from .verification import verification

    with _progress(arguments):
        result = metapop_dash.verify()
    print(json.dumps(result.to_dict()) if arguments.json else verification(result))


def compile_kernels(arguments: Namespace) -> None:
    """Fill the kernel cache, so that no later command waits for the compiler."""
    print(f"Kernels ready: {', '.join(kernels())}")


def studies(arguments: Namespace) -> None:
    """List, export, import or delete a server's shared studies."""
    from .studies import keep_studies

    keep_studies(arguments)


def serve(arguments: Namespace) -> None:
    """Run the dashboard until it is interrupted."""
    from ..dashboard.server import serve as start

    start(arguments.host, arguments.port)
