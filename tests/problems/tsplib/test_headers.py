import numpy as np
import pytest

ROWS = "A,59.91,10.75\nB,60.39,5.32\nC,69.65,18.96\nD,67.28,14.40\n"
LONGITUDES_AND_LATITUDES = [[10.75, 59.91], [5.32, 60.39], [18.96, 69.65], [14.4, 67.28]]


def assert_on_the_globe(problem):
    """Against the angles between unit vectors, which share no formula with haversines."""
    np.testing.assert_allclose(problem.data.coordinates, LONGITUDES_AND_LATITUDES)
    east, north = np.radians(LONGITUDES_AND_LATITUDES).T
    units = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    arcs = np.arccos(np.clip(units @ units.T, -1, 1))
    np.testing.assert_allclose(problem.data.distances, 6371 * arcs, atol=1e-3)


@pytest.mark.parametrize(
    "header",
    [
        "name,CapitalLatitude,CapitalLongitude",
        "stop_name,stop_lat,stop_lon",
        "name,latitude_deg,longitude_deg",
        "name,Lat.,Long.",
        "name,GPSLat,GPSLng",
        "NAME,INTPTLAT,INTPTLONG",
        "name,decimallatitude,decimallongitude",
        "name,geo.lat,geo.lon",
        "name,lat1,lon1",
        "name,Latitude °N,Longitude °E",
        "name,Y (latitude),X (longitude)",
        "name,y_lat,x_lon",
        "name,Lattitude,Longtitude",
        "name,lat,site longitude",
        "long_name,stop_lat,stop_lon",
        "plate,lat_dd,long_dd",
        "Ort,Breitengrad,Längengrad",
        "Ort,geogr. Breite,geogr. Laenge",
        "ciudad,Latitud,Longitud",
        "город,Широта,Долгота",
        "城市,纬度,经度",
        "Towns by latitude and longitude\nname,stop_lat,stop_lon",
        "Latitude,longitude and name\nname,stop_lat,stop_lon",
        "4\nname,stop_lat,stop_lon",
    ],
)
def test_headers_that_mean_latitude_and_longitude(reading, header):
    assert_on_the_globe(reading(f"{header}\n{ROWS}").problem)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("population,stop_lon,height,stop_lat", "900,{0},12,{1}"),
        ("lat_error,lon_error,lat,lon", "0.1,0.2,{1},{0}"),
        ("# lat lon", "{1} {0}"),
        ("# lat lon", "7 {1} {0}"),
        ("lat,NS,lon,EW", "{1},N,{0},E"),
    ],
)
def test_the_angles_are_found_among_other_columns(reading, header, row):
    rows = [row.format(*point) for point in LONGITUDES_AND_LATITUDES]
    assert_on_the_globe(reading("\n".join([header, *rows])).problem)


def test_radians_are_read_as_radians(reading):
    rows = [f"{east},{north}" for east, north in np.radians(LONGITUDES_AND_LATITUDES)]
    problem, account = reading("\n".join(["lon (rad),lat (rad)", *rows]))
    assert_on_the_globe(problem)
    assert "in radians" in account


@pytest.mark.parametrize(
    "header", ["name,Ost,Nord", "Towns of Long Island", "From Oslo to Bodø", "plateau,along,flat"]
)
def test_other_words_leave_a_plane_and_a_hint(reading, header):
    problem, account = reading(f"{header}\n{ROWS}")
    assert problem.settings["distance"] == "euclidean"
    assert "if these are degrees" in account


def test_the_account_names_the_columns(reading):
    assert reading("name;stop_lat;stop_lon\nA;1,5;2").account == (
        "latitude in column 2 ('stop_lat') and longitude in column 3 ('stop_lon'), in degrees; "
        "kilometres along great circles; decimal comma; cells parted by semicolons"
    )
    assert reading("lat,lon,y,x\n1,2,3,4").account.startswith("x in column 4 ('x') and y in")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"name,lat,other\n{ROWS}", "line 1: this line speaks of latitude or longitude"),
        (f"# name lat lon\n{ROWS}", "line 1: this line speaks of latitude"),
        (f"Latitude/longitude of towns\n{ROWS}", "line 1: this line speaks of latitude"),
        ('name,people,area,LatLng\nA,900,12,"59.9, 10.7"', "line 1: this line speaks of latitude"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4", "line 1: there are more than two columns"),
        ("LatD,LatM,LonD,LonM\n41,5,80,39", "line 1: there are more than two columns"),
        ("lat,lat_min,lon,lon_min\n41,5,80,39", "line 1: .* minutes"),
        ("lat_rad,lon\n1,2", "line 1: only one of the two angles"),
        ("stop_lat,stop_lon\n599100000,107500000", r"line 2: longitude 1.075e\+08"),
        ("lat,NS,lon,EW\n59,N,10,E\n33,S,18,E", "line 2: points of the compass"),
        ("Oslo 59.91 N 10.75 E\nBergen 60.39 N 5.32 E", "line 1: points of the compass"),
        ("from,to,km,minutes\nA,B,3,5\nB,C,4,6", "line 1: this looks like a list of roads"),
    ],
)
def test_what_could_be_misread_is_refused(reading, text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)
