"""The lines of a text file, however it was saved."""

import contextlib
import gzip
import io
import os
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from jevo.storage.encodings import wide_encoding
from jevo.storage.files import PathLike

MAX_CHARACTERS = 2**28
"""Room for a full matrix of the most cities that are read."""

_PIECE = 2**19
"""The most characters that are read at once."""
_SPARE_BLANK_LINES = 100_000
"""Allowed besides two for each line that is not blank."""
_BLANK_LINE = 100
"""A blank line of more characters than this counts as several."""
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


class Line(NamedTuple):
    """A line of a file, which knows where it stands."""

    file: str
    number: int
    text: str

    def error(self, complaint: str) -> ValueError:
        """Return an error that names this line."""
        return ValueError(f"{self.file}, line {self.number}: {complaint}")


def numbered_lines(path: PathLike) -> Generator[Line, None, None]:
    """Yield the lines that are not blank, at least one, and read no further than is asked.

    A very long line, such as a whole matrix, comes in pieces that share its number.
    """
    line, found, room = Line(os.fspath(path), 0, ""), False, MAX_CHARACTERS
    blank_room = _SPARE_BLANK_LINES * _BLANK_LINE
    with contextlib.ExitStack() as stack:
        file: io.BufferedReader | gzip.GzipFile = stack.enter_context(
            Path(path).expanduser().open("rb")
        )
        if file.peek(2).startswith(b"\x1f\x8b"):
            file = stack.enter_context(gzip.open(file))
        elif os.fstat(file.fileno()).st_size > 4 * MAX_CHARACTERS:
            raise ValueError(f"{line.file} is too large; at most {room:,} characters are read")
        try:
            if (start := file.peek(64)).startswith(_WORKBOOK_MARKS):
                raise ValueError(
                    f"{line.file} is a workbook or a zip archive; save it as CSV, or unpack it"
                )
            encoding = wide_encoding(start)
            stream = stack.enter_context(io.TextIOWrapper(file, encoding or "latin-1", "replace"))
            for line in _pieces(stream, os.fspath(path)):
                room -= len(line.text)
                text = line.text if encoding else _narrow_text(line.text)
                text = text.translate(_INVISIBLE).rstrip("\n")
                if room < 0:
                    raise line.error(f"too large; at most {MAX_CHARACTERS:,} characters are read")
                if "\0" in text:
                    raise line.error("this is not text; give a TSPLIB or a CSV file")
                if text.strip():
                    found, blank_room = True, blank_room + 2 * _BLANK_LINE
                    yield Line(line.file, line.number, text)
                elif (blank_room := blank_room - max(len(text), _BLANK_LINE)) < 0:
                    raise line.error("there are too many blank lines; remove them")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            following = line._replace(number=line.number + 1)
            raise following.error("the gzip data is cut short or damaged; copy it again") from error
    if not found:
        raise ValueError(f"{line.file} is empty; give a TSPLIB or a CSV file")


def _pieces(stream: io.TextIOBase, file: str) -> Iterator[Line]:
    """Yield each line as it is, cutting a very long one between its words."""
    number, begun = 1, ""
    while text := begun + (read := stream.readline(_PIECE)):
        begun = ""
        if len(read) == _PIECE and not read.endswith("\n"):
            cut = max(text.rfind(" "), text.rfind("\t")) + 1
            if not cut and "\0" not in text:
                raise Line(file, number, "").error(
                    f"over {_PIECE:,} characters have no space or line break among them; "
                    "give a TSPLIB or a CSV file"
                )
            text, begun = (text[:cut], text[cut:]) if cut else (text, "")
        yield Line(file, number, text)
        number += text.endswith("\n")


def _narrow_text(latin: str) -> str:
    """Take bytes as UTF-8, or else as Windows-1252. Digits are the same in every code page."""
    raw = latin.encode("latin-1")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
