"""Ordinary ways in which an objective comes to compute something else.

Each function takes NumPy or `jax.numpy`. It yields an objective whose optimum is at 1 on every
axis, makes its change, and yields the objective again, now with its optimum at 3.
"""

import collections
import contextvars
import dataclasses
import enum
import functools
import importlib.util
import operator
import os
import tempfile
import types
from pathlib import Path

import numpy as np

CHANGES = {}
SHIFT = 1.0


def change(way):
    CHANGES[way.__name__] = way
    return way


def bowl(x, centre):
    return ((x - centre) ** 2).sum()


def setting(read, write):
    """The objective is one object, which calls `read` for its centre."""

    def objective(x):
        return bowl(x, read())

    write(1.0)
    yield objective
    write(3.0)
    yield objective


def attribute(holder):
    return setting(lambda: holder.shift, functools.partial(setattr, holder, "shift"))


def item(container, key):
    return setting(lambda: container[key], functools.partial(operator.setitem, container, key))


def rebuilt(make):
    """The objective is a new object."""
    yield make(1.0)
    yield make(3.0)


@change
def global_variable(xp):
    return setting(lambda: SHIFT, lambda value: globals().update(SHIFT=value))


@change
def closure_variable(xp):
    shift = 1.0

    def objective(x):
        return bowl(x, shift)

    yield objective
    shift = 3.0
    yield objective


@change
def module_attribute(xp):
    return attribute(types.ModuleType("config"))


@change
def class_attribute(xp):
    return attribute(type("Settings", (), {}))


@change
def slot(xp):
    return attribute(type("Slotted", (), {"__slots__": ("shift",)})())


@change
def function_attribute(xp):
    return attribute(lambda: None)


@change
def nested_attribute(xp):
    config = types.SimpleNamespace(model=types.SimpleNamespace())
    return setting(lambda: config.model.shift, lambda value: setattr(config.model, "shift", value))


@change
def dict_item(xp):
    return item({}, "shift")


@change
def list_item(xp):
    return item([0], 0)


@change
def deque_item(xp):
    return item(collections.deque([0]), 0)


@change
def deeply_nested_item(xp):
    inner = [0]
    outer = functools.reduce(lambda part, _: [part], range(10), inner)
    return setting(
        lambda: functools.reduce(operator.getitem, [0] * 11, outer),
        functools.partial(inner.__setitem__, 0),
    )


@change
def array_changed_in_place(xp):
    centre = np.zeros(2)
    return setting(lambda: centre, centre.fill)


@change
def middle_of_a_large_array(xp):
    table = np.zeros(300_000)
    return setting(lambda: xp.sum(table), functools.partial(table.__setitem__, 150_000))


@change
def array_replaced(xp):
    held = {}
    return setting(lambda: held["centre"], lambda value: held.update(centre=xp.full(2, value)))


@change
def property_of_an_object(xp):
    class Model:
        half = 0.0
        shift = property(lambda self: 2 * self.half)

    model = Model()
    return setting(lambda: model.shift, lambda value: setattr(model, "half", value / 2))


@change
def environment_variable(xp):
    name = "JEVO_TEST_SHIFT"
    yield from setting(lambda: float(os.environ[name]), lambda v: os.environ.update({name: str(v)}))
    del os.environ[name]


@change
def context_variable(xp):
    # A job's threads do not inherit a context, so it is the default that changes.
    held = {}
    return setting(
        lambda: held["shift"].get(),
        lambda value: held.update(shift=contextvars.ContextVar("shift", default=value)),
    )


@change
def data_file(xp):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shift.txt")
        yield from setting(lambda: float(path.read_text()), lambda v: path.write_text(str(v)))


@change
def reloaded_module(xp):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.py")
        module = importlib.util.module_from_spec(
            importlib.util.spec_from_file_location("model", path)
        )

        def reload(value):
            exec(f"def centre(): return {value}", vars(module))

        yield from setting(lambda: module.centre(), reload)


@change
def method_of_a_dataclass(xp):
    @dataclasses.dataclass
    class Model:
        centre: float = 1.0

        def loss(self, x):
            return bowl(x, self.centre)

    model = Model()
    yield model.loss
    model.centre = 3.0
    yield model.loss


@change
def callable_object(xp):
    class Objective:
        centre = 1.0

        def __call__(self, x):
            return bowl(x, self.centre)

    yield (objective := Objective())
    objective.centre = 3.0
    yield objective


@change
def patched_method(xp):
    class Model:
        def __call__(self, x):
            return bowl(x, 1.0)

    yield (model := Model())
    Model.__call__ = lambda self, x: bowl(x, 3.0)
    yield model


@change
def dict_beside_a_list_that_grows(xp):
    settings, log = {"shift": 1.0}, []

    def objective(x):
        log.append(None)
        return bowl(x, settings["shift"])

    yield objective
    settings["shift"] = 3.0
    yield objective


@change
def keyword_default(xp):
    def objective(x, *, centre=1.0):
        return bowl(x, centre)

    yield objective
    objective.__kwdefaults__["centre"] = 3.0
    yield objective


@change
def flag(xp):
    options = {"far": False}
    return setting(lambda: 3.0 if options["far"] else 1.0, lambda v: options.update(far=v > 2))


@change
def partial_number(xp):
    return rebuilt(lambda value: functools.partial(bowl, centre=value))


@change
def partial_text(xp):
    def simulate(x, site):
        return bowl(x, {"north": 1.0, "south": 3.0}[site])

    return (functools.partial(simulate, site=site) for site in ("north", "south"))


@change
def enum_member(xp):
    sites = enum.Enum("Site", {"NORTH": 1.0, "SOUTH": 3.0})
    return rebuilt(lambda value: lambda x, site=sites(value): bowl(x, site.value))  # noqa: B008


@change
def edited_source(xp):
    return rebuilt(lambda value: eval(f"lambda x: ((x - {value}) ** 2).sum()"))


@change
def decorator_that_copies_the_name(xp):
    from jevo.problems.functions import sphere

    return rebuilt(lambda value: functools.wraps(sphere)(lambda x: bowl(x, value)))


@change
def other_operation(xp):
    for operation in (xp.subtract, xp.add):
        yield lambda x, operation=operation: bowl(x, operation(2.0, xp.ones(2)))
