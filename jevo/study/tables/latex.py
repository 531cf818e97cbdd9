"""Setting a table in LaTeX so that it fits the page, with no package but `booktabs`.

TeX is not at hand, so widths are reckoned from the letters of Computer Modern, which is wider than
most publishers' type. All lengths are in points.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence

from jevo.study import escaping

ARTICLE_WIDTH = 345
_PAGE_HEIGHT = 520
"""A little under the 541 to 550 points of an `article`."""
_PADDING = 3
"""On each side of a column. It is doubled where there is room."""
_LEADING = 1.25
_RULES = 30
"""The height of a tabular's rules, with the space around them."""
_NOTE_SIZE = 8
_CAPTION_SIZE = 12
_MOST_KEYS = 3
_MOST_WAITING_FLOATS = 8
_FOLDABLE = re.compile("(?P<first>.+?) (?P<second>(?:± |\\().+?)(?P<mark>(?: [+≈\N{MINUS SIGN}])?)")

_EMS = {
    letter: width
    for letters, width in {
        "il.,:;'![]|": 0.28,
        " -fj": 0.34,
        "Irst()": 0.4,
        "cez": 0.45,
        "0123456789ago/*": 0.5,
        "bdhknpquvxyJS": 0.56,
        "m%": 0.84,
        "MW…—": 1.03,
    }.items()
    for letter in letters
}
_OTHER_EM = 0.79
_STRETCH = {7: 1.14, 8: 1.07, 9: 1.03, 12: 1.0}
"""Small type is cut wider."""
_BOLD_STRETCH = 1.17


@dataclasses.dataclass(frozen=True)
class Text:
    """What a cell shows, before it is escaped."""

    text: str
    bold: bool = False


Row = Sequence[Text]


def _width(text: str, size: int, bold: bool = False) -> float:
    ems = sum(_EMS.get(letter, _OTHER_EM) for letter in text)
    # A number's sign is set as a minus, which is longer than a hyphen.
    ems += 0.45 * len(escaping.SIGN.findall(text))
    return ems * size * _STRETCH[size] * (_BOLD_STRETCH if bold else 1)


def _pieces(word: str, room: float, size: int, bold: bool = False) -> list[str]:
    """Cut a word that is longer than a line."""
    if _width(word, size, bold) <= room:
        return [word]
    pieces = [""]
    for letter in word:
        if pieces[-1] and _width(pieces[-1] + letter, size, bold) > room:
            pieces.append("")
        pieces[-1] += letter
    return pieces


def _wrap(text: str, room: float, size: int, bold: bool = False) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and _width(f"{lines[-1]} {word}", size, bold) <= room:
            lines[-1] += f" {word}"
        else:
            lines += _pieces(word, room, size, bold)
    return lines or [""]


@dataclasses.dataclass(frozen=True)
class _Layout:
    """A size of type, the width of each column, and the columns that each tabular holds."""

    size: int
    folded: bool
    widths: list[float]
    panels: list[list[int]]

    def lines(self, cell: Text, column: int, fold: bool = True) -> list[str]:
        parts = _parts(cell.text, self.folded and fold)
        room = self.widths[column] + 1e-6
        return [line for part in parts for line in _wrap(part, room, self.size, cell.bold)]


def _parts(text: str, folded: bool) -> list[str]:
    """Folding puts a deviation, or a figure in brackets, on a second line. A mark stays above."""
    found = _FOLDABLE.fullmatch(text) if folded else None
    return [found["first"] + found["mark"], found["second"]] if found else [text]


def _natural_widths(header: Row, rows: Sequence[Row], size: int, folded: bool) -> list[float]:
    """A column is as wide as its cells, or as the longest word of its name."""
    return [
        max(
            _width(text, size, bold)
            for text, bold in (
                *((word, False) for word in ("", *name.text.split())),
                *((part, cell.bold) for cell in cells for part in _parts(cell.text, folded)),
            )
        )
        for name, *cells in zip(header, *rows, strict=True)
    ]


