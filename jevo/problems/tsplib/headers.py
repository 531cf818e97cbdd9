"""What the header of a table says about its columns."""

import itertools
import re
import unicodedata
from typing import NamedTuple

from jevo.problems.tsplib.rows import Row

_LATITUDE = (
    "latt?itud(?:e|ine)?s?|lat|breitengrad|breite|breedtegraad|breddegrad|enlem|широта|纬度|緯度"
)
_LONGITUDE = (
    "longt?itud(?:e|ine)?s?|long|lon|lng|lae?ngengrad|lae?nge|lengtegraad|lengdegrad|boylam|"
    "долгота|经度|経度|經度"
)
_ANGLES = (_LONGITUDE, _LATITUDE)
_PLANE = ("x|easting", "y|northing")
_ENDS_OF_A_ROAD = ({"from", "to"}, {"origin", "destination"}, {"source", "target"})
_LONGEST_HEADING = 200


class Axes(NamedTuple):
    """The two columns of coordinates, and what they measure."""

    columns: tuple[int, int]
    """x and y, or longitude and latitude."""
    unit: str | None = None
    """On the globe "degrees" or "radians", and in a plane None."""


def named_axes(header: Row) -> Axes | None:
    """Return the axes that a row names, if it names two.

    Bare names, such as "x (km)" or "lat", go before those among other words, such as "stop_lat".
    """
    words = [_words(text) for text in header.cells]
    longitudes, latitudes = (_having(names, words) for names in _ANGLES)
    # "x (longitude)" is no plane's x, and "lat/lon" is neither angle.
    plane = [_bare(names, header) - longitudes - latitudes for names in _PLANE]
    angles = [longitudes - latitudes, latitudes - longitudes]
    bare = [found & _bare(names, header) for found, names in zip(angles, _ANGLES, strict=True)]
    for across, along in (plane, bare, _twins(words), angles):
        if not (across and along):
            continue
        if len(across) > 1 or len(along) > 1 or _bare("z", header):
            raise header.line.error("there are more than two columns of coordinates; keep two")
        columns = (min(across), min(along))
        if across is plane[0]:
            return Axes(columns)
        return Axes(columns, _unit(header, words, columns))
    return None


def check_plane(row: Row) -> None:
    """Refuse a row above unnamed columns if it suggests that they are no points of a plane."""
    words = [_words(text) for text in row.cells]
    # "Long", "Lange" and "Breite" are also parts of the names of places.
    if _having(r"lat|lon|lng|lat(?:lon|lng)\w*|lonlat|\w*(?:latt?|longt?)itud\w*", words):
        raise row.line.error(
            "this line speaks of latitude or longitude, but does not head a column with each; head "
            "them latitude and longitude, or x and y if they lie in a plane"
        )
    openings = {each[0] for each in words if each}
    if len(row.cells) > 3 and any(ends <= openings for ends in _ENDS_OF_A_ROAD):
        raise row.line.error(
            "this looks like a list of roads; give a matrix of distances, or head the two columns "
            "of coordinates x and y"
        )


def _unit(header: Row, words: list[list[str]], columns: tuple[int, int]) -> str:
    """Return the unit of the two angles in `columns`."""
    # Beside "lat_max", "lat_min" is the edge of a region.
    if _having("min|minutes?", words) & _having(_LATITUDE, words) and not _having("max", words):
        raise header.line.error(
            "the angles seem to be in degrees and minutes; give decimal degrees"
        )
    in_radians = _having("rad|radians?", words) & {*columns}
    if len(in_radians) == 1:
        raise header.line.error("only one of the two angles is in radians; give both alike")
    return "radians" if in_radians else "degrees"


def _words(text: str) -> list[str]:
    """Split "GPSLat_2" into "gps" and "lat", without accents."""
    decomposed = unicodedata.normalize("NFKD", text[:_LONGEST_HEADING])
    plain = "".join(itertools.filterfalse(unicodedata.combining, decomposed))
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return re.findall(r"[^\W\d_]+", parted.casefold())


def _having(names: str, words: list[list[str]]) -> set[int]:
    """Return the columns that have one of `names` among their words."""
    matches = re.compile(names).fullmatch
    return {column for column, each in enumerate(words) if any(map(matches, each))}


def _bare(names: str, header: Row) -> set[int]:
    """Return the columns headed by one of `names` alone, as in "X", "x (km)" or "x_coord"."""
    matches = re.compile(rf"(?:{names})(?:[\W_]*(?:co-?ord\w*|[(\[].*))?", re.IGNORECASE).fullmatch
    return {column for column, text in enumerate(header.cells) if matches(text)}


def _twins(words: list[list[str]]) -> tuple[set[int], set[int]]:
    """Return the columns that differ by the angle alone, such as "INTPTLONG" and "INTPTLAT"."""
    headings = ["".join(each) for each in words]
    longitudes, latitudes = (
        [
            (column, (heading[: found.start()], heading[found.end() :]))
            for column, heading in enumerate(headings)
            for found in pattern.finditer(heading)
        ]
        for pattern in map(re.compile, _ANGLES)
    )
    shared = {rest for _, rest in longitudes} & {rest for _, rest in latitudes}
    return (
        {column for column, rest in longitudes if rest in shared},
        {column for column, rest in latitudes if rest in shared},
    )
