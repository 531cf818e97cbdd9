"""Whether a problem's data survives a float32 run, in which integers have 32 bits too."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import numpy as np
from jax.extend.core import Literal

from jevo.core import conversion, trees
from jevo.core.types import Equation, Jaxpr, PyTree, Unchecked


def data_loss(data: PyTree) -> str | None:
    """Say what float32 would make of the numbers in `data`, if it would harm them."""
    scalars, pooled = [], [np.zeros(0)]
    for path, leaf in jax.tree.leaves_with_path(data):
        if trees.is_key(leaf) or (isinstance(leaf, jax.Array) and leaf.dtype == np.float32):
            continue
        array, name = conversion.as_array(leaf), f"data{jax.tree_util.keystr(path)}"
        if conversion.is_int64(array) and np.any(array.astype(f"{array.dtype.kind}4") != array):
            return f"runs cannot hold the integers beyond 32 bits in {name}"
        is_double = array.dtype.kind == "f" and array.itemsize > 4
        if is_double and (loss := conversion.float32_loss(array)):
            return f"{loss} in {name}"
        scalars += [array.item()] if is_double and array.size == 1 else []
        if is_double or array.dtype.kind == "i":
            pooled.append(np.asarray(array.flat[: conversion.VALUES_INSPECTED], np.float64))
    # Numbers in different places, such as starts and ends, may merge as well.
    loss = conversion.float32_loss(np.array(scalars)) or conversion.crowding_loss(np.hstack(pooled))
    return loss and f"{loss} in data"


class _Bound(NamedTuple):
    """What is known of the integers of an array."""

    magnitude: float
    narrowed: bool
    """Whether they come of integers that the user gave in 64 bits."""


class _WrapError(Exception):
    pass


def may_wrap(function: Callable[..., PyTree], arguments: PyTree, narrowed: Sequence[int]) -> bool:
    """Say whether arithmetic on the `narrowed` leaves of `arguments` may pass 32 bits.

    This follows a bound on each integer's size through the traced function, so it errs only on the
    safe side.
    """
    leaves = enumerate(jax.tree.leaves(arguments))
    bounds = [_Bound(_magnitude(leaf), index in narrowed) for index, leaf in leaves]
    try:
        _follow(jax.make_jaxpr(function)(*arguments), bounds)
    except _WrapError:
        return True
    return False


def _is_integer(array: Unchecked) -> bool:
    return hasattr(array, "dtype") and bool(jax.numpy.issubdtype(array.dtype, np.integer))


def _magnitude(value: Unchecked) -> float:
    if not (isinstance(value, int) or _is_integer(value)):
        return 0.0
    return float(np.abs(np.asarray(value, float)).max(initial=0))


def _join(bounds: Sequence[_Bound]) -> _Bound:
    return _Bound(max((b.magnitude for b in bounds), default=0), any(b.narrowed for b in bounds))


def _follow(closed: Jaxpr, inputs: Sequence[_Bound]) -> list[_Bound]:
    """Return the bounds of a jaxpr's outputs."""
    jaxpr: Jaxpr = getattr(closed, "jaxpr", closed)
    known = dict(zip(jaxpr.invars, inputs, strict=True))
    for variable, value in zip(jaxpr.constvars, getattr(closed, "consts", ()), strict=False):
        known[variable] = _Bound(_magnitude(value), False)

    def read(variable: Unchecked) -> _Bound:
        if isinstance(variable, Literal):
            return _Bound(_magnitude(variable.val), False)
        return known[variable] if _is_integer(variable.aval) else _Bound(0, False)

    for equation in jaxpr.eqns:
        bounds = _outputs(equation, list(map(read, equation.invars)))
        for variable, bound in zip(equation.outvars, bounds, strict=True):
            known[variable] = bound
    return list(map(read, jaxpr.outvars))


