import csv
import gzip
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jevo.problems import read_tour, read_tsplib, write_tour
from jevo.problems.tsplib import text
from tests.support import ROOT

SAMPLES = ROOT.parent / "shared" / "tsplib"
EXPECTED = SAMPLES / "expected.csv"
LENGTHS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []

SQUARE = """NAME : kite
TYPE : TSP
COMMENT : Zürich: four places
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
3 3.0 4e0
2 2.5 0
4 -1 1
EOF
"""
KITE = [[0, 3, 5, 1], [3, 0, 4, 4], [5, 4, 0, 5], [1, 4, 5, 0]]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cities")

    def save(content, name="cities.tsp"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.mark.skipif(not LENGTHS, reason="the TSPLIB samples are not beside the repository")
@pytest.mark.parametrize("row", LENGTHS, ids=lambda row: row["file"])
def test_lengths_are_those_of_tsplib95(row):
    problem = read_tsplib(SAMPLES / row["file"])
    tours, lengths = [np.arange(int(row["cities"]))], [int(row["length_in_file_order"])]
    if row["length_of_opt_tour"]:
        tours.append(read_tour((SAMPLES / row["file"]).with_suffix(".opt.tour")))
        lengths.append(int(row["length_of_opt_tour"]))
    assert problem.evaluate(tours).tolist() == lengths
    assert problem.dtype == "float64" or max(lengths) < 2**24


@pytest.mark.parametrize(
    ("rule", "from_first"),
    [("EUC_2D", [0, 3, 5, 1]), ("CEIL_2D", [0, 3, 5, 2]), ("ATT", [0, 1, 2, 1])],
)
def test_rounding_by_hand(saved, rule, from_first):
    problem = read_tsplib(saved(SQUARE.replace("EUC_2D", rule)))
    assert problem.data.distances[0].tolist() == from_first
    assert problem.data.coordinates[1].tolist() == [2.5, 0]


def test_geo_reads_minutes_on_both_sides_of_the_equator(saved):
    body = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 -0.45 7.30\n2 1.45 7.30"
    cities = read_tsplib(saved(body)).data
    # 2.5 degrees of a meridian are 278.3 km, which the format rounds up.
    assert cities.distances.tolist() == [[0, 279], [279, 0]]
    np.testing.assert_allclose(cities.coordinates, [[7.5, -0.75], [7.5, 1.75]])


@pytest.mark.parametrize("layout", ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"])
@pytest.mark.parametrize("order", ["ROW", "COL"])
@given(n=st.integers(1, 6), seed=st.integers(0, 99), per_line=st.integers(1, 9))
def test_every_triangular_layout(saved, layout, order, n, seed, per_line):
    upper = np.triu(np.random.default_rng(seed).integers(1, 1000, (n, n)), 1)
    matrix = upper + upper.T
    cells = [(a, b) if order == "ROW" else (b, a) for a in range(n) for b in range(n)]
    listed = [
        matrix[row, column]
        for row, column in cells
        if ("DIAG" in layout if row == column else (row < column) == ("UPPER" in layout))
    ]
    body = "".join(f"{w}{' ' if (i + 1) % per_line else os.linesep}" for i, w in enumerate(listed))
    head = f"DIMENSION: {n}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}_{order}\n"
    problem = read_tsplib(saved(f"{head}EDGE_WEIGHT_SECTION\n{body}"))
    np.testing.assert_array_equal(problem.data.distances, matrix)


ONE_WAY = """TYPE: ATSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
9999 1 20
30 9999 2
4 50 9999
"""


def test_an_asymmetric_matrix_goes_from_row_to_column(saved):
    problem = read_tsplib(saved(ONE_WAY, "roads.atsp"))
    assert problem.evaluate([[0, 1, 2], [0, 2, 1]]).tolist() == [7, 100]
    assert (problem.name, problem.data.coordinates) == ("roads", None)


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@given(
    newline=st.sampled_from(["\n", "\r\n", "\r", " \r\n\t\r\n"]),
    case=st.sampled_from([str, str.lower, str.title]),
    zipped=st.booleans(),
    end=st.sampled_from(["\nEOF\n", "\n", "", "\nEOF\nanything"]),
)
def test_how_a_file_was_saved_changes_nothing(saved, encoding, newline, case, zipped, end):
    raw = case(SQUARE.replace("\nEOF\n", end)).replace("\n", newline).encode(encoding)
    problem = read_tsplib(saved(gzip.compress(raw) if zipped else raw, "no-ending"))
    assert problem.data.distances.tolist() == KITE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SQUARE.replace("4 -1 1\nEOF\n", ""), r"line 9: .* ends before the 4 cities .*\(line 4\)"),
        (SQUARE.replace(" 1\nEOF\n", ""), "line 10: expected a city's number and two coordinates"),
        (SQUARE.partition("NODE")[0], "line 5: the file ends with no NODE_COORD_SECTION"),
        (SQUARE.replace(": 4", ": 3"), "line 10: NODE_COORD_SECTION has more than the 3 cities"),
        (SQUARE.replace(": 4", ": 5001"), "line 4: DIMENSION is 5001; .* from 1 to 5000"),
        (SQUARE.replace(": 4", ": four"), "line 4: DIMENSION is four"),
        (SQUARE.replace("DIMENSION : 4", ""), "no DIMENSION"),
        (SQUARE.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 11: FIXED_EDGES_SECTION is"),
        (SQUARE.replace("EOF", "EDGE_WEIGHT_SECTION\n1"), "line 11: .* contradicts"),
        (SQUARE.replace("EOF", "DIMENSION: 4"), "line 11: DIMENSION is given twice"),
        (SQUARE.replace(": TSP", ": CVRP"), "line 2: TYPE 'CVRP' is not supported"),
        (SQUARE.replace("EUC_2D", "XRAY1"), "line 5: EDGE_WEIGHT_TYPE 'XRAY1' is not supported"),
        (SQUARE.replace("2 2.5", "3 2.5"), "line 9: city 3 is repeated"),
        (SQUARE.replace("2.5", "2,5"), "line 9: expected finite numbers"),
        (SQUARE.replace("2.5", "nan"), "line 9: expected finite numbers"),
        (SQUARE.replace("2.5", "1e300"), "every distance must be finite"),
        (ONE_WAY.replace(" 50 9999", ""), "line 8: EDGE_WEIGHT_SECTION ends before the 9 weights"),
        (ONE_WAY.replace(": 3", ": 2"), "line 7: EDGE_WEIGHT_SECTION has more than the 4 weights"),
        (gzip.compress(SQUARE.encode())[:-20], r"line \d+: the gzip data is cut short"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(100), "line 1: this is not text"),
        ("\n \n", "is empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_faulty_file_is_refused_with_its_line(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_tsplib(saved(content))


def test_a_file_cut_anywhere_before_its_last_number_is_refused(saved):
    for length in range(SQUARE.index("1\nEOF")):
        with pytest.raises(ValueError, match=r"cities\.tsp"):
            read_tsplib(saved(SQUARE[:length]))


def test_reading_stops_at_the_size_limit_inside_gzip(saved, monkeypatch):
    monkeypatch.setattr(text, "MAX_CHARACTERS", 1000)
    with pytest.raises(ValueError, match="line 1: too large; at most 1,000 characters"):
        read_tsplib(saved(gzip.compress(b"1 " * 10**6)))


@given(st.integers(1, 30).flatmap(lambda n: st.permutations(range(n))), st.text(max_size=9))
def test_a_tour_comes_back_as_written(saved, tour, comment):
    path = saved("", "best.tour")
    write_tour(path, tour, comment=f"{comment}\nEOF".replace("\0", ""))
    assert read_tour(path).tolist() == list(tour)
    assert path.read_text().split()[-len(tour) - 2 :] == [*(str(c + 1) for c in tour), "-1", "EOF"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("DIMENSION: 3\nTOUR_SECTION\n1\n2\n", "line 4: the tour has 2 cities and DIMENSION is 3"),
        ("TOUR_SECTION\n1 2", "no closing -1"),
        ("TOUR_SECTION\n0 1 2 -1", "line 2: city 0 is repeated or out of range"),
        ("TOUR_SECTION\n1 2 -1\n2 1 -1\n-1", "line 2: a second tour follows"),
        (SQUARE, "line 2: TYPE 'TSP' is not supported, only TOUR"),
    ],
)
def test_a_faulty_tour_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_tour(saved(content, "best.tour"))


def test_what_is_no_tour_does_not_overwrite_a_file(saved):
    path = saved("precious", "best.tour")
    with pytest.raises(ValueError, match="each of 0 to n - 1 once"):
        write_tour(path, [1, 2, 3])
    assert path.read_text() == "precious"
