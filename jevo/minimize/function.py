"""A user's function on batches: as plain Python, or compiled if it is written in JAX."""

import warnings
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jevo.core import forms, precision, trees
from jevo.core.problem.calls import blames_tracing, constraint_arrays
from jevo.core.types import DType, HostArray, Solutions, Unchecked, UserFunction
from jevo.external.calls import Answers, Request, Value, constraint_vector, real_number
from jevo.external.host import Host, host

_AGREEMENT = 1e-4
"""Compiled code may round differently, also in float32 parts of a float64 function."""


class Function:
    """An objective, or with `convert` several, or a constraint. `jit` is as in `minimize`."""

    def __init__(
        self,
        function: UserFunction,
        args: tuple[Unchecked, ...],
        dtype: DType,
        jit: bool | None,
        convert: Callable[[Unchecked], Value] | None = None,
    ) -> None:
        self.host = function if isinstance(function, Host) else host(self._call)
        self._takes_jax_arrays = self._gave_jax_arrays = False
        self._original, self._args, self._dtype, self._convert = function, args, dtype, convert
        may_compile = not isinstance(function, Host)
        self._program = self._compile() if jit and may_compile else None
        self.undecided = jit is None and may_compile
        """Whether `decide` is still to be called."""
        self._may_convert = may_compile
        self.obstacle: str | None = None
        """Why the function was left as plain Python, if that was decided here."""

    @property
    def compiled(self) -> bool:
        """Whether batches go to compiled code."""
        return self._program is not None

    def __call__(self, solutions: Solutions) -> Answers:
        """Evaluate a batch of solutions, with the leading axis n."""
        if self._program is None:
            return self.really(solutions)
        values = self._run(self._program, solutions)
        return Answers(values, np.ones(len(values), bool))

    def really(self, solutions: Solutions) -> Answers:
        """Evaluate a batch by real calls: on NumPy arrays, unless it turns out to need JAX's."""
        request = Request(solutions, self._args, None, self._dtype, self._convert)
        answers = self.host.answer(request)
        if not (self._may_convert and _needs_jax_arrays(answers.error)):
            return answers
        self._may_convert, self._takes_jax_arrays = False, True
        # The objective's failed call has been counted, so it is not made again.
        made = 0 if self._convert is constraint_vector else int(answers.called.sum())
        rest = self.host.answer(request.part(slice(made, None)))
        called = np.append(answers.called[:made], rest.called)
        return Answers(answers.values[:made] + rest.values, called, rest.error)

    def rule_out_plain_python(self) -> None:
        """After a real call: settle for real calls, unless it has returned JAX arrays."""
        self.undecided &= self._gave_jax_arrays or self._takes_jax_arrays

    def decide(self, solutions: Solutions, values: HostArray) -> None:
        """Compile if that gives the `values` of real calls. The last solution repeats the first."""
        self.undecided = False
        if not self._gave_jax_arrays:
            return
        if np.array_equal(values[0], values[-1], equal_nan=True):
            self.obstacle = self._try_compiling(solutions, values)
        else:
            self.obstacle = "it gives different values at the same point"

    def _call(self, solution: Solutions, *args: Unchecked) -> Unchecked:
        if self._takes_jax_arrays:
            solution = jax.tree.map(jnp.asarray, solution)
        returned = self._original(solution, *args)
        if self.undecided:
            self._gave_jax_arrays = any(
                isinstance(part, jax.Array) for part in jax.tree.leaves(returned)
            )
        return returned

    def _try_compiling(self, solutions: Solutions, values: HostArray) -> str | None:
        program = self._compile()
        try:
            with warnings.catch_warnings(action="ignore"):
                compiled = self._run(program, solutions)
        except Exception:
            return "JAX cannot trace it"
        if not agree(compiled, values):
            return "its compiled form gives other values"
        self._program = program
        return None

    def _compile(self) -> Callable[[Solutions], jax.Array]:
        def one(solution: Solutions) -> jax.Array:
            returned = self._original(solution, *self._args)
            parts = jax.tree.leaves(returned)
            # A function that catches the errors of tracing returns a constant.
            if not any(isinstance(part, jax.core.Tracer) for part in parts):
                raise TypeError(f"it returned the constant {returned!r:.40}")
            if self._convert is None:
                return jnp.asarray(returned)
            return jnp.concatenate([jnp.ravel(part) for part in constraint_arrays(returned, jnp)])

        return jax.jit(jax.vmap(one))

    def _run(self, program: Callable[[Solutions], jax.Array], solutions: Solutions) -> list[Value]:
        """Evaluate in pieces of one width, or alone, so that only two programs are compiled."""
        count = len(jax.tree.leaves(solutions)[0])
        width = 1 if count == 1 else 256 if forms.for_accelerator() else 16
        rows = np.minimum(np.arange(-(-count // width) * width), count - 1).reshape(-1, width)
        try:
            with precision.scope(self._dtype):
                pieces = [program(trees.take(solutions, piece)) for piece in rows]
        except Exception as error:
            error.add_note("This came from compiling the function; jit=False calls it as it is.")
            raise
        returned = np.concatenate(pieces)[:count]
        if self._convert is None and returned.ndim == 1 and returned.dtype.kind == "f":
            return list(returned.tolist())
        return list(map(self._convert or real_number, returned))


def _needs_jax_arrays(error: BaseException | None) -> bool:
    return (isinstance(error, AttributeError) and error.name == "at") or blames_tracing(error)


def agree(compiled: ArrayLike, real: ArrayLike, scale: float = 0.0) -> bool:
    """Say whether two sets of values are the same but for rounding in numbers of size `scale`."""
    if np.shape(compiled) != np.shape(real):
        return False
    return bool(np.allclose(compiled, real, _AGREEMENT, 1e-6 * scale, equal_nan=True))
