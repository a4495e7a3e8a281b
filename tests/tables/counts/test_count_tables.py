"""Made-up surveys, written out as public ones are, and the series that must come back."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import metapop_dash as mp
from metapop_dash.scenarios.count_files import counts_in, counts_of, table_outline
from metapop_dash.tables import Choices, read_sheet
from metapop_dash.tables.counts import CountChoices, looks_like_counts

RANDOM = np.random.default_rng(20)
SITES = ["Ash Pool", "Long Mere", "Mill Pond"]
YEARS = list(range(2001, 2013))
# [site, time], which every table below holds in one way or another.
TRUTH = RANDOM.integers(2, 60, (3, 12)).astype(float)
DOWN = pd.DataFrame(TRUTH.T.astype(int), pd.Index(YEARS, name="year"), SITES)
ACROSS = DOWN.T.rename_axis("site")
LONG = DOWN.reset_index().melt("year", var_name="site", value_name="count")
LONG = LONG[["site", "year", "count"]]
SITE = np.repeat(range(3), 12)
STEP = np.tile(range(12), 3)
WEATHER = RANDOM.normal(12, 3, 36).round(1)
LATITUDE = np.array([40.5, 40.5, 41.2])
LONGITUDE = np.array([-70.1, -70.6, -70.3])
WEEKLY = pd.date_range("2019-11-18", periods=12, freq="7D")
MONTHLY = pd.date_range("2001-07-01", periods=12, freq="MS")
OWN_DAYS = pd.to_datetime(LONG.year.astype(str)) + pd.to_timedelta(
    RANDOM.integers(120, 200, 36), "D"
)
TWO_SPECIES = pd.concat(
    [LONG.assign(species="wren"), LONG.assign(species="robin", count=RANDOM.integers(1, 9, 36))]
).sort_values(["site", "year"], kind="stable")
TWO_VISITS = pd.concat(
    [LONG.assign(visit=1, count=LONG["count"] - STEP % 2), LONG.assign(visit=2, count=STEP % 2)]
)


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def timed(**columns):
    """The long table with other columns for its twelve times, and its rows shuffled in time."""
    times = {name: np.asarray(values)[STEP] for name, values in columns.items()}
    frame = LONG.drop(columns="year").assign(**times).sample(frac=1, random_state=1)
    return csv(frame.sort_values("site", kind="stable"))


def read(text, **choices):
    return counts_in(text if isinstance(text, bytes) else text.encode(), CountChoices.of(**choices))


def said(counts):
    return " ".join(counts.notices)


def workbook(frame):
    book = openpyxl.Workbook()
    for row in [list(frame.columns), *frame.itertuples(index=False)]:
        book.active.append(list(row))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def wide(frame, index, columns):
    return frame.pivot(index=index, columns=columns, values="count").reset_index()


DAYS_OF_YEAR = {
    f"date{year % 100}{visit}": 140 + RANDOM.integers(0, 40, 3)
    for year in YEARS
    for visit in (1, 2)
}
TOTAL = DOWN.sum(axis=1)
GUESSED = {
    "R's row names": LONG.set_axis(range(1, 37)).to_csv(quoting=2),
    "R's write.table": LONG.set_axis(range(1, 37)).to_csv(sep=" ", index_label=False, quoting=2),
    "row names read back as X": csv(
        LONG.assign(X=range(1, 37)).iloc[:, [3, 0, 1, 2]].rename(columns={"count": "wrens"})
    ),
    "covariates": csv(LONG.assign(temp=WEATHER, observer="AB", effort=STEP % 3 + 1, area=SITE * 7)),
    "covariates, and counts under a name": csv(
        LONG.assign(rain_mm=WEATHER, size=SITE).rename(columns={"count": "wrens"})
    ),
    "regions above sites": csv(LONG.assign(region=np.where(SITE, "east", "west")).iloc[:, ::-1]),
    "a running total in a long table": csv(
        LONG.assign(cum_cases=LONG["count"].cumsum(), population=900 + STEP).rename(
            columns={"count": "cases"}
        )
    ),
    "a site that is the total": csv(
        pd.concat(
            [LONG, LONG.groupby("year", as_index=False)["count"].sum().assign(site="Britain")]
        )
    ),
    "a total at the foot of a long table": csv(LONG) + f"Total,,{LONG['count'].sum()}\n",
    "sites by coordinates": csv(
        LONG.drop(columns="site").assign(
            latitude=LATITUDE[SITE], longitude=LONGITUDE[SITE], sst=WEATHER
        )
    ),
    "numbered sites under any heading": csv(
        LONG.assign(site=SITE + 11).set_axis(["wood", "year", "birds"], axis=1)
    ),
    "rtrim": csv(
        LONG.assign(site=SITE + 1, year=STEP + 1, Habitat=SITE % 2 + 1, Deposition=SITE + 2).rename(
            columns={"year": "time"}
        )
    ),
    "GPDD": csv(
        pd.DataFrame(
            {
                "DataID": range(500, 536),
                "MainID": SITE + 9000,
                "Population": LONG["count"],
                "PopulationUntransformed": LONG["count"],
                "SampleYear": LONG.year,
                "TimePeriodID": 408,
                "Generation": "",
                "SeriesStep": STEP,
                "DecimalYearBegin": LONG.year + 0.0,
                "DecimalYearEnd": LONG.year + 0.99,
            }
        )
    ),
    "a visit a year, each on its own day": csv(
        LONG.assign(month=OWN_DAYS.dt.month, day=OWN_DAYS.dt.day)
    ),
    "only the day of each visit": csv(LONG.assign(year=OWN_DAYS).rename(columns={"year": "date"})),
    "Darwin Core": csv(
        pd.DataFrame(
            {
                "occurrenceID": [f"urn:{i}" for i in range(36)],
                "locality": LONG.site,
                "eventDate": OWN_DAYS,
                "scientificName": "Anas crecca",
                "individualCount": LONG["count"],
                "decimalLatitude": LATITUDE[SITE],
                "decimalLongitude": LONGITUDE[SITE],
            }
        )
    ),
    "Portuguese": csv(
        LONG.assign(chuva=WEATHER).set_axis(
            ["Município", "Ano", "Nº de indivíduos", "Precipitação (mm)"], axis=1
        ),
        sep=";",
        decimal=",",
    ).encode("cp1252"),
    "Portuguese months": timed(
        ano=MONTHLY.year, mês="jul ago set out nov dez jan fev mar abr mai jun".split()
    ),
    "months' names": timed(Month=MONTHLY.strftime("%B"), Year=MONTHLY.year),
    "three months a year": timed(year=np.repeat(range(2001, 2005), 3), month=[3, 6, 9] * 4),
    "seasons": timed(year=np.repeat(range(2001, 2007), 2), season=["spring", "autumn"] * 6),
    "year, month and day": timed(year=WEEKLY.year, month=WEEKLY.month, day=WEEKLY.day),
    "weeks over a 53rd": timed(year=[2020] * 6 + [2021] * 6, week=[*range(48, 54), *range(1, 7)]),
    "packed weeks": timed(SE=[*range(201947, 201953), *range(202001, 202007)]),
    "ISO weeks": timed(week=WEEKLY.strftime("%G-W%V")),
    "quarters": timed(period=[f"{2001 + i // 4}Q{i % 4 + 1}" for i in range(12)]),
    "winters": timed(winter=[f"{year}/{(year + 1) % 100:02}" for year in YEARS]),
    "ISO dates": timed(date=WEEKLY.strftime("%Y-%m-%d")),
    "packed dates": timed(date=WEEKLY.strftime("%Y%m%d")),
    "day first": timed(data=WEEKLY.strftime("%d/%m/%Y")),
    "month first": timed(when=WEEKLY.strftime("%m/%d/%y")),
    "firsts of the month": timed(date=MONTHLY.strftime("%d/%m/%Y")),
    "a spreadsheet's months": timed(month=MONTHLY.strftime("%b-%y")),
    "years of two digits": timed(yr=[f"{year % 100:02}" for year in range(1994, 2006)]),
    "numbered censuses": timed(census=[f"C{i}" for i in range(1, 13)]),
    "a workbook with dates": workbook(
        LONG.assign(year=MONTHLY[STEP]).rename(columns={"year": "date"})
    ),
    "headless, with names": csv(LONG, header=False),
    "headless, with years": csv(LONG.assign(site=SITE + 1), header=False, sep=" "),
    "a header in a comment": "# " + csv(LONG.assign(site=SITE + 1, year=STEP + 1), sep=" "),
    "down, with weather": DOWN.assign(
        rainfall=STEP[:12] * 9, NAO=WEATHER[:12] - 12, notes="ok"
    ).to_csv(),
    "down, with a measurement": DOWN.assign(chl=WEATHER[:12]).to_csv(),
    "down, after R's row names": DOWN.reset_index().set_axis(range(1, 13)).to_csv(),
    "down, with years as row names": DOWN.rename_axis(None).to_csv(),
    "down, headless": DOWN.to_csv(header=False),
    "down, by year and month": csv(DOWN.assign(year=MONTHLY.year, month=MONTHLY.month)),
    "down, by week and date": csv(DOWN.assign(week=WEEKLY.isocalendar().week.values, date=WEEKLY)),
    "down, with sites coded like words": DOWN.set_axis(["NE", "SE", "RJ"], axis=1).to_csv(),
    "coordinates, each on its own days": csv(
        pd.DataFrame(
            {
                "date": OWN_DAYS,
                "lat": LATITUDE[SITE],
                "lon": LONGITUDE[SITE],
                "count": LONG["count"],
            }
        )
    ),
    "numbered plots, each on its own days": csv(
        pd.DataFrame({"date": OWN_DAYS, "plot": SITE + 1, "n": LONG["count"]})
    ),
    "down, with a row of units": DOWN.to_csv().replace("\n", "\n,(n),(n),(n)\n", 1),
    "down, with dashes for units": DOWN.to_csv().replace("\n", "\n,-,-,-\n", 1),
    "down, with numbered sites": DOWN.set_axis([1, 2, 3], axis=1).to_csv(),
    "down, with sites coded like years": DOWN.set_axis([1801, 1802, 1805], axis=1).to_csv(),
    "down, with sites called Site": DOWN.set_axis(["Site 1", "Site 2", "Site 3"], axis=1).to_csv(),
    "down, with sites called North and East": DOWN.set_axis(
        ["North", "East", "Day Creek"], axis=1
    ).to_csv(),
    "a total and a running total": DOWN.assign(tot_cases=TOTAL, cum_cases=TOTAL.cumsum()).to_csv(),
    "a total under any name, first": DOWN.assign(Brasil=TOTAL).iloc[:, [3, 0, 1, 2]].to_csv(),
    "only a running total, begun earlier": DOWN.assign(so_far=TOTAL.cumsum() + 500).to_csv(),
    "a rounded mean, and a total": DOWN.assign(m=(TOTAL / 3).round(), s=TOTAL).to_csv(),
    "a running total for each site": DOWN.join(DOWN.cumsum().add_suffix(" to date")).to_csv(),
    "regions under their own names": DOWN.assign(
        West=DOWN.iloc[:, :2].sum(axis=1), Coast=DOWN.iloc[:, 1:].sum(axis=1), Total=TOTAL
    ).to_csv(),
    "the extremes and the median": DOWN.assign(
        Max=DOWN.max(axis=1), Min=DOWN.min(axis=1), Mediana=DOWN.median(axis=1), Brasil=TOTAL
    ).to_csv(),
    "an index": DOWN.assign(Index=(100 * TOTAL / TOTAL[2005]).round()).to_csv(),
    "a percentage": DOWN.assign(**{"% Ash": (100 * DOWN[SITES[0]] / TOTAL).round()}).to_csv(),
    "the change in the total": DOWN.assign(total=TOTAL, change=TOTAL.diff()).to_csv(),
    "lakes called Long and Round": DOWN.set_axis(["Long", "Round", "Deep"], axis=1).to_csv(),
    "numbered areas": DOWN.set_axis(["Área 1", "Área 2", "Área 3"], axis=1).to_csv(),
    "lettered areas": DOWN.set_axis(["Area A", "Area B", "Area C"], axis=1).to_csv(),
    "transects called T": DOWN.set_axis(["T1", "T2", "T3"], axis=1).to_csv(),
    "a grid of plots": csv(LONG.drop(columns="site").assign(row=SITE // 2, col=SITE % 2)),
    "a glued year and month": timed(yearmonth=MONTHLY.strftime("%Y%m")),
    "fortnights": timed(year=2001 + np.arange(12) // 4, biweek=np.arange(12) % 4 + 1),
    "a species' total": csv(LONG.rename(columns={"count": "SpeciesTotal"})),
    "across, above a row of effort": ACROSS.to_csv() + "No. of observers" + ",3,5,4" * 4,
    "across, beside a spreadsheet's days": ACROSS.add_prefix("c")
    .assign(**{f"v{year}": (year - 1900) * 365 + np.array([150, 170, 161]) for year in YEARS})
    .to_csv(),
    "a region of sites that stand apart": DOWN.assign(West=DOWN[SITES[::2]].sum(axis=1)).to_csv(),
    "a moving average": DOWN.assign(
        moving_avg=TOTAL.rolling(3, center=True).mean().round()
    ).to_csv(),
    "down, with each site's dates": DOWN.join((DOWN % 9 + 140).add_suffix("_date")).to_csv(),
    "down, with each site's effort": DOWN.add_prefix("count_")
    .join((DOWN % 7).add_prefix("effort_"))
    .to_csv(),
    "down, with how many were counted": DOWN.assign(sites_counted=3, hour=TOTAL % 5).to_csv(),
    "effort headed as a number": csv(
        LONG.rename(columns={"count": "fish"}).assign(n_hauls=STEP % 5, sample_size=STEP % 7)
    ),
    "across, with footnotes": ACROSS.rename(columns={2004: "2004*", 2012: "2012 (est.)"}).to_csv(),
    "across, under two rows of headings": "site"
    + "".join(f",{year}," for year in YEARS)
    + "\n"
    + ",date,count" * 12
    + "\n"
    + "".join(site + "".join(f",{140 + n % 9},{n}" for n in DOWN[site]) + "\n" for site in SITES),
    "files pasted together": csv(LONG[:12]) + csv(LONG[12:]),
    "months in Spanish": timed(
        año=2001 + np.arange(12) // 3, mes=["enero", "mayo", "septiembre"] * 4
    ),
    "a subtotal": DOWN.assign(**{"West total": DOWN.iloc[:, :2].sum(axis=1), "All": TOTAL})
    .iloc[:, [0, 1, 3, 2, 4]]
    .to_csv(),
    "totals on both sides": pd.concat([DOWN, DOWN.sum().to_frame("Total").T])
    .assign(Total=lambda t: t.sum(axis=1))
    .rename_axis("year")
    .to_csv(),
    "across, beside dates": ACROSS.assign(**DAYS_OF_YEAR).to_csv(),
    "across, beside dates by year": ACROSS.add_prefix("n")
    .assign(**{f"visit{year}": f"{year}-05-02" for year in YEARS})
    .to_csv(),
    "across, beside effort": ACROSS.add_suffix("_count")
    .assign(**{f"{year}_effort": 2 for year in YEARS})
    .to_csv(),
    "across, with totals": pd.concat([ACROSS, ACROSS.sum().to_frame("Total").T])
    .assign(Total=lambda t: t.sum(axis=1))
    .to_csv(),
    "across, latest first": ACROSS.iloc[:, ::-1].to_csv(),
    "across, by dates": ACROSS.set_axis(WEEKLY.strftime("%m/%d/%y"), axis=1)
    .assign(Lat=LATITUDE, Long=LONGITUDE)
    .to_csv(),
    "across, by R's dates": ACROSS.set_axis(WEEKLY.strftime("X%Y.%m.%d"), axis=1).to_csv(),
    "across, by months": ACROSS.set_axis(
        pd.date_range("2001", periods=12, freq="MS").strftime("%b"), axis=1
    ).to_csv(),
    "across, past a century": ACROSS.set_axis(
        [f"y{year % 100:02}" for year in range(1994, 2006)], axis=1
    ).to_csv(),
    "months across and years down": csv(
        wide(
            LONG.assign(year=2001 + STEP // 3, month=np.array(["Apr", "May", "Jun"])[STEP % 3]),
            ["site", "year"],
            "month",
        )
    ),
    "unmarked": ACROSS.set_axis([f"y.{i}" for i in range(1, 13)], axis=1)
    .reset_index(drop=True)
    .assign(
        elev=[-1.1, 0.3, 0.8],
        **{f"{kind}.{i}": WEATHER[i : i + 3] for kind in ("date", "ivel") for i in range(1, 13)},
    )
    .to_csv(),
    "Living Planet": csv(
        pd.DataFrame(
            {
                "ID": [4, 9, 17],
                "Binomial": "Anas_crecca",
                "Location": SITES,
                "Country": "UK",
                "Latitude": LATITUDE,
                "Longitude": LONGITUDE,
                "Year_added": [2005, 2006, 2005],
            }
        ).join(ACROSS.reset_index(drop=True))
    ),
}
BBS = (
    TWO_SPECIES.assign(
        StateNum=np.where(TWO_SPECIES.site == SITES[0], 2, 7),
        Route=np.where(TWO_SPECIES.site == SITES[2], 2, 1),
        AOU=np.where(TWO_SPECIES.species == "wren", "07220", "07610"),
        Count10=1,
        StopTotal=TWO_SPECIES["count"] // 2,
    )
    .drop(columns=["site", "species"])
    .rename(columns={"count": "SpeciesTotal", "year": "Year"})
)
CHOSEN = {
    "a species": (csv(TWO_SPECIES), {"where": "species=Wren"}),
    "a species, down": (
        csv(wide(TWO_SPECIES, ["year", "species"], "site")),
        {"where": {"species": "wren"}},
    ),
    "a species, across": (
        csv(wide(TWO_SPECIES, ["species", "site"], "year")),
        {"where": ["species=wren"]},
    ),
    "a species in its own column": (
        csv(wide(TWO_SPECIES, ["site", "year"], "species")),
        {"count": "wren"},
    ),
    "a heading typed without its accent": (
        csv(TWO_SPECIES.rename(columns={"species": "Espécie"})),
        {"where": "especie=wren"},
    ),
    "individuals that were measured": (
        csv(
            LONG.assign(wing_length=WEATHER)
            .loc[LONG.index.repeat(LONG["count"])]
            .drop(columns="count")
        ),
        {"count": "rows"},
    ),
    "cases beside their hosts": (
        csv(LONG.rename(columns={"count": "measles"}).assign(pop=9000 + STEP)),
        {"count": "measles"},
    ),
    "visits": (csv(TWO_VISITS), {"sum": True}),
    "visits, down": (csv(wide(TWO_VISITS, ["year", "visit"], "site")), {"sum": True}),
    "visits, across": (csv(wide(TWO_VISITS, ["site", "visit"], "year")), {"sum": True}),
    "visits in columns": (
        csv(
            wide(TWO_VISITS, ["site", "year"], "visit").set_axis(
                ["site", "year", "y.1", "y.2"], axis=1
            )
        ),
        {"sum": True, "count": "y.1,y.2"},
    ),
    "visits and their total": (
        csv(
            pd.concat(
                [TWO_VISITS.replace({"visit": {1: "am", 2: "pm"}}), LONG.assign(visit="Total")]
            )
        ),
        {"sum": True},
    ),
    "visits on their own days": (
        csv(
            TWO_VISITS.assign(year=np.r_[OWN_DAYS, OWN_DAYS + pd.Timedelta(days=70)]).rename(
                columns={"year": "date"}
            )
        ),
        {"sum": True, "time": "year"},
    ),
    "two of three values": (
        csv(pd.concat([TWO_VISITS, LONG.assign(visit=3)])),
        {"where": ["visit=1", "visit=2"], "sum": True},
    ),
    "BBS": (csv(BBS), {"where": "AOU=7220", "site": "StateNum,Route", "count": "SpeciesTotal"}),
    "BioTIME": (
        csv(
            pd.DataFrame(
                {
                    "STUDY_ID": 10,
                    "DAY": np.nan,
                    "MONTH": np.nan,
                    "YEAR": TWO_SPECIES.year,
                    "PLOT": TWO_SPECIES.site,
                    "ID_SPECIES": np.where(TWO_SPECIES.species == "wren", 22, 23),
                    "sum.allrawdata.ABUNDANCE": TWO_SPECIES["count"],
                    "sum.allrawdata.BIOMASS": 0,
                    "GENUS_SPECIES": TWO_SPECIES.species,
                }
            ),
            na_rep="NA",
        ),
        {"where": "GENUS_SPECIES=wren"},
    ),
    "Portal": (
        csv(
            LONG.assign(plot_id=SITE + 1, species_id="DM", weight=WEATHER)
            .loc[LONG.index.repeat(LONG["count"])]
            .drop(columns=["site", "count"])
        ),
        {"count": "rows"},
    ),
    "headless numbers": (
        csv(LONG.assign(site=SITE + 1, year=STEP + 1, kind=SITE % 2 + 1), header=False, sep=" "),
        {"site": 1, "time": "2", "count": 3},
    ),
    "no time": (csv(DOWN), {"time": "rows"}),
    "headings with commas": (
        csv(
            LONG.set_axis(["pond, or mere", "when, roughly", "birds, all"], axis=1).assign(
                other=STEP
            )
        ),
        {"site": "pond, or mere", "time": "when, roughly", "count": "birds, all"},
    ),
    "the columns that are sites": (DOWN.assign(foxes=STEP[:12] % 5).to_csv(), {"site": SITES}),
}


@pytest.mark.parametrize("name", GUESSED)
def test_a_public_layout_needs_no_choice(name):
    counts = read(GUESSED[name])
    np.testing.assert_array_equal(counts.values, TRUTH)
    assert np.diff(counts.times).tolist() == [1] * 11
    assert len(set(counts.time_labels)) == 12


@pytest.mark.parametrize("name", CHOSEN)
def test_a_table_in_doubt_is_refused_until_a_choice_settles_it(name):
    text, choices = CHOSEN[name]
    np.testing.assert_array_equal(read(text, **choices).values, TRUTH)
    if name != "the columns that are sites":
        with pytest.raises(mp.InputError, match=r"--\w+"):
            read(text)


@pytest.mark.parametrize("name", GUESSED)
def test_what_was_understood_can_be_given_back_as_choices(name):
    guessed = read(GUESSED[name])
    told = read(
        GUESSED[name],
        site=guessed.site_columns,
        time=guessed.time_columns,
        count=guessed.count_column,
    )
    np.testing.assert_array_equal(told.values, TRUTH)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("across, beside dates", "no counts: 'date11'"),
        ("a total and a running total", "'cum_cases' is a running total"),
        ("a total under any name, first", "'Brasil' is the total"),
        ("a rounded mean, and a total", "'m' is the mean"),
        ("down, with weather", "no sites: 'rainfall', 'NAO'"),
        ("three months a year", "times from 'year', 'month'"),
        ("firsts of the month", "could be swapped"),
        ("only the day of each visit", "joined by year"),
        ("headless, with years", "from column 1, times from column 2"),
    ],
)
def test_a_guess_is_said(name, words):
    assert words in said(read(GUESSED[name]))


@pytest.mark.parametrize(
    ("text", "choices", "field", "words"),
    [
        (csv(TWO_SPECIES), {}, "where", "Rows 2 and 3.*'species'.*--where species=wren.*--sum"),
        (csv(TWO_VISITS), {}, "where", "--time year,visit"),
        (csv(TWO_SPECIES), {"where": "species=wern"}, "where", "Did you mean 'wren'"),
        (
            csv(LONG),
            {"where": ["site=Ash Pool", "count=" + str(int(max(set(TRUTH[1]) - set(TRUTH[0]))))]},
            "where",
            "No row meets",
        ),
        (CHOSEN["individuals that were measured"][0], {"sum": True}, "count", "--count rows"),
        (csv(BBS), {"where": "AOU=7220", "site": "StateNum,Route"}, "count", "SpeciesTotal"),
        (
            csv(wide(TWO_VISITS, ["year", "visit"], "site")).replace("visit", "trip"),
            {},
            "where",
            "--time year,trip",
        ),
        (DOWN.to_csv() + "2013,4,*,5", {}, "", "Row 14, column 3.*NA if"),
        (
            "det991,det992,det993,date991,date992,date993\n3,0,1,20,41,63\n1,4,2,24,48,70\n0,2,5,29,45,66",
            {},
            "time",
            "--time",
        ),
        (
            csv(LONG.assign(site=SITE / 2, y=SITE % 2 / 4), header=False),
            {"sum": True},
            "time",
            "--site 1",
        ),
        (csv(BBS), {"where": "AOU=7220"}, "site", "--site StateNum,Route"),
        (csv(wide(TWO_SPECIES, ["site", "year"], "species")), {}, "count", "'robin', 'wren'"),
        (csv(LONG.drop(columns="count").assign(temp=WEATHER)), {}, "count", "--count rows"),
        (csv(DOWN.set_axis(["Day Creek", "b", "c"], axis=1)), {}, "time", "--time rows"),
        (csv(DOWN + 1600), {}, "time", "--time rows"),
        (
            DOWN.set_axis(["Day Creek", "Lake", "c"], axis=1).to_csv() + "2012,1,2,3",
            {},
            "sum",
            "Rows 13 and 14",
        ),
        (csv(LONG.drop(columns="year")), {}, "time", "--time"),
        (csv(LONG.drop(columns="site")), {}, "sum", "both count time 2001"),
        (csv(LONG.rename(columns={"site": "species"})), {}, "where", "--site species"),
        (CHOSEN["headless numbers"][0], {}, "time", "--site 1 --time 2 --count 3"),
        (
            ACROSS.add_prefix("adults").join(ACROSS.add_prefix("young")).to_csv(),
            {},
            "count",
            "--count adults",
        ),
        (ACROSS.to_csv(), {"absent": "zero"}, "absent", "no missing rows"),
        (csv(LONG), {"site": "year", "time": "year"}, "time", "only one"),
        (csv(LONG).replace("2005", "20o5", 1), {}, "", "Row 6, column 2"),
        (DOWN.to_csv().replace("2005", "20o5", 1), {}, "", "Row 6, column 1"),
        (GUESSED["year, month and day"].replace("11,18", "11,31", 1), {}, "", "2019-11-31"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_names_the_cause_and_the_choice(text, choices, field, words):
    with pytest.raises(mp.InputError, match=words) as refused:
        read(text, **choices)
    assert refused.value.field == field


def test_a_repeated_row_is_not_hidden_by_splitting_at_spaces():
    text = pd.concat([LONG, LONG.tail(1)], ignore_index=True).to_csv(quoting=2)
    with pytest.raises(mp.InputError, match="Rows 37 and 38"):
        read(text)
    expected = TRUTH.copy()
    expected[-1, -1] *= 2
    np.testing.assert_array_equal(read(text, sum=True).values, expected)


def test_a_short_row_is_not_hidden_by_splitting_at_spaces():
    with pytest.raises(mp.InputError, match="Row 38 has 2 columns"):
        read(csv(LONG) + "Mill Pond,2013\nMill Pond,2014,3\n")


@pytest.mark.parametrize("name", ["Soma", "Lake Sum", "Total Creek", "Total", "Mean"])
@pytest.mark.parametrize(
    "frame", [DOWN, ACROSS, LONG.set_index("site")], ids=["down", "across", "long"]
)
def test_a_site_named_like_a_total_stays(frame, name):
    counts = read(frame.to_csv().replace(SITES[-1], name))
    np.testing.assert_array_equal(counts.values, TRUTH)
    assert ("named like a total" in said(counts)) == (name == "Total")


@pytest.mark.parametrize("name", ["Max", "Index Creek"])
def test_a_site_named_like_a_statistic_stays(name):
    counts = read(DOWN.assign(Brasil=TOTAL).to_csv().replace(SITES[-1], name))
    np.testing.assert_array_equal(counts.values, TRUTH)
    assert ("named like a statistic" in said(counts)) == (name == "Max")


@pytest.mark.parametrize("mark", ",.")
def test_thousands_are_known_beside_whole_hundreds(mark):
    counts = read((DOWN * 37).map(lambda n: f"{n:,}".replace(",", mark)).to_csv(sep=";"))
    np.testing.assert_array_equal(counts.values, TRUTH * 37)
    assert "number of thousands" in said(counts)


def test_three_decimals_stay_decimals_beside_small_whole_numbers():
    assert read("year,a,b\n2001,1.036,2\n2002,3.125,4").values[0].tolist() == [1.036, 3.125]


@pytest.mark.parametrize("gap", ["s/d", "n.d.", "no data", "--"])
def test_other_marks_for_a_gap(gap):
    assert np.isnan(read(DOWN.to_csv() + f"2013,4,{gap},5").values[1, -1])


def test_a_total_is_known_past_a_gap_in_a_site_or_a_slip_of_its_own():
    table = DOWN.assign(Brasil=TOTAL, so_far=TOTAL.cumsum()).astype(float)
    table.iloc[3, 0] = np.nan
    assert read(table.to_csv()).labels == SITES
    assert read(DOWN.assign(Total=TOTAL + (DOWN.index == 2005)).to_csv()).labels == SITES


def test_sites_in_perfect_step_are_not_each_others_totals():
    assert (
        len(
            read(
                pd.DataFrame({name: DOWN[SITES[0]] * n for n, name in enumerate("abc", 1)}).to_csv()
            ).labels
        )
        == 3
    )


def test_sparse_sites_are_not_taken_for_totals_by_chance():
    random = np.random.default_rng(1)
    for _ in range(150):
        values = random.poisson(
            random.choice([0.3, 1, 5]), (random.integers(5, 10), random.integers(2, 6))
        )
        table = pd.DataFrame(values, pd.Index(range(2001, 2001 + len(values)), name="year"))
        assert len(read(table.add_prefix("s").to_csv()).labels) == values.shape[1]


def test_a_missing_row_is_a_gap_or_a_zero_and_na_stays_a_gap():
    table = LONG.astype({"count": float})
    table.loc[0, "count"] = np.nan
    text = csv(table[(table.year != 2004) & (table.index != 20)], na_rep="NA")
    expected = TRUTH.copy()
    expected[0, 0] = np.nan
    expected[:, 3] = expected[1, 8] = 0
    zeros = read(text, absent="zero")
    np.testing.assert_array_equal(zeros.values, expected)
    assert zeros.times.tolist() == YEARS
    gaps = read(text)
    np.testing.assert_array_equal(
        gaps.values, np.delete(np.where(expected == 0, np.nan, expected), 3, axis=1)
    )
    assert "missing for 4 counts, and no count is 0" in said(gaps)
    assert "--absent" not in said(read(text + "Ash Pool,2004,0\n"))


def test_other_species_show_where_and_when_a_species_was_not_seen():
    unseen = (TWO_SPECIES.species == "wren") & (
        (TWO_SPECIES.year == 2001) | (TWO_SPECIES.site == SITES[1])
    )
    counts = read(
        csv(TWO_SPECIES[~unseen]), where={"species": "wren", "site": SITES[:2]}, absent="zero"
    )
    np.testing.assert_array_equal(counts.values, [[0, *TRUTH[0, 1:]], [0] * 12])


@pytest.mark.parametrize(
    ("name", "dropped", "label"),
    [
        ("three months a year", ",2002,6", "2002-06"),
        ("ISO dates", "2019-12-16", "2019-12-16"),
        ("seasons", "2003,spring", "2003 spring"),
    ],
)
def test_a_skipped_time_keeps_its_step(name, dropped, label):
    text = "\n".join(line for line in GUESSED[name].splitlines() if not line.endswith(dropped))
    assert read(text).times.tolist() == [1, 2, 3, 4, *range(6, 13)]
    filled = read(text, absent="zero")
    assert filled.time_labels[4] == label
    np.testing.assert_array_equal(filled.values, TRUTH * (np.arange(12) != 4))


def test_a_census_every_five_years_gains_no_zeros_between():
    assert read(
        DOWN.set_axis(DOWN.index * 5 - 8050).drop(1965).to_csv(), absent="zero"
    ).times.tolist() == list(range(1955, 2011, 5))


def test_a_sum_with_a_missing_part_is_a_gap():
    counts = read(csv(TWO_VISITS) + "Ash Pool,2001,NA,3\n", sum=True)
    assert np.isnan(counts.values).sum() == 1
    assert "1 sum has a part that is missing" in said(counts)


def test_coordinates_follow_their_sites():
    counts = read(GUESSED["sites by coordinates"])
    assert counts.geographic
    assert counts.labels[0] == "40.5, -70.1"
    np.testing.assert_array_equal(counts.coordinates, np.c_[LONGITUDE, LATITUDE])
    unplaced = read(ACROSS.assign(x=[1, None, 3], y=[4, None, 6]).to_csv())
    np.testing.assert_array_equal(unplaced.coordinates, [[1, 4], [np.nan, np.nan], [3, 6]])


def test_a_code_for_a_gap_is_one_unless_counts_are_signed():
    text = DOWN.to_csv() + "2013,-999,3,4\n"
    assert np.isnan(read(text).values[0, -1])
    assert read(text, signed=True).values[0, -1] == -999


def test_a_refused_table_still_has_an_outline():
    outline = table_outline((csv(TWO_SPECIES) + "Ash Pool,2001\nAsh Pool,2001,3,wren").encode())
    assert [column.name for column in outline.columns] == ["site", "year", "count", "species"]
    assert outline.columns[3].values == ("wren", "robin")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GUESSED["sites by coordinates"], True),
        (GUESSED["across, by dates"], True),
        (GUESSED["down, with sites called North and East"], True),
        (GUESSED["headless, with names"], True),
        ("name,x,y,year\nA,1,2,2001\nB,5,3,2002\nC,9,1,2003\nD,2,8,2004", False),
        ("name,x,y,area\nA,1,2,1600\nB,5,3,1700\nC,9,1,1800\nD,2,8,1900", False),
        ("x,y\n1600,2\n1700,3\n1850,1\n1900,8", False),
        ("from,to,share\n1,2,0.5\n2,3,0.5\n3,1,0.5", False),
        (",2001,2002,2003\n2001,0,1,1\n2002,1,0,1\n2003,1,1,0", False),
    ],
    ids=range(9),
)
def test_counts_are_told_from_networks(text, expected):
    assert read_sheet(text.encode(), Choices(label_rows=1), looks_like_counts) == expected


@pytest.mark.parametrize(
    "choices",
    [
        {"site": 1.5},
        {"time": [None]},
        {"count": ["a"]},
        {"where": "species"},
        {"where": {"a": []}},
        {"sum": "no"},
        {"absent": "0"},
    ],
    ids=str,
)
def test_a_bad_choice_is_refused_by_its_name(choices):
    with pytest.raises(mp.InputError) as refused:
        CountChoices.of(**choices)
    assert refused.value.field == next(iter(choices))


def test_a_choice_for_tables_is_refused_on_plain_data():
    with pytest.raises(mp.InputError, match="sum: This is for a table"):
        counts_of({"counts": TRUTH.tolist()}, CountChoices(sum=True))
