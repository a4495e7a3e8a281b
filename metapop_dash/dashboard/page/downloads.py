"""What a view can be saved as."""

import csv
import io
import re
import unicodedata
import zipfile

import xarray as xr

from ...analysis.machinery.results import RESULT_FORMAT, Report
from ...analysis.questions.fit import Fit
from ...catalog.verify import Verification
from ...errors import InputError
from ...figures.print_options import PrintOptions
from ...files.patch_tables import Columns, place_columns
from ...files.results import FIGURE_FORMATS, as_text, file_bytes
from ...language import tr
from ...model.validation import choice, table
from ...scenarios.text import as_toml
from ...studies.study_file import SUFFIX, study_bytes
from ...version import __version__
from ..computing.backend import Backend, Wanted
from ..report.view_file import figure_bytes
from ..state import open_study
from ..state.state import State
from ..state.stock import Stock
from ..views import planned
from ..views.base import ViewPlan
from ..views.listing import Listing
from ..views.results import Results, result_in
from .view_script import view_script

_OF_THE_VIEW = ("csv", "npz", *FIGURE_FORMATS, "py", "list", "fitted", "sites", "geojson")
FORMS = (*_OF_THE_VIEW, "toml", "study")
_LONGEST_STEM = 60


class UnfinishedError(InputError):
    """The view is still being computed."""


def file_stem(state: State) -> str:
    """The name of the gallery's figure, or else of the scenario."""
    if state.view == "gallery":
        title = str(state.options.get("gallery", {}).get("figure") or "")
    else:
        title = state.scenario.title or ""
    return stem_of(title)


def stem_of(title: str) -> str:
    """Only letters, digits and hyphens of a title reach a file's name."""
    unaccented = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    words = re.findall("[a-z0-9]+", unaccented.lower())
    return "-".join(words)[:_LONGEST_STEM].strip("-") or "metapop"


def _checks_as_dataset(verification: Verification) -> xr.Dataset:
    checks = verification.to_dict()["checks"]
    columns = {key: ("check", [check[key] or "" for check in checks]) for key in checks[0]}
    attrs = {
        "format": RESULT_FORMAT,
        "analysis": "verify",
        "version": __version__,
        "computed_with": verification.computed_with.to_json(),
    }
    return xr.Dataset(columns, attrs=attrs)


def _data_file(results: Results, form: str) -> tuple[str, bytes]:
    """An extension and the contents. One result is one file, and several are a zip of them."""
    files = {}
    for slot, result in results.items():
        saved = _checks_as_dataset(result) if isinstance(result, Verification) else result
        if isinstance(saved, Report | xr.Dataset):
            files[f"{slot}.{form}"] = file_bytes(saved, form)
    if not files:
        # In place of a result, a slot has the error that says why there is none.
        reason = next(iter(results.values()), tr("This view has nothing to save in that form."))
        raise InputError(str(reason))
    if len(files) == 1:
        return form, next(iter(files.values()))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"{form}.zip", packed.getvalue()


def _list_bytes(listing: Listing | None, places: Columns) -> bytes:
    """The ranked patches as CSV, without those that were removed. Their places come last."""
    if listing is None:
        raise InputError(tr("This view has nothing to save in that form."))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([tr("rank"), *listing.head, *places])
    kept = [row for row in listing.rows if row.site not in listing.removed]
    for rank, row in enumerate(kept, 1):
        place = [column[row.site - 1] for column in places.values()]
        writer.writerow([rank, as_text(row.name), *row.values, *place])
    return text.getvalue().encode("utf-8-sig")


def _site_file(plan: ViewPlan, results: Results, form: str) -> tuple[str, bytes]:
    """The name's end and the contents of a ranking or a reserve, for a spreadsheet or a GIS."""
    result = results.get(plan.by_site, tr("This view has nothing to save in that form."))
    if not isinstance(result, Report):
        raise InputError(str(result))
    extension = "csv" if form == "sites" else form
    return f"{plan.by_site}.{extension}", file_bytes(result, extension)


def _fitted_bytes(results: Results) -> bytes:
    """The fitted scenario, whether or not the page has taken its estimates."""
    result = result_in(results, "fit", Fit)
    if result is None:
        raise InputError(tr("This view has nothing to save in that form."))
    return as_toml(result.fitted).encode()


def print_options(sent: object) -> PrintOptions:
    """What the figure's dialog chose. A program that sends nothing gets the usual figure."""
    chosen = table(sent or {})
    names = ("width", "font_size", "title")
    return PrintOptions.checked(**{name: chosen[name] for name in names if name in chosen})


def finished(wanted: Wanted, backend: Backend, tab: str, user: str) -> Results:
    """The finest results. A coarse preview is never saved."""
    gathered = backend.gather(f"{tab}/download", user, wanted, fresh=True)
    if gathered.status.waiting:
        raise UnfinishedError(
            tr("The view is not fully computed. Let it finish, or resume it, and download again.")
        )
    return gathered.results


def download(
    state: State,
    form: object,
    backend: Backend,
    tab: str,
    user: str,
    stock: Stock | None = None,
    figure: object = None,
) -> tuple[str, bytes]:
    """A file's name and contents. `figure` is what the figure's dialog chose."""
    form = choice(form, FORMS)
    if form == "study":
        study = open_study.document(state, stock or Stock())
        return stem_of(study.title) + SUFFIX, study_bytes(study)
    if form == "toml":
        return f"{file_stem(state)}.toml", as_toml(state.scenario).encode()
    stem = f"{file_stem(state)}-{state.view}"
    _, plan = planned(state)
    # The ranked list owes nothing to the doubt, and need not wait for it.
    wanted = plan.wanted if form == "list" else plan.wanted | plan.doubt
    if form == "py":
        figure_form = choice(table(figure or {}).get("form", "pdf"), FIGURE_FORMATS)
        text = view_script(state, f"{stem}.{figure_form}", print_options(figure))
        return f"{stem}.py", text.encode()
    results = finished(wanted, backend, tab, user)
    if form == "fitted":
        return f"{file_stem(state)}-fitted.toml", _fitted_bytes(results)
    if form in ("sites", "geojson"):
        name, content = _site_file(plan, results, form)
        return f"{file_stem(state)}-{name}", content
    if form == "list":
        listing = plan.draw(results).listing
        return f"{stem}.csv", _list_bytes(listing, place_columns(state.scenario))
    if form in FIGURE_FORMATS:
        return f"{stem}.{form}", figure_bytes(state, plan, results, form, print_options(figure))
    further_results = {slot: request.run() for slot, request in plan.saved.items()}
    extension, content = _data_file({**results, **further_results}, form)
    return f"{stem}.{extension}", content
