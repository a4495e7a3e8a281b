"""Tables of counts, all made up, and their synchrony."""

import numpy as np
import pandas as pd
import pytest

import metapop_dash as mp

RANDOM = np.random.default_rng(3)
COUNTS = pd.DataFrame(
    RANDOM.poisson(20 * RANDOM.lognormal(0, 0.4, (14, 1)), (14, 4)).astype(float),
    range(1990, 2004),
    list("abcd"),
)
COUNTS.iloc[[1, 5], 0] = COUNTS.iloc[9, 2] = np.nan
COUNTS.index.name = "year"
LONG = COUNTS.reset_index().melt("year", var_name="site", value_name="count").dropna()
LAYOUTS = {
    "years down": COUNTS.to_csv(na_rep="NA"),
    "years across": COUNTS.T.to_csv(),
    "long": LONG.to_csv(index=False),
    "long, shuffled, with decimal commas": LONG.sample(frac=1, random_state=0).to_csv(
        index=False, sep=";", decimal=","
    ),
    "X headings after places": COUNTS.T.add_prefix("X")
    .assign(x=range(4), y=0)
    .iloc[:, [14, 15, *range(14)]]
    .to_csv(index=False),
    "years as 1990.0": COUNTS.set_axis(COUNTS.index.astype(float)).to_csv(),
    "a column of totals": COUNTS.assign(Total=COUNTS.sum(axis=1)).to_csv(),
    "no labels, and bare CR": COUNTS.T.to_csv(
        index=False, sep="\t", na_rep="NA", lineterminator="\r"
    ),
}


def observed(tmp_path, text, **options):
    (file := tmp_path / "counts.csv").write_text(text, newline="")
    return mp.observed(file, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_numbers_of_pandas(layout, tmp_path):
    found, whole = observed(tmp_path, LAYOUTS[layout]), COUNTS.dropna()
    assert (found.sites, found.times) == (4, 14) and found.p_value < 0.01
    assert found.correlation == pytest.approx(COUNTS.corr().values[np.triu_indices(4, 1)].mean())
    assert found.synchrony == pytest.approx(whole.sum(axis=1).var() / whole.std().sum() ** 2)


def test_a_first_site_without_counts_keeps_the_others_in_their_places(tmp_path):
    table = COUNTS.assign(empty=np.nan).iloc[:, [4, 0, 1, 2, 3]].T.to_csv(index=False, na_rep="NA")
    (places := tmp_path / "places.csv").write_text(
        "patch,x,y\n1,900,0\n2,0,0\n3,1,0\n4,2,0\n5,3,0\n"
    )
    found = observed(tmp_path, table, places=places)
    assert found.sites == 4 and max(band.furthest for band in found.by_distance) == 3


def test_independent_sites_are_rarely_significant():
    random = np.random.default_rng(0)
    walks = random.normal(size=(40, 5, 30)).cumsum(axis=-1)
    values = [mp.observed({"counts": np.exp(np.diff(own) * 0.3).tolist()}).p_value for own in walks]
    assert np.mean(np.array(values) < 0.05) <= 0.15 and 0.35 < np.mean(values) < 0.65


def test_too_few_shared_times_give_no_number_and_say_why(tmp_path):
    found = observed(tmp_path, COUNTS.iloc[:6].to_csv())
    assert found.synchrony is None and found.correlation and "Only 4 times" in found.notices[-1]


def test_a_models_own_counts_lie_in_its_range():
    system = mp.load("moran").with_values({"run.steps": 25, "run.seed": 900})
    found = mp.observed(
        {"counts": mp.simulate(system)["density"].values[..., 0].T.tolist()},
        scenario=mp.load("moran"),
    )
    low, middle, high = found.model_correlation
    assert low < found.correlation < high and middle == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("site,year,count\na,1,3\na,2,-4\nb,1,2\n", {}, "Row 3, column 3.*negative"),
        ("site,year,count\na,1,3\nb,1,2\na,1,4\n", {}, "Rows 2 and 4"),
        (
            "site,year,count\nMill Pond,1,#DIV/0!\nMill Pond,2,4\nLong Mere,1,2\n",
            {},
            "Row 2, column 3",
        ),
        ("site,year,count\na,1,3\na,2,4\n", {"count": "abundance"}, "abundance"),
    ],
)
def test_bad_counts_are_named_with_their_place(table, options, words, tmp_path):
    with pytest.raises(mp.InputError, match=words):
        observed(tmp_path, table, **options)


def test_a_model_that_only_settles_gives_no_range():
    settling = mp.load("more-than-capacity").with_values({"run.transient": 0})
    found = mp.observed({"counts": COUNTS.T.values[:2].tolist()}, scenario=settling)
    assert found.model_correlation is None and "Add noise" in " ".join(found.notices)
