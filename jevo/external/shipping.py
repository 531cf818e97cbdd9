"""Sending a function's work to another process, and its answers back.

cloudpickle sends lambdas, and the functions of scripts and notebooks, by value. A thread gets the
objects themselves, since nothing here acts until it is pickled.
"""

import contextlib
import dataclasses
import functools
import secrets
import traceback
from typing import Generic, TypeVar, cast

import cloudpickle

from jevo.core.types import UserFunction
from jevo.external.calls import Answers, Request, answer

Content = TypeVar("Content")


class Task:
    """Answers requests with the user's function, wherever it is sent."""

    def __init__(self, function: UserFunction, vectorized: bool) -> None:
        self._function, self._vectorized = function, vectorized
        self._job = secrets.token_hex(8)

    def __call__(self, request: "Parcel[Request]") -> "Parcel[Answers]":
        return Parcel(answer(self._function, self._vectorized, request.content))

    def __reduce__(self) -> tuple[object, ...]:
        return _received, (self.packed, self._vectorized, self._job)

    @functools.cached_property
    def packed(self) -> bytes:
        """The function, pickled once for all its requests."""
        try:
            return bytes(cloudpickle.dumps(self._function))
        except Exception as error:
            raise TypeError(
                f"workers needs a function that can be copied to other processes ({error}); "
                "make that object inside the function, or use workers=1"
            ) from error


@functools.lru_cache(maxsize=4)
def _received(packed: bytes, vectorized: bool, job: str) -> Task:
    """A worker unpickles a function once for each job, and keeps it between requests."""
    return Task(cloudpickle.loads(packed), vectorized)


@dataclasses.dataclass(frozen=True)
class Parcel(Generic[Content]):
    """A request or its answers, which may hold the user's own classes."""

    content: Content

    def __reduce__(self) -> tuple[object, ...]:
        content: object = self.content
        if isinstance(content, Answers) and (error := content.error) is not None:
            if error.__traceback__ is not None:
                frames = "".join(traceback.format_tb(error.__traceback__))
                error.add_note(f"In a worker process:\n{frames.rstrip()}")
                error.__traceback__ = None
            content = dataclasses.replace(content, error=_portable(error))
        return _unpacked, (cloudpickle.dumps(content),)


def _unpacked(packed: bytes) -> Parcel[object]:
    return Parcel(cloudpickle.loads(packed))


def _portable(error: BaseException) -> BaseException:
    """Return what arrives in the parent process as `error`."""
    for candidate in (error, _Parts(error)):
        with contextlib.suppress(Exception):
            if str(cloudpickle.loads(cloudpickle.dumps(candidate))) == str(error):
                return cast(BaseException, candidate)
    substitute = RuntimeError(f"{type(error).__name__}: {error}")
    vars(substitute).update(solution=vars(error)["solution"], __notes__=error.__notes__)
    return substitute


@dataclasses.dataclass(frozen=True)
class _Parts:
    """Carries an exception whose constructor does not take its own `args`."""

    error: BaseException

    def __reduce__(self) -> tuple[object, ...]:
        return _assemble, (type(self.error), self.error.args, vars(self.error))


def _assemble(
    kind: type[BaseException], args: tuple[object, ...], attributes: dict[str, object]
) -> BaseException:
    error = kind.__new__(kind)
    vars(error).update(attributes)
    error.args = args
    return error
