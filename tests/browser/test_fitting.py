"""From two made-up files to a fit and a risk, as a new user goes."""

import pytest
from made_up_counts import GROWTH, ricker_counts

import metapop_dash as mp

CAPACITIES = [60, 120, 90, 40]
COUNTS = ricker_counts(CAPACITIES)
CODES = [71, 72, 73, 74]


@pytest.fixture
def files(tmp_path):
    """The counts know the patches by a code, and list them in another order."""
    patches = tmp_path / "patches.csv"
    rows = [
        f'{code},"Made-up Survey Company, {name} region",{3 * site},{site % 2},{4 * capacity}\n'
        for site, (code, name, capacity) in enumerate(
            zip(CODES, ("North", "East", "South", "West"), CAPACITIES, strict=True)
        )
    ]
    patches.write_text("PlotID,FullName,x,y,capacity\n" + "".join(rows))
    counts = tmp_path / "counts.csv"
    rows = [
        f"{CODES[site]},{2001 + year},{count}\n"
        for site in (2, 0, 3, 1)
        for year, count in enumerate(COUNTS[site])
    ]
    counts.write_text("PlotID,year,count\n" + "".join(rows))
    return patches, counts


def test_from_patches_and_counts_to_a_risk_from_the_last_census(page, files, tmp_path):
    patches, counts = files
    page.upload(patches)
    page.press("I do not know them")
    page.use_file()
    assert page.script("return metapop.session.state.origins['f.local.r']") == "default"
    page.upload(counts)
    page.use_file()
    assert "far from your counts" in page.detail
    assert "North region" in page.titles and "Company" not in page.titles

    page.press("Next: fit a model")
    page.find('#remarks [data-edit="fit"]').click()
    page.until(lambda: "less error than repeating" in page.headline)
    page.rest()
    assert page.in_sight('[data-edit="use_fit"]') and page.in_sight("#remarks td")
    assert page.value("set:f.local.r") == 0.5
    page.press("Use these estimates")
    assert page.value("set:f.local.r") == pytest.approx(GROWTH, abs=0.35)
    assert "less error than repeating" in page.headline
    page.press("Undo")
    assert page.value("set:f.local.r") == 0.5
    page.press("Redo")

    page.press("Download the fitted scenario")
    fitted = mp.load(page.until(lambda: list(tmp_path.glob("*-fitted.toml")))[0])
    assert fitted.by_site["count"] == pytest.approx(COUNTS[:, -1], rel=0.2)
    page.press("Next: the risk")
    page.until(lambda: "generations" in page.headline)
    assert "far from your counts" not in page.text("#banner")
    assert page.script("return metapop.session.state.scenario.sites.count") == list(
        fitted.by_site["count"]
    )


def test_counts_alone_are_fitted_with_one_click_which_can_be_cancelled(page, tmp_path):
    # So many that the fit is still running when Cancel is pressed.
    series = ricker_counts(range(100, 500, 10), years=60)
    lines = [",".join(map(str, [1960 + year, *row])) for year, row in enumerate(series.T)]
    file = tmp_path / "wide.csv"
    file.write_text("\n".join(["year," + ",".join(f"pond{n}" for n in range(40)), *lines]))
    page.upload(file)
    page.use_file()
    assert "Each site's counts" in page.titles and "Total" in page.titles
    page.view("fit")
    page.find('[data-edit="fit_own_sites"]').click()
    page.find("#progress")
    page.find("#cancel").click()
    page.find("#resume")
    page.until(lambda: page.text("#status") == "Cancelled.")
    assert not page.all("#outdated")
    assert page.headline == "The fit is not finished"
    page.type("set:f.local.r", "0.9")
    assert page.headline == "The model has changed since its fit"
    assert not page.all("#progress")
