import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

KITE = [[0, 3, 5, 4], [3, 0, 7, 6], [5, 7, 0, 2], [4, 6, 2, 0]]


@settings(max_examples=200)
@given(
    size=st.integers(4, 7),
    seed=st.integers(0, 99),
    notation=st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", "|."]),
    top=st.sampled_from(["", "Straßen, km; 2024", "count"]),
    labels=st.sampled_from(["Köln, Süd {}", "{}"]),
    sides=st.sampled_from(["", "rows", "columns", "rows columns", "rows columns corner"]),
    corner=st.sampled_from(["", "from/to"]),
    diagonal=st.sampled_from(["0", "0.00", "", "-", "inf", "9999"]),
    part=st.sampled_from(["whole", "lower", "upper"]),
    filler=st.sampled_from(["", "0", "-"]),
)
def test_a_matrix_is_read_rightly_however_it_is_saved(
    reading, size, seed, notation, top, labels, sides, corner, diagonal, part, filler
):
    matrix = np.random.default_rng(seed).integers(1, 4000, (size, size)) / 4
    np.fill_diagonal(matrix, 0)
    cells, lower = matrix.astype(str).astype(object), np.tri(size, k=-1, dtype=bool)
    if part != "whole":
        hidden = lower.T if part == "lower" else lower
        cells[hidden], matrix[hidden] = filler, matrix.T[hidden]
        # A row with neither a label nor a diagonal would be empty.
        diagonal = diagonal if "rows" in sides else diagonal or "0"
    np.fill_diagonal(cells, diagonal)
    names = [labels.format(number + 1) for number in range(size)]
    rows = [[text.replace(".", notation[1]) for text in row] for row in cells]
    if "rows" in sides:
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if "columns" in sides:
        is_clear = labels != "{}" or diagonal
        rows.insert(0, [corner if is_clear else "city"] * ("corner" in sides) + names)
    sheet = io.StringIO()
    csv.writer(sheet, delimiter=notation[0]).writerows([[size if top == "count" else top], *rows])
    np.testing.assert_array_equal(reading(sheet.getvalue()).problem.data.distances, matrix)


@pytest.mark.parametrize(
    "text",
    [
        "A;B;C;D\n0;3;5;4\n3;0;7;6\n5;7;0;2\n4;6;2;0",
        "# 4 towns in 2024\n4\n  0 3 5 4\n  3 0 7 6\n  5 7 0 2\n  4 6 2 0",
        '"W" "X" "Y" "Z"\n"W" 0 3 5 4\n"X" 3 0 7 6\n"Y" 5 7 0 2\n"Z" 4 6 2 0',
        ",0,1,2,3\n0,0,3,5,4\n1,3,0,7,6\n2,5,7,0,2\n3,4,6,2,0",
        ",80331,10115,20095,50667\n80331,0,3,5,4\n10115,3,0,7,6\n20095,5,7,0,2\n50667,4,6,2,0",
        ",D,A,B,C\nA,4,0,3,5\nB,6,3,0,7\nC,2,5,7,0\nD,0,4,6,2",
        ",A,B,C,D\nA,1,3,5,4\nB,3,2,7,6\nC,5,7,1,2\nD,4,6,2,3",
        ",Al,Be,Co,Do\nAlba,0,3,5,4\nBern,3,0,7,6\nCork,5,7,0,2\nDover,4,6,2,0",
        ";;A;B;C;D\n;A;0;3;5;4\n;B;3;0;7;6\n;C;5;7;0;2\n;D;4;6;2;0",
        "0\n3 0\n5 7 0\n4 6 2 0",
        "4\nA\nB 3\nC 5 7\nD 4 6 2",
        "0e+00 3e+00 5e+00 4e+00\n3e+00 0e+00 7e+00 6e+00\n5 7 0 2\n4 6 2 0",
    ],
)
def test_further_spellings(reading, text):
    problem = reading(text).problem
    assert problem.data.distances.tolist() == KITE
    assert (problem.data.coordinates, problem.settings["distance"]) == (None, "matrix")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,4,5\n4,0,3\n5,3,0", "a symmetric matrix of distances, with no labels; decimal point"),
        (",a,b\na,0,1\nb,2,0", "from the row's city to the column's, with labelled rows and col"),
        ("0,4,5\n0,0,3\n0,0,0", "the upper triangle of a symmetric matrix"),
        ("0,0,5\n0,0,3\n5,3,0", "2 zeros off the diagonal"),
    ],
)
def test_the_account_says_what_kind_it_is(reading, text, words):
    assert words in reading(text).account