def _span(widths: Sequence[float]) -> float:
    return sum(widths) + 2 * _PADDING * (len(widths) - 1)


def _capped(widths: Sequence[float], room: float, least: float) -> list[float]:
    """Narrow the widest columns until all fit in `room`, but none below `least`."""
    cap = room
    while cap > least and _span([min(width, cap) for width in widths]) > room:
        cap -= 1
    return [min(width, cap) for width in widths]


def _with_room_for_names(header: Row, widths: list[float], size: int, room: float) -> list[float]:
    """Spend spare width on keeping the columns' names on one line."""
    for column, name in enumerate(header):
        wanted = _width(name.text, size) - widths[column]
        if 0 < wanted <= room - _span(widths):
            widths[column] += wanted
    return widths


def _layout(header: Row, rows: Sequence[Row], room: float) -> _Layout:
    """Try smaller type, then two lines to a cell, then wrapping long text; else split columns."""
    everything = [list(range(len(header)))]
    for size, folded in ((9, False), (8, False), (8, True), (7, False), (7, True)):
        widths = _natural_widths(header, rows, size, folded)
        if _span(widths) <= room:
            widths = _with_room_for_names(header, widths, size, room)
            return _Layout(size, folded, widths, everything)
    natural = _natural_widths(header, rows, 8, False)
    # Below this width, a column might be cut inside a number.
    least = max(0.28 * room, 64)
    if _span(widths := _capped(natural, room, least)) <= room:
        return _Layout(8, False, widths, everything)
    keys = _key_count(rows, len(header))
    widths = _capped(natural[:keys], 0.55 * room, 0)
    left = room - _span(widths) - 2 * _PADDING
    widths += [min(width, left) for width in natural[keys:]]
    return _Layout(8, False, widths, _panels(widths, keys, room))


def _key_count(rows: Sequence[Row], columns: int) -> int:
    """Return how many of the first columns it takes to tell the rows apart."""
    for count in range(1, min(_MOST_KEYS + 1, columns)):
        if len({tuple(row[:count]) for row in rows}) == len(rows):
            return count
    return 1


def _panels(widths: Sequence[float], keys: int, room: float) -> list[list[int]]:
    """Deal the columns evenly into the fewest tabulars, each of which repeats the key columns."""

    def deal(room: float) -> list[list[int]]:
        panels = [list(range(keys + 1))]
        for column in range(keys + 1, len(widths)):
            if _span([widths[each] for each in (*panels[-1], column)]) > room:
                panels.append(list(range(keys)))
            panels[-1].append(column)
        return panels

    fewest = len(deal(room))
    tries = (deal(room * share / 20) for share in range(10, 20))
    return next((panels for panels in tries if len(panels) == fewest), deal(room))


class _Pages:
    """The source of one float after another, each no higher than a page."""

    def __init__(self, title: str, room: float) -> None:
        self.room = room
        self.floats = [[rf"\caption{{{_breakable(title, room, _CAPTION_SIZE)}}}", r"\smallskip"]]
        lines = len(_wrap(f"Table 100: {title}", room, _CAPTION_SIZE))
        self.left = _PAGE_HEIGHT - 15 - _LEADING * _CAPTION_SIZE * lines

    def need(self, height: float) -> None:
        """Turn the page unless `height` is left on it."""
        if height > self.left:
            self.floats.append([r"\tablename~\thetable, continued\par\smallskip"])
            self.left = _PAGE_HEIGHT - 20

    def add(self, source: str, height: float = 0) -> None:
        self.floats[-1].append(source)
        self.left -= height

    def note(self, text: str) -> None:
        height = _LEADING * _NOTE_SIZE
        lines = _wrap(text, self.room, _NOTE_SIZE)
        for part in [text] if len(lines) <= 40 else lines:
            needed = height * len(_wrap(part, self.room, _NOTE_SIZE))
            self.need(needed)
            words = _breakable(part, self.room, _NOTE_SIZE)
            self.add(rf"{{{_font(_NOTE_SIZE)}\raggedright {words}\par}}", needed)

    def source(self) -> str:
        lines = []
        for number, body in enumerate(self.floats, 1):
            lines += [r"\begin{table}[htbp]", r"\centering", *body, r"\end{table}"]
            # LaTeX holds only so many floats that wait for their place.
            if number % _MOST_WAITING_FLOATS == 0:
                lines.append(r"\clearpage")
        return "\n".join(lines) + "\n"