def _outputs(equation: Equation, inputs: list[_Bound]) -> list[_Bound]:
    name, parameters = equation.primitive.name, equation.params
    bodies = [parameters[key] for key in ("jaxpr", "call_jaxpr", "body_jaxpr") if key in parameters]
    bodies = list(parameters.get("branches", bodies))
    if bodies and name != "reduce":
        each = [_through(body, inputs, name) for body in bodies]
        return [_join(bounds) for bounds in zip(*each, strict=True)]
    if not any(_is_integer(variable.aval) for variable in equation.outvars):
        return [_Bound(0, False)] * len(equation.outvars)
    if name in ("gather", "dynamic_slice"):
        return inputs[:1]
    joined, grown = _join(inputs), _arithmetic(equation, [bound.magnitude for bound in inputs])
    output = equation.outvars[0].aval
    if grown is None:
        return [joined._replace(magnitude=_kept(equation, joined))] * len(equation.outvars)
    if joined.narrowed and output.dtype.itemsize == 4 and not grown <= np.iinfo(output.dtype).max:
        raise _WrapError
    return [joined._replace(magnitude=grown)] * len(equation.outvars)


def _through(body: Jaxpr, inputs: list[_Bound], kind: str) -> list[_Bound]:
    """Follow a call, a branch or a loop's body, whose arguments are the last of `inputs`."""
    jaxpr: Jaxpr = getattr(body, "jaxpr", body)
    bounds = inputs[len(inputs) - len(jaxpr.invars) :]
    while True:
        outputs, before = _follow(body, bounds), list(bounds)
        for at, output in enumerate(outputs):
            for index in _fed_by(jaxpr, at, kind):
                # What grows in a loop has no bound.
                known = bounds[index]
                magnitude = math.inf if output.magnitude > known.magnitude else known.magnitude
                bounds[index] = _Bound(magnitude, known.narrowed or output.narrowed)
        if bounds == before:
            return outputs


def _fed_by(body: Jaxpr, output: int, kind: str) -> list[int]:
    """List the arguments of a loop's body as which one of its outputs may come back."""
    if kind == "while":
        return [len(body.invars) - len(body.outvars) + output]
    # Releases of JAX differ in how a scan says what it carries.
    shape = body.outvars[output].aval.shape
    alike = (at for at, argument in enumerate(body.invars) if argument.aval.shape == shape)
    return [at for at in alike if kind == "scan" and _is_integer(body.invars[at].aval)]


def _kept(equation: Equation, joined: _Bound) -> float:
    """Return the bound after an operation that does no arithmetic."""
    avals = [variable.aval for variable in (*equation.invars, *equation.outvars)]
    if equation.primitive.name in ("iota", "argmin", "argmax", "top_k"):
        return max(joined.magnitude, *(aval.size for aval in avals))
    sources = avals[: len(equation.invars)]
    if any(map(_is_integer, sources)):
        return joined.magnitude
    return 1 if all(getattr(aval, "dtype", None) == np.bool_ for aval in sources) else math.inf


def _arithmetic(equation: Equation, sizes: list[float]) -> float | None:
    """Return the bound after an operation that can make integers larger; None for any other."""
    first, last = (np.float64(sizes[at] if sizes else 0) for at in (0, -1))
    operands = [variable.aval for variable in equation.invars]
    terms = operands[0].size // max(1, equation.outvars[0].aval.size) if operands else 0
    with np.errstate(all="ignore"):
        match equation.primitive.name:
            case "add" | "sub" | "add_any":
                return float(first + last)
            case "mul" | "square":
                return float(first * last)
            case "integer_pow":
                return float(first ** equation.params["y"])
            case "shift_left":
                return float(first * 2**last)
            case "reduce_sum":
                return float(first * terms)
            case "cumsum" | "reduce_window_sum":
                return float(first * operands[0].size)
            case "dot_general":
                contracted = equation.params["dimension_numbers"][0][0]
                return float(first * last * math.prod(operands[0].shape[a] for a in contracted))
            case "conv_general_dilated":
                return float(first * last * operands[1].size)
            case "scatter-add" | "scatter-sub":
                return float(first + last * operands[-1].size)
            case "pow" | "reduce" | "reduce_prod" | "cumprod" | "scatter-mul":
                return math.inf if max(sizes) > 1 else 1.0
    return None
