"""Loading `file.py:name`."""

import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType

from jevo.core import checks
from jevo.core.types import Unchecked

_loaded: dict[Path, ModuleType] = {}


def is_reference(text: str) -> bool:
    """Say whether `text` points into a Python file."""
    return ".py:" in text.lower() or text.lower().endswith(".py")


def load_reference(reference: str, folder: Path = Path()) -> Unchecked:
    """Import the file of `file.py:name`, relative to `folder`, and return what it calls `name`."""
    if reference.lower().endswith(".py"):
        raise ValueError(f"{reference!r} names no function; write {reference}:function")
    file, _, name = reference.rpartition(":")
    module = _import((folder / Path(file).expanduser()).resolve())
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise ValueError(f"{file} has no {name!r}. {checks.suggestion(name, own)}")
    return getattr(module, name)


def _import(path: Path) -> ModuleType:
    if path in _loaded:
        return _loaded[path]
    if not path.is_file():
        raise FileNotFoundError(f"there is no file {path}; check its name and folder")
    name = path.stem if path.stem not in sys.modules else f"jevo_user_{len(_loaded)}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ValueError(f"{path} cannot be imported; give a file that ends in .py")
    _loaded[path] = sys.modules[name] = module = importlib.util.module_from_spec(spec)
    # As when Python runs a script, the file may import its neighbours.
    sys.path.insert(0, str(path.parent))
    spec.loader.exec_module(module)
    return module


def user_line(error: BaseException) -> str | None:
    """Return the last line of a loaded file through which `error` passed, as `file.py:12`."""
    files = set(map(str, _loaded))
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
    return f"{Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else None
