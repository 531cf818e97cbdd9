"""Whether a problem's data survives a float32 run, in which integers have 32 bits too."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import numpy as np
from jax.extend.core import Literal

from jevo.core import conversion
from jevo.core.types import Equation, Jaxpr, PyTree, Unchecked


def data_loss(data: PyTree) -> str | None:
    """Say what float32 would make of the numbers in `data`, if it would harm them."""
    arrays, scalars = [], []
    for path, leaf in jax.tree.leaves_with_path(data):
        if isinstance(leaf, jax.Array) and leaf.dtype not in (np.float64, np.int64, np.uint64):
            continue
        array, name = conversion.as_array(leaf), f"data{jax.tree_util.keystr(path)}"
        if conversion.is_int64(array) and np.any(array.astype(f"{array.dtype.kind}4") != array):
            return f"runs cannot hold the integers beyond 32 bits in {name}"
        if array.dtype.kind == "f" and array.itemsize > 4:
            arrays.append((array, name))
            scalars += [array.item()] if array.size == 1 else []
    # Two scalars, such as a start and an end, may merge as well.
    for array, name in (*arrays, (np.array(scalars), "data")):
        if loss := conversion.float32_loss(array):
            return f"{loss} in {name}"
    return None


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
        each = [_through(body, inputs, loops=name in ("scan", "while")) for body in bodies]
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


def _through(body: Jaxpr, inputs: list[_Bound], loops: bool) -> list[_Bound]:
    """Follow a call, a branch or a loop's body, whose arguments are the last of `inputs`."""
    jaxpr: Jaxpr = getattr(body, "jaxpr", body)
    bounds = inputs[len(inputs) - len(jaxpr.invars) :]
    while True:
        outputs, before = _follow(body, bounds), list(bounds)
        for variable, output in zip(jaxpr.outvars, outputs, strict=True) if loops else ():
            # An output may come back as any argument of its shape, and what grows has no bound.
            for index, (argument, bound) in enumerate(zip(jaxpr.invars, bounds, strict=True)):
                if (argument.aval.shape, _is_integer(argument.aval)) == (variable.aval.shape, True):
                    magnitude = math.inf if output.magnitude > bound.magnitude else bound.magnitude
                    bounds[index] = _Bound(magnitude, bound.narrowed or output.narrowed)
        if bounds == before:
            return outputs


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
