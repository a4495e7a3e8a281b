"""Tables of patches: spellings of coordinates, two pairs, patches with no place, and formulas."""

import io
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pytest
from building import data, group

import metapop_dash as mp
from metapop_dash.cli import main
from metapop_dash.dashboard.page import file_preview
from metapop_dash.tables import Choices, read_sheet, read_table
from metapop_dash.tables.headings import Records
from metapop_dash.tables.patches import places_of_sites
from metapop_dash.tables.places import coordinate_pairs

POINTS = [[10, 20], [45, 22], [30, 70], [80, 55]]
UNMAPPED = "name,x,y,area\nA,0,0,4\nB,1,0,9\nC,NA,NA,NA\nD,1,1,7\nE,2,1,3"
ROUNDED = """patch,Lat,Lon,area,X,Y
A,48.2,9.1,4,0.0,-0.4
B,48.2,9.1,9,0.3,0.5
C,48.2,9.1,2,-0.3,0.1
D,48.21,9.11,7,0.4,0.8
E,48.21,9.11,5,0.9,1.5"""


def patches(text, **choices):
    return read_table(text.encode(), True, Choices(**choices))


def said(table):
    return " ".join(table.notices)


def under(east, north):
    """North comes first, so that the order of the columns is no help."""
    rows = [f"{name};{y};7;{x}" for name, (x, y) in zip("ABCD", POINTS, strict=True)]
    return "\n".join([f"name;{north};area;{east}", *rows])


@pytest.mark.parametrize(
    "headings",
    "POINT_X/POINT_Y X_COORD/Y_COORD CENTROID_X/CENTROID_Y INSIDE_X/INSIDE_Y xcoord/ycoord "
    "xloc/yloc Easting/Northing UTM_E/UTM_N utmx/utmy UTMEasting/UTMNorthing coords.x1/coords.x2 "
    "X(m)/Y(m) x[km]/y[km] Coordenada_X/Coordenada_Y Leste/Norte xcoor1/ycoor1 xcor/ycor X_COORD/Y "
    "UTM23S_X/UTM23S_Y XCentroid/YCentroid E(m)/N(m) Long_UTM/Lat_UTM x-coordinate/y-coordinate".split(),
)
def test_spellings_of_a_plane(headings):
    table = patches(under(*headings.split("/")))
    assert table.coordinates.tolist() == POINTS
    assert table.labels == list("ABCD")
    assert not table.geographic


@pytest.mark.parametrize(
    "headings",
    "decimalLongitude/decimalLatitude decimallongitude/decimallatitude decimalLon/decimalLat "
    "LongDD/LatDD LONGDD/LATDD location-long/location-lat lng/lat Longitude(°W)/Latitude(°N) "
    "Longitude(graus)/Latitude(graus) lon_wgs84/lat_wgs84 X_long/Y_lat lon.x/lat.x x_dd/y_dd "
    "nest_longitude/latitude Longitud/Latitud".split(),
)
def test_spellings_of_degrees(headings):
    table = patches(under(*headings.split("/")))
    assert table.coordinates.tolist() == POINTS
    assert table.geographic


@pytest.mark.parametrize(
    "headings",
    "x/y08 X/year max/day long_term/latin_name long_term/lat area.x/area.y xmin/ymin x_error/y_error "
    "E/N X2001/Y2002 NEAR_X/NEAR_Y".split(),
)
def test_other_headings_never_pass_for_coordinates(headings):
    def pairs(sheet):
        return coordinate_pairs(Records.as_written(sheet))

    assert read_sheet(under(*headings.split("/")).encode(), Choices(), pairs) == []


@pytest.mark.parametrize(("heading", "partner"), [("decimallatitude", "lon"), ("UTM_E", "y")])
def test_half_a_pair_is_named_in_any_spelling(heading, partner):
    with pytest.raises(mp.InputError, match=f"'{heading}'.*none for {partner}"):
        patches(under(heading, "height"))


def test_years_beside_x_and_y():
    table = patches("y08,y09,X,Y\n0,1,10,20\n1,1,45,22\n1,0,30,70\n0,0,80,55")
    assert table.coordinates.tolist() == POINTS
    assert table.notices == []


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("id,cost,status,xloc,yloc\n7,1,0,10,20\n8,1,0,45,22\n9,2,0,30,70\n3,1,2,80,55", "7893"),
        ("name,x,y\n,10,20\n,45,22\n,30,70\n,80,55", None),
        ("X,x,y\n1,10,20\n2,45,22\n3,30,70\n4,80,55", None),
        ("lon,lat,x,y\nyes,no,10,20\nno,no,45,22\nno,no,30,70\nno,yes,80,55", None),
        ("lon,lat,x,y\n,,10,20\n,,45,22\n,,30,70\n,,80,55", None),
        (
            "WKT,id\nPOINT (10 20),5\nPoint(45 22),6\nPOINT Z (30 70 2),7\nPOINT (8e1 55),8",
            "5678",
        ),
    ],
)
def test_columns_are_told_by_their_contents(text, labels):
    table = patches(text)
    assert table.coordinates.tolist() == POINTS
    assert table.labels == (labels and list(labels))
    assert table.notices == []


