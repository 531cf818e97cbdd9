"""What a function computes, as a value to compare: its traced form, constants included."""

import dataclasses
import hashlib
import re
from collections.abc import Callable, Iterator

import jax
import numpy as np
from jax.extend.core import Literal

from jevo.core import trees
from jevo.core.types import Equation, Jaxpr, PyTree, Unchecked

_PLAIN = (type(None), str, int, float, complex, np.generic, np.dtype, jax.core.ShapedArray)


@dataclasses.dataclass(frozen=True)
class Trace:
    """Equal for two functions that compute the same from arguments of the same shapes."""

    digest: str
    """The same in every process with the same JAX."""
    objects: tuple[object, ...] = dataclasses.field(hash=False)
    """What text cannot stand for, such as the function behind a callback."""


def trace(function: Callable[..., PyTree], *arguments: PyTree, effects: bool = True) -> Trace:
    """Trace `function` afresh. Without `effects`, printing and what only feeds it is left out."""
    # A new function each time, because JAX would find an old trace of `function` itself.
    jaxpr, returned = jax.make_jaxpr(lambda *given: function(*given), return_shape=True)(*arguments)
    names = [jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(returned)]
    return trace_of(jaxpr, names, effects)


def trace_of(jaxpr: Jaxpr, label: object = None, effects: bool = True) -> Trace:
    """Return the trace of a jaxpr that is at hand. The text of `label` is part of it."""
    reader = _Reader(effects)
    digest = hashlib.sha256(repr((label, reader.digest(jaxpr))).encode()).hexdigest()
    return Trace(digest[:32], tuple(reader.objects))


class _Reader:
    """Reads the equations themselves. JAX's printed form leaves out constants, and is slow."""

    def __init__(self, effects: bool) -> None:
        self.objects: list[object] = []
        self._effects = effects
        self._digests: dict[int, str] = {}

    def digest(self, jaxpr: Jaxpr) -> str:
        if id(jaxpr) not in self._digests:
            text = repr(list(self._parts(jaxpr)))
            self._digests[id(jaxpr)] = hashlib.sha256(text.encode()).hexdigest()
        return self._digests[id(jaxpr)]

    def _parts(self, closed: Jaxpr) -> Iterator[object]:
        jaxpr: Jaxpr = getattr(closed, "jaxpr", closed)
        constants = dict(zip(jaxpr.constvars, getattr(closed, "consts", ()), strict=False))
        numbers: dict[object, object] = {variable: at for at, variable in enumerate(jaxpr.invars)}
        numbers |= {variable: -1 - at for at, variable in enumerate(jaxpr.constvars)}

        def operand(variable: Unchecked) -> object:
            if isinstance(variable, Literal):
                return variable.aval, self._array(variable.val)
            if variable in constants and variable not in described:
                described[variable] = variable.aval, self._array(constants[variable])
            return described.get(variable, numbers[variable])

        described: dict[object, object] = {}
        yield [variable.aval for variable in jaxpr.invars]
        for step, equation in enumerate(jaxpr.eqns if self._effects else _needed(jaxpr)):
            yield equation.primitive.name, list(map(operand, equation.invars))
            yield [(name, self._value(value)) for name, value in _parameters(equation)]
            yield [variable.aval for variable in equation.outvars]
            numbers |= {variable: (step, at) for at, variable in enumerate(equation.outvars)}
        yield list(map(operand, jaxpr.outvars))

    def _value(self, value: Unchecked) -> object:
        if isinstance(value, _PLAIN):
            return value
        if hasattr(value, "eqns"):
            return self.digest(value)
        if isinstance(value, tuple | list):
            return [self._value(item) for item in value]
        if isinstance(value, np.ndarray | jax.Array):
            return self._array(value)
        self.objects.append(value)
        return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))

    def _array(self, value: Unchecked) -> object:
        if isinstance(value, jax.Ref):
            self.objects.append(id(value))
            return None
        array = trees.host_copy(value)
        return array.dtype, array.shape, hashlib.sha256(array.tobytes()).hexdigest()


def _parameters(equation: Equation) -> list[tuple[str, Unchecked]]:
    """List an equation's parameters, but for Python functions that are new at each trace.

    Those are rules for derivatives, and the source of a reduction's jaxpr.
    """
    parameters = sorted(equation.params.items())
    if equation.primitive.name.startswith(("custom_jvp_call", "custom_vjp_call")):
        return [(name, value) for name, value in parameters if hasattr(value, "eqns")]
    return [(name, value) for name, value in parameters if name != "computation"]


def _needed(jaxpr: Jaxpr) -> list[Equation]:
    """List the equations on which the outputs depend."""
    wanted, needed = set(map(id, jaxpr.outvars)), []
    for equation in reversed(jaxpr.eqns):
        if wanted.intersection(map(id, equation.outvars)):
            needed.append(equation)
            wanted.update(map(id, equation.invars))
    return needed[::-1]