def _font(size: int) -> str:
    return rf"\fontsize{{{size}}}{{{_LEADING * size:g}}}\selectfont"


def _breakable(text: str, room: float, size: int) -> str:
    """Escape a paragraph, and let TeX break the words that could overrun a line."""
    words = (_pieces(word, room / 2, size) for word in text.split())
    return " ".join(r"\hfil\penalty0\hfilneg{}".join(map(escaping.latex, w)) for w in words)


def _row_lines(layout: _Layout, row: Row, panel: Sequence[int], is_header: bool) -> list[str]:
    """Return the source of each printed line of a row. Names sit on the rule below them."""
    cells = []
    for column in panel:
        lines = map(escaping.latex, layout.lines(row[column], column, not is_header))
        cells.append([rf"\textbf{{{line}}}" if row[column].bold else line for line in lines])
    step = -1 if is_header else 1
    printed = list(itertools.zip_longest(*(cell[::step] for cell in cells), fillvalue=""))
    return [" & ".join(line) + r" \\" for line in printed[::step]]


def _blocks(
    layout: _Layout, panel: Sequence[int], rows: Sequence[Row], foot: Sequence[Row]
) -> Iterator[tuple[str, float]]:
    """Yield what must stay on one page, with its height: each row, and the foot as a whole."""
    height = _LEADING * layout.size
    body = [_row_lines(layout, row, panel, False) for row in rows]
    gap = 2 if any(len(lines) > 1 for lines in body) else 0
    for lines in body:
        for start in range(0, len(lines), 20):
            part = lines[start : start + 20]
            yield " ".join(part) + (f"[{gap}pt]" if gap else ""), height * len(part) + gap
    if foot:
        lines = [line for row in foot for line in _row_lines(layout, row, panel, False)]
        yield "\n".join([r"\midrule", *lines]), height * len(lines) + 6


def typeset(
    title: str,
    header: Row,
    rows: Sequence[Row],
    foot: Sequence[Row],
    numeric: Sequence[bool],
    notes: Sequence[str],
    room: float,
) -> str:
    """Return `table` environments that are at most `room` wide, and at most a page high."""
    layout = _layout(header, [*rows, *foot], room)
    pages = _Pages(escaping.one_line(title), room)
    for panel in layout.panels:
        names = _row_lines(layout, header, panel, True)
        columns = "".join("r" if numeric[column] else "l" for column in panel)
        spare = room - _span([layout.widths[column] for column in panel])
        padding = _PADDING + min(_PADDING, max(0, int(spare / (2 * len(panel)))))
        opening = [
            rf"{{{_font(layout.size)}\setlength{{\tabcolsep}}{{{padding}pt}}%",
            rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            *(r"\toprule", " ".join(names), r"\midrule"),
        ]
        frame = _RULES + _LEADING * layout.size * len(names)
        blocks = list(_blocks(layout, panel, rows, foot)) or [("%", 0)]
        if panel is not layout.panels[0]:
            # Start on a new page, unless all of this panel fits on the present one.
            pages.need(frame + sum(height for _, height in blocks))
        while blocks:
            pages.need(frame + blocks[0][1])
            pages.add("\n".join(opening), frame)
            pages.add(*blocks.pop(0))
            while blocks and blocks[0][1] <= pages.left:
                pages.add(*blocks.pop(0))
            pages.add("\\bottomrule\n\\end{tabular}\\par}\\smallskip")
    for note in notes:
        pages.note(escaping.one_line(note))
    return pages.source()