def test_a_bare_e_and_n_are_coordinates_if_they_are_metres_on_a_grid():
    assert patches("E,N\n330100,7390200\n330900,7390800").coordinates[0, 0] == 330100


def test_the_pair_that_tells_patches_apart_is_taken_and_its_flag_overrules(tmp_path, capsys):
    table = patches(ROUNDED)
    assert table.coordinates[0].tolist() == [0, -0.4]
    assert "from 'X'/'Y', and not from 'Lon'/'Lat'" in said(table)
    assert "'Lon'/'Lat' would make patches coincide on one spot: 'A', 'B', 'C';" in said(table)
    assert len(table.notices) == 2
    (file := tmp_path / "a.csv").write_text(ROUNDED)
    flags = shlex.split(re.search(r"--column \S+ --column \w+=\w+", said(table))[0])
    main(["network", str(file), "--distance", "1", *flags])
    assert "is 0: 'A', 'B', 'C'; 'D', 'E'" in "".join(capsys.readouterr())
    assert patches(ROUNDED, geographic=True).coordinates[0].tolist() == [9.1, 48.2]


def test_degrees_are_taken_where_both_pairs_are_one_map():
    table = patches(
        "x,y,lon,lat\n0,0,10,60\n556,0,10.01,60\n0,1112,10,60.01\n1112,2224,10.02,60.02"
    )
    assert table.geographic
    assert re.search(r"in kilometres.*--column x=x --column y=y", said(table))


def test_two_different_maps_are_refused():
    text = "name,x1,y1,x2,y2\nA,0,0,5,5\nB,1,0,90,2\nC,0,9,6,5\nD,7,7,1,40"
    with pytest.raises(mp.InputError, match=r"'x1'/'y1', 'x2'/'y2'.*--column x=x1 --column y=y1"):
        patches(text)
    assert patches(text, columns={"x": "x2", "y": "y2"}).coordinates[1].tolist() == [90, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,x,y\nA,1,2\nB,5,5\nC,1,2", "is 0: 'A', 'C'"),
        ("name,lon,lat\nA,-46.1,-23\nB,0,0\nC,-46.2,-23.1\nD,-46,-23", "others: 'B'"),
        ("x,y,fuso\n790000,7400000,22K\n210000,7400000,23K", "'fuso' has several zones"),
        ("nest_x,nest_y\n1,2\n3,4", "read from 'nest_x'/'nest_y'"),
    ],
)
def test_a_doubtful_map_has_a_notice(text, words):
    assert words in said(patches(text))


@pytest.mark.parametrize("place", ["NA,NA", ",", "3,", "-9999,-9999", "<Null>,<Null>"])
def test_a_patch_with_no_place_is_left_out(place):
    table = patches(UNMAPPED.replace("C,NA,NA", f"C,{place}"))
    assert table.labels == list("ABDE")
    assert table.coordinates.tolist() == [[0, 0], [1, 0], [1, 1], [2, 1]]
    assert "left out: 'C' (row 4)" in said(table)


def test_a_slip_in_a_coordinate_is_refused():
    with pytest.raises(mp.InputError, match="Row 4, column 2: '1O'"):
        patches(UNMAPPED.replace("C,NA,NA", "C,1O,3"))


def test_coordinates_that_are_no_numbers_are_refused_by_their_cell():
    with pytest.raises(mp.InputError, match="Row 2, column 2: '46W' is not a number"):
        patches("name,lon,lat\nA,46W,23S\nB,47W,22S\nC,45W,24S\nD,44W,21S")


NAMELESS = re.sub("(?m)^[^,]*,", "", UNMAPPED)


@pytest.mark.parametrize(
    ("places", "sizes", "columns"),
    [
        (UNMAPPED, None, {}),
        (UNMAPPED.replace("C,NA", ",NA"), None, {}),
        (UNMAPPED.replace("NA,NA,NA", "NA,NA,100"), None, {}),
        (UNMAPPED.replace("x,y", "p,q"), None, {"x": "p", "y": "q"}),
        (NAMELESS, None, {}),
        (NAMELESS.replace("x,y", "p,q"), None, {"x": "p", "y": "q"}),
        ("x,y,area,rank\n0,0,4,5\n1,0,9,4\n,,1,3\n1,1,7,2\n2,1,3,1", None, {}),
        (UNMAPPED, "name,area\nE,3\nC,NA\nD,7\nB,9\nA,4", {}),
        (UNMAPPED, "name,area\nE,3\nD,7\nB,9\nA,4", {}),
        (UNMAPPED, "area,depth\n4,1\n9,1\n100,1\n7,1\n3,1", {}),
    ],
)
def test_capacities_stay_with_their_patches(places, sizes, columns, tmp_path):
    (tmp_path / "places.csv").write_text(places)
    (tmp_path / "sizes.csv").write_text(sizes or places)
    network = {"kind": "landscape", "file": "places.csv", "distance": 1, "columns": columns}
    sites = {"capacity": {"file": "sizes.csv", "column": "area"}}
    with pytest.warns(mp.InputNotice, match="has no place"):
        built = mp.Scenario.from_dict(data(network, group(4)) | {"sites": sites}, tmp_path)
    assert list(built.to_dict()["sites"]["capacity"]) == [4, 9, 7, 3]


