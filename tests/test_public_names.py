"""The public names are those in the reference, no more and no fewer, and each is documented."""

import importlib
import inspect
import re

import pytest

from tests.support import ROOT

SECTIONS = dict(
    re.findall(
        r"^## `([\w.]+)`\n(.*?)(?=^## |\Z)",
        (ROOT / "docs/reference.md").read_text(),
        re.MULTILINE | re.DOTALL,
    )
)


@pytest.mark.parametrize("package", SECTIONS)
def test_the_reference_lists_exactly_the_public_names(package):
    module = importlib.import_module(package)
    listed = set(re.findall(r"^\| `(\w+)", SECTIONS[package], re.MULTILINE))
    exported = {name: getattr(module, name) for name in module.__all__}
    inner = {value.__name__ for value in exported.values() if inspect.ismodule(value)}
    assert inner <= SECTIONS.keys()
    assert listed == {name for name, value in exported.items() if not inspect.ismodule(value)}
    for name in listed - {"__version__"}:
        doc = exported[name].__doc__
        assert doc, name
        assert not doc.startswith(f"{name}("), f"{name} has only the docstring of a dataclass"


def test_the_reference_starts_from_the_top():
    assert "jevo" in SECTIONS