@pytest.mark.parametrize(
    ("text", "points", "matrix"),
    [
        ("0,3,5\n1,0,4\n2,7,0", [[3, 5], [0, 4], [7, 0]], [[0, 3, 5], [1, 0, 4], [2, 7, 0]]),
        ("0,5\n5,0", [[0, 5], [5, 0]], [[0, 5], [5, 0]]),
    ],
)
def test_a_table_that_could_be_either_needs_its_layout(reading, text, points, matrix):
    with pytest.raises(ValueError, match=r"line 1: .* coordinates or a matrix .* layout="):
        reading(text)
    assert reading(text, layout="coordinates").problem.data.coordinates.tolist() == points
    assert reading(text, layout="Matrix").problem.data.distances.tolist() == matrix


@pytest.mark.parametrize(
    "text",
    ["x,y\n0,5\n5,0", "id,x,y\n0,3,5\n1,0,4\n2,7,0", "1,2\n0,5\n5,0", "0,0\n3,0", "0,0\n0,0"],
)
def test_coordinates_with_zeros_stay_coordinates(reading, text):
    assert reading(text).problem.settings["distance"] == "euclidean"


@settings(max_examples=200)
@given(
    points=st.lists(st.tuples(*[st.integers(0, 2)] * 2), min_size=3, max_size=5),
    label=st.sampled_from(["", "town,", "{},"]),
)
def test_small_whole_coordinates_are_never_taken_for_a_matrix(reading, points, label):
    text = "\n".join(f"{label.format(number)}{x},{y}" for number, (x, y) in enumerate(points, 1))
    np.testing.assert_array_equal(reading(text).problem.data.coordinates, points)


def test_the_layout_admits_any_diagonal(reading):
    text = "1,3,5,4\n3,2,7,6\n5,7,1,2\n4,6,2,3"
    with pytest.raises(ValueError, match=r'4 columns hold numbers; .* layout="matrix"'):
        reading(text)
    assert reading(text, layout="matrix").problem.data.distances.tolist() == KITE
    with pytest.raises(ValueError, match="a matrix needs a row for each column"):
        reading(text[:15], layout="matrix")
    with pytest.raises(ValueError, match="Did you mean 'matrix'"):
        reading(text, layout="matrices")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2,3\n1,0,3,5\n2,3,0,4\n3,5,4,0", "line 1: the first row and column may be"),
        (",17,12,30\n17,,3,5\n12,3,,4\n30,5,4,", "line 1: the first row and column may be"),
        ("0,4,5\n4,0,\n5,3,0", "line 2: the distance '' is not a number"),
        ("0,4,5\n4,0,inf\n5,3,0", "line 2: the distance 'inf' is not a number"),
        ("0,4,5\n4,0,3\n-1,3,0", "line 3: the distance '-1' is negative"),
        ("0;4;1.250\n4;0;3\n1.250;3;0", "line 1: '1.250' may mean"),
        ("5\n0,4,5\n4,0,3\n5,3,0", "line 1: this line announces 5 cities, but there are 3"),
        (",a,b,c,d\na,0\nb,3,0\nc,5,7,0", "line 1: .* the triangle below it has 3 cities"),
        (",a,b,Total\na,0,3,3\nb,3,0,3\nTotal,3,3,6", "line 4: this looks like a row of totals"),
        ("3,0,7,6\n5,7,0,2\n4,6,2,0", "4 columns hold numbers"),
        ("3\n5,7\n4,6,2", "line 3"),
        ("0 3 5 4\n0 7 6\n0 2\n0", "line 1"),
    ],
)
def test_a_faulty_or_ambiguous_matrix_is_refused(reading, text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)


@pytest.mark.parametrize("header", ["", "A,B,C,D\n", "1,2,3,4\n"])
@pytest.mark.parametrize("kept", [1, 2, 3])
def test_a_matrix_that_lost_its_last_rows_is_refused(reading, header, kept):
    with pytest.raises(ValueError, match="4 columns hold numbers"):
        reading(header + "\n".join(",".join(map(str, row)) for row in KITE[:kept]))


def test_cities_named_x_and_y_are_not_taken_for_axes(reading):
    rows = "\n".join(",".join(map(str, row)) for row in KITE)
    with pytest.raises(ValueError, match="coordinates or a matrix"):
        reading(f"V,W,X,Y\n{rows}")


def test_a_table_with_too_many_cells_is_refused(reading):
    with pytest.raises(ValueError, match=r"over 1,048,576 cells; .* TSPLIB"):
        reading(("1," + "," * 1100 + "1\n") * 1100)