def test_a_coordinate_is_never_taken_for_the_sites_numbers(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,area\n3,0,4\n1,0,9\n2,5,7")
    network = {"kind": "landscape", "file": "a.csv", "distance": 1}
    sites = {"capacity": {"file": "a.csv", "column": "area"}}
    built = mp.Scenario.from_dict(data(network, group(3)) | {"sites": sites}, tmp_path)
    assert list(built.to_dict()["sites"]["capacity"]) == [4, 9, 7]


@pytest.mark.parametrize("text", [UNMAPPED, NAMELESS])
def test_the_preview_leaves_out_the_patch_and_its_capacity(text):
    answers = file_preview.Answers({"growth": "1", "migration": "0.1"})
    shown = file_preview.preview(text.encode(), answers)
    assert list(shown.edit[1]["sites"]["capacity"]) == [4, 9, 7, 3]
    assert "has no place" in str(shown.items)


def test_a_counted_site_with_no_place_has_no_distance(tmp_path):
    (tmp_path / "places.csv").write_text(UNMAPPED)
    series = np.random.default_rng(0).poisson(20, (3, 8))
    counts = {"labels": ["E", "C", "D"], "counts": series.tolist()}
    measured = mp.observed(counts, places=tmp_path / "places.csv")
    (band,) = measured.by_distance
    assert (band.distance, band.pairs) == (1, 1)
    assert band.correlation == pytest.approx(np.corrcoef(series)[0, 2])
    assert "no distance to the others: 'C'" in said(measured)


def test_counts_take_the_finer_pair_of_coordinates_in_any_spelling(tmp_path):
    rows = [
        f"{name},55.1,12.3,{x},0,{year},{(7 * year + 3 * x) % 11}"
        for name, x in (("A", 0), ("B", 400))
        for year in range(2001, 2009)
    ]
    table = tmp_path / "counts.csv"
    table.write_text("\n".join(["site,Lat,Lon,POINT_X,POINT_Y,year,count", *rows]))
    assert [band.distance for band in mp.observed(table).by_distance] == [400]


def test_the_places_of_counted_sites_offer_no_flag_that_observed_lacks():
    places = read_sheet(ROUNDED.encode(), Choices(), lambda sheet: places_of_sites(sheet, "EA"))
    assert places.points.tolist() == [[0.9, 1.5], [0, -0.4]]
    assert "keep only its columns" in said(places)


def workbook(rows, saved_as=None):
    """`saved_as` is the XML of the cell that holds a formula, as other programs write it."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(written := io.BytesIO())
    rewritten = io.BytesIO()
    with zipfile.ZipFile(written) as source, zipfile.ZipFile(rewritten, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            if saved_as:
                xml = re.sub(r'(<c r="\w+")><f>.*?</c>', rf"\1{saved_as}</c>", xml)
            target.writestr(name, xml)
    return rewritten.getvalue()


SHARES = [[0, 0.5, 0.5], [0.5, 0, "=1/2"], [0.5, 0.5, 0]]


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        (SHARES, "C2"),
        ([["from", "to", "share"], ["a", "b", 1], ["b", "c", 1], ["c", "a", "=C2"]], "C4"),
        ([["x", "y"], [0, 0], ["=A2+1", 3], [4, 4]], "A3"),
        ([["=1", "=2"]], "A1"),
    ],
)
def test_a_formula_with_no_value_is_refused_by_its_cell(rows, cell):
    with pytest.raises(mp.InputError, match=f"Cell {cell} .*formula.*save it again"):
        read_table(workbook(rows))


def test_counts_refuse_a_formula_with_no_value(tmp_path):
    rows = [["year", "A", "B"], [2001, 3, 4], [2002, 5, 1], [2003, 2, "=B4"], [2004, 6, 2]]
    (file := tmp_path / "a.xlsx").write_bytes(workbook(rows))
    with pytest.raises(mp.InputError, match="Cell C4 "):
        mp.observed(file)


@pytest.mark.parametrize("saved_as", [' t="str"><f>1/2</f>', '><f t="shared" si="0"/>'])
def test_other_ways_to_save_no_value(saved_as):
    with pytest.raises(mp.InputError, match="Cell C2 "):
        read_table(workbook(SHARES, saved_as))


@pytest.mark.parametrize(
    ("saved_as", "share", "words"),
    [
        ("><f>1/2</f><v>0.5</v>", 0.5, "^$"),
        (' t="str"><f>""</f><v></v>', 0, "^1 empty cell"),
        (' t="str"><f>""</f><v/>', 0, "^1 empty cell"),
        ("><f>1/2</f><v>0</v>", 0, "from cell C2 on, was saved as 0"),
    ],
)
def test_a_saved_value_is_read(saved_as, share, words):
    table = read_table(workbook(SHARES, saved_as))
    assert table.shares[1, 2] == share
    assert re.search(words, said(table))
