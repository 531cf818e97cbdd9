import pytest

from jevo.problems.tsplib.cities import read_cities


@pytest.fixture(scope="session")
def reading(tmp_path_factory):
    """Save a text as a file, and read it."""
    folder = tmp_path_factory.mktemp("sheets")

    def reading(text, encoding="utf-8", name="cities.csv", **options):
        (folder / name).write_bytes(text.encode(encoding))
        return read_cities(folder / name, **options)

    return reading
