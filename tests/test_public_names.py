"""The public names are those in the reference, no more and no fewer, and each is documented."""

import dataclasses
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

CLASSES = {
    name: value
    for module in map(importlib.import_module, SECTIONS)
    for name in module.__all__
    if inspect.isclass(value := getattr(module, name))
}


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


def public(kind):
    """The names of a class that jevo gives it, but for its fields."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("jevo.")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    return names - getattr(kind, "__dataclass_fields__", {}).keys()


@pytest.mark.parametrize("kind", CLASSES.values(), ids=CLASSES)
def test_the_reference_lists_the_members_that_a_class_adds(kind):
    inherited = [public(base) for base in kind.__mro__[1:] if base in CLASSES.values()]
    added = public(kind).difference(*inherited)
    rows = re.findall(rf"^\| `{kind.__name__}`.*Members: (.*)", "".join(SECTIONS.values()), re.M)
    assert set(re.findall(r"`(\w+)`", "".join(rows))) == added
    for name in added:
        member = getattr(kind, name)
        assert member.__doc__ if callable(member) or isinstance(member, property) else member


@pytest.mark.parametrize("kind", CLASSES.values(), ids=CLASSES)
def test_each_field_is_explained_by_its_class_or_one_that_it_names(kind):
    text = "".join(base.__doc__ or "" for base in kind.__mro__)
    text += "".join(
        CLASSES[name].__doc__ for name in re.findall(r"`(\w+)`", text) if name in CLASSES
    )
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert [
        f.name for f in fields if f.name[0] != "_" and not re.search(rf"\b{f.name}\b", text)
    ] == []


def test_the_reference_starts_from_the_top():
    assert "jevo" in SECTIONS
