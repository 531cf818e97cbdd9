import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

POINTS = [[1.5, 2], [-3, 1234.25], [0, 7]]


@pytest.fixture(scope="module")
def read(reading):
    return lambda *text, **options: reading(*text, **options).problem.data


@pytest.mark.parametrize(("delimiter", "mark"), [",.", ",,", ";,", ";.", "\t.", "\t,"])
@given(
    quarters=st.lists(st.tuples(*[st.integers(-(10**6), 10**6)] * 2), min_size=1, max_size=5),
    title=st.sampled_from([[], [["Städte, Köln; 2024"], []]]),
    header=st.sampled_from([None, ["X", "Y"], ["Ost", "Nord"]]),
    names=st.sampled_from([None, "Köln, Süd", 'the "old"\nmill', "serial"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp1250"]),
)
def test_sheets_as_they_are_saved(read, delimiter, mark, quarters, title, header, names, encoding):
    points = np.array(quarters) / 4
    rows = [[str(value).replace(".", mark) for value in point] for point in points]
    if names:
        rows = [[i if names == "serial" else names, *row] for i, row in enumerate(rows, 1)]
    top = [*title, *([["place"] * bool(names) + header] if header else [])]
    sheet = io.StringIO()
    csv.writer(sheet, delimiter=delimiter).writerows([*top, *rows, ["", ""]])
    cities = read(sheet.getvalue(), encoding)
    np.testing.assert_array_equal(cities.coordinates, points)
    np.testing.assert_allclose(cities.distances[0], np.linalg.norm(points - points[0], axis=1))


@pytest.mark.parametrize(
    "text",
    [
        "y (km),people,x_coord\n2,10,1.5\n1234.25,20,-3\n7,30,0",
        "sep=;\n1,5;2\n\u22123;1.234,25\n0;7",
        '1.5,2\n-3,"1,234.25"\n0,7',
        "1,5;2\n-3;1\u00a0234,25\n0;7",
        "# three towns\n  1.5   2\n-3 1234.25\n 0 7e0 \n",
        "2024,Towns\nname,x,y\na,1.5,2\nb,-3,1234.25\n7,0,7",
        "1.5,2,a\n-3,1234.25\n0,7,c",
        "3\n1.5 2\n-3 1234.25\n0 7",
        "Towns\n3;;\n1;1,5;2\n2;-3;1234,25\n3;0;7",
        "3\nx,y\n1.5,2\n-3,1234.25\n0,7",
        "3\neast,north\n1.5,2\n-3,1234.25\n0,7",
        "2024\nname,x,y\na,1.5,2\nb,-3,1234.25\nc,0,7",
    ],
)
def test_further_spellings(read, text):
    assert read(text).coordinates.tolist() == POINTS


def test_a_count_shows_that_a_tsp_file_is_a_plain_table(read):
    assert read("3\n1.5 2\n-3 1234.25\n0 7", name="three.tsp").coordinates.tolist() == POINTS


def test_latitude_and_longitude_give_kilometres_on_the_globe(read):
    cities = read("Lat,Lon\n0,0\n0,90\n60,0\n60,180")
    arcs = cities.distances[[0, 0, 2], [1, 2, 3]]
    np.testing.assert_allclose(arcs, np.radians([90, 60, 60]) * 6371)


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    with pytest.raises(ValueError, match=r"line 1: '1\.250' may mean 1\.25 or 1250; .*decimal="):
        read("1.250;7\n3;4")
    assert read("1.250;7\n3;4", decimal=".").coordinates[0, 0] == 1.25
    assert read("1.250;7\n3;4", decimal=",").coordinates[0, 0] == 1250
    assert read("1,250;7\n3;4").coordinates[0, 0] == 1.25
    assert read("1.250,7\n3,4").coordinates[0, 0] == 1.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3", "line 3: the coordinate '' is not a number"),
        ("1O,2\n3,4\n5,6", "line 1: the coordinate '1O' is not a number"),
        ("a,1,2\nb,#N/A,#N/A\nc,5,6", "line 2: the coordinate '#N/A'"),
        ("x,y\n1,2\n#N/A,#N/A\n5,6", "line 3: the coordinate '#N/A'"),
        ("1,5;2\n3.5;4", "line 2: .* with the decimal mark ','"),
        ("x,y\n1,5,2,5", "line 2: this row has 4 cells and the table 2"),
        ("1,2\n3,4\n5,5,6", "line 3: this row has 3 cells"),
        ("5,2,9\n3,4,8", "line 1: 3 columns hold numbers; head"),
        ("x,y,z\n1,2,3", "line 1: there are more than two columns"),
        ("x,y\n1,2\nx,y\n3,4", "line 3: the coordinate 'x'"),
        ("1,2\nx,y\n3,4", "line 2: there are coordinates above this header"),
        ("x\ty\n", "line 1: no cities follow"),
        ("a,1,2\nb,3,4\nTotal,4,6", "line 3: this looks like a row of totals"),
        ("lat,lon\n91,0", "line 2: latitude 91"),
        ("4\n0 0\n3 0\n3 4", "line 1: this line announces 4 cities, but there are 3"),
        ("2\n1 0 0\n2 3 0\n3 3 4", "line 1: this line announces 2 cities"),
        ("2000\nx,y\n1,2", "line 1: this line announces 2000 cities"),
        ("east,north\n7\n1,2\n3,4", "line 2: this line announces 7 cities"),
        ("2 2\n0.5 1\n3 4", "line 1: this may be a city, or count the rows and columns"),
        ("x,y\n1e999,2", "line 2: the coordinate '1e999'"),
        ("just words", "line 1: no row holds two numbers"),
        ('1,2,"open\n3,4,b\n5,6,c', "line 1: a quote is never closed"),
        pytest.param("1,2\n" * 5001, "line 5001: .* at most 5000 cities", id="too many"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_line(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
