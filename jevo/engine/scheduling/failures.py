"""Errors that a compiled objective raises while it runs, as diffrax and `equinox.error_if` do."""

import contextlib
import functools
import logging
import re
from collections.abc import Iterator

import jax
import numpy as np

from jevo.core import precision, trees
from jevo.core.problem.definition import call_each
from jevo.core.types import Jaxpr
from jevo.engine.compiling.cache import is_ours
from jevo.engine.job import Job

_EXCEPTION_LINE = re.compile(r"^(?:\w+\.)*_?(\w*(?:Error|Exception)\w*): (.*)", re.MULTILINE)


def may_raise(job: Job) -> bool:
    """Say whether the problem's compiled functions call back into Python, the one way to raise."""
    problem = job.context.problem
    if is_ours(jax.tree.structure(problem)):
        return False
    with precision.scope(job.precision):
        solutions = jax.ShapeDtypeStruct((2, problem.space.dim), problem.space.dtype)
        words = jax.ShapeDtypeStruct((2, 2), np.uint32)
        call = functools.partial(call_each, dtype=job.precision)
        return _calls_back(jax.make_jaxpr(call)(trees.shapes(problem), solutions, words))


def _calls_back(jaxpr: Jaxpr) -> bool:
    for equation in jaxpr.eqns:
        inner = [q for p in equation.params.values() for q in (p if type(p) is tuple else (p,))]
        if "callback" in equation.primitive.name or any(
            _calls_back(each) for each in inner if hasattr(each, "eqns")
        ):
            return True
    return False


def readable(error: Exception) -> Exception | None:
    """Return a callback's error without the frames in which XLA wraps it; None for any other."""
    text = str(error)
    if "callback" not in text.lower():
        return None
    *_, (kind, message) = ("error", text.strip().splitlines()[-1]), *_EXCEPTION_LINE.findall(text)
    short: Exception = jax.errors.JaxRuntimeError(
        f"the problem's compiled code raised {kind}: {message.strip()}\n"
        "To search on past such points, return NaN for them; with diffrax, pass throw=False "
        "and look at the solution's `result`. The result so far is the attribute `result`, "
        "and JAX's own report is `original`."
    )
    vars(short)["original"] = error
    return short


@contextlib.contextmanager
def quiet_callbacks() -> Iterator[None]:
    """Keep JAX from logging a traceback of a failed callback, whose error is raised anyway."""

    def is_news(record: logging.LogRecord) -> bool:
        return "callback failed" not in str(record.msg)

    logger = logging.getLogger("jax._src.callback")
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)
