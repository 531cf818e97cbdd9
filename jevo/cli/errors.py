"""Reporting errors without a traceback."""

from jevo.cli.inputs.user_code import user_line
from jevo.engine.scheduling.cluster import HostLostError

_PLAIN_ERRORS = (ValueError, TypeError, OSError, ImportError, HostLostError)


def describe_error(error: BaseException) -> str:
    """Return an error's message. One raised by the user's own code also gets its kind and line."""
    notes = [note for note in getattr(error, "__notes__", ()) if "JAX has removed" not in note]
    if isinstance(error, OSError) and error.filename:
        return "\n".join([f"{error.filename}: {error.strerror}", *notes])
    place = user_line(error)
    ours = place is None and isinstance(error, _PLAIN_ERRORS)
    text = str(error) if ours else f"{type(error).__name__}: {error}"
    return "\n".join([f"{place}: {text}" if place else text, *notes])
