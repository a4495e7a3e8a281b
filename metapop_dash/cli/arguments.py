"""The commands and their flags. Nothing slow is imported here, so that --help is quick."""

from argparse import ArgumentParser, BooleanOptionalAction

from ..analysis.declarations import ANALYSES, Analysis, flags_of
from ..analysis.options import WORKERS, Option
from ..language import LANGUAGES
from ..version import __version__


def _add_option(command: ArgumentParser, option: Option) -> None:
    """A flag that is left out stays None, so that the function's own default holds."""
    flag = f"--{option.name.replace('_', '-')}"
    if option.kind == "switch":
        command.add_argument(flag, action="store_true", default=None, help=option.help)
        return
    command.add_argument(
        flag,
        action="append" if option.kind in ("box", "texts") else "store",
        type=int if option.kind == "whole" else str,
        choices=option.choices,
        required=option.required,
        metavar=option.metavar,
        help=option.help,
    )


def _add_print_flags(command: ArgumentParser) -> None:
    flags = command.add_argument_group("a figure's file (.pdf, .svg or .png)")
    flags.add_argument(
        "--width", help="one-column (85 mm), two-columns (175 mm, the default), or millimetres"
    )
    flags.add_argument("--font-size", metavar="PT", help="of all text, in points (default: 8)")
    flags.add_argument(
        "--no-title", action="store_true", default=None, help="leave out the title above it"
    )


def _add_describe_flag(command: ArgumentParser) -> None:
    command.add_argument(
        "--describe",
        nargs="?",
        const="en",
        choices=tuple(LANGUAGES),
        help="also print a caption and a methods paragraph, in this language (default: en)",
    )


def _add_serve_flags(command: ArgumentParser) -> None:
    command.add_argument("--host", help="default: 127.0.0.1")
    command.add_argument("--port", help="default: 8050")


def _add_studies_actions(command: ArgumentParser) -> None:
    actions = command.add_subparsers(dest="action", required=True, metavar="ACTION")

    def add_action(name: str, summary: str) -> ArgumentParser:
        return actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    listing = add_action("list", "each study's id, last save, size and title")
    listing.add_argument("--json", action="store_true", help="print one JSON object")
    exporting = add_action("export", "write every version of every study to a new folder")
    exporting.add_argument("folder", metavar="FOLDER")
    importing = add_action("import", "add an export's studies, with their links")
    importing.add_argument("folder", metavar="FOLDER")
    deleting = add_action("delete", "remove a study and all its versions")
    deleting.add_argument("id", metavar="ID")


def _add_analysis_flags(command: ArgumentParser, name: str, analysis: Analysis) -> None:
    if analysis.of_file:
        about = "a table of counts (default: those of the study in --scenario)"
        command.add_argument("file", nargs="?", help=about)
    else:
        command.add_argument("scenario", help="a TOML or JSON file, a study, or a preset's name")
    command.add_argument("--step", type=int, metavar="N", help="a study's step (default: 1)")
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help="change a value; repeatable",
    )
    formats = ".npz, .csv, .nc, .json, .png, .svg or .pdf"
    if name == "fit":
        formats = f".toml for the fitted scenario; or {formats}"
    if name in ("ranking", "reserve"):
        formats = f".geojson for places in degrees; or {formats}"
    command.add_argument("--out", metavar="FILE", help=formats)
    for option in flags_of(name):
        _add_option(command, option)
    _add_print_flags(command)
    _add_describe_flag(command)


def _add_network_flags(command: ArgumentParser) -> None:
    command.add_argument("file")
    command.add_argument(
        "--source",
        choices=("rows", "columns"),
        help="where a matrix has the sites that migrants leave",
    )
    command.add_argument(
        "--normalise", action="store_true", help="scale each source's shares to add to 1"
    )
    command.add_argument(
        "--distance", help="dispersal distance; a square table is then read as distances"
    )
    command.add_argument("--cutoff", help="longest link of a landscape")
    command.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADING",
        help="what a column holds: from, to, share, distance, x, y, lon, lat or name; repeatable",
    )
    for side in ("rows", "columns"):
        command.add_argument(
            f"--label-{side}",
            type=int,
            metavar="N",
            help=f"how many of a square table's first {side} are labels",
        )
    command.add_argument(
        "--geographic",
        action=BooleanOptionalAction,
        help="whether coordinates are longitude and latitude",
    )
    command.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    command.add_argument("--out", metavar="FILE", help="write the matrix, with sources in columns")
    _add_print_flags(command)
    _add_describe_flag(command)


def _add_figure_flags(command: ArgumentParser) -> None:
    command.add_argument("name", nargs="?", help="such as two-group-4.1; leave it out for the list")
    command.add_argument("--out", metavar="FILE", help=".png, .svg or .pdf")
    command.add_argument(
        "--resolution", type=int, metavar="N", help="points along a map's side (default: 256)"
    )
    _add_option(command, WORKERS)
    _add_print_flags(command)
    _add_describe_flag(command)


def _add_report_flags(command: ArgumentParser) -> None:
    command.add_argument("study", help="a study, a scenario's file, or a preset's name")
    command.add_argument("--out", metavar="FILE", required=True, help="an .html file")
    command.add_argument("--language", choices=tuple(LANGUAGES), default="en", help="default: en")
    _add_option(command, WORKERS)


def parser() -> ArgumentParser:
    """The parser of every command. Each declared analysis that has a summary is one."""
    program = ArgumentParser(
        "metapop-dash",
        description="Populations in patches joined by migration.",
        allow_abbrev=False,
    )
    program.add_argument("--version", action="version", version=f"metapop-dash {__version__}")
    commands = program.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_command(name: str, summary: str, run: str, has_json: bool = True) -> ArgumentParser:
        """`run` names a function of commands.py."""
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        if has_json:
            command.add_argument("--json", action="store_true", help="print one JSON object")
        return command

    serve = add_command("serve", "start the dashboard", run="serve", has_json=False)
    _add_serve_flags(serve)
    studies = add_command(
        "studies", "look after a server's shared studies", run="studies", has_json=False
    )
    _add_studies_actions(studies)
    presets = add_command("presets", "list the presets, or print one as TOML", run="presets")
    presets.add_argument("name", nargs="?")
    for name, analysis in ANALYSES.items():
        if analysis.summary:
            command = add_command(name, analysis.summary, run="analyse")
            _add_analysis_flags(command, name, analysis)
    network = add_command(
        "network", "describe a matrix, an edge list or coordinates", run="network"
    )
    _add_network_flags(network)
    figure = add_command("figure", "write a published figure, or list them", run="figure")
    _add_figure_flags(figure)
    report = add_command("report", "write a study as one HTML file", run="report", has_json=False)
    _add_report_flags(report)
    add_command("verify", "the studies' printed values beside ours", run="verify")
    add_command(
        "compile",
        "compile the kernels ahead of their first use",
        run="compile_kernels",
        has_json=False,
    )
    return program
