"""Keeping a label as plain text in each kind of output."""

import re
import unicodedata

SIGN = re.compile(r"(?<![^ (])-(?=\d|inf\b)|(?<=\de)-(?=\d)")
"""A hyphen that stands for the sign of a number, or of its exponent."""

_SYMBOLS = {
    "±": r"\pm",
    "≈": r"\approx",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "∞": r"\infty",
    "→": r"\rightarrow",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": r"\times",
}
# The capitals that TeX lacks look like Latin ones. Unicode spells lambda without its b.
_GREEK = {
    letter: "\\" + case(unicodedata.name(letter).split()[-1]).replace("amda", "ambda")
    for letters, case in (("αβγδεζηθικλμνξπρστυφχψω", str.lower), ("ΓΔΘΛΞΠΣΦΨΩ", str.title))
    for letter in letters
}
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's end, LaTeX would read these three as options of `\\`.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {character: f"\\{character}" for character in "&%$#_{}"}
_LATEX |= {character: f"${command}$" for character, command in (_SYMBOLS | _GREEK).items()}
_LATEX_TABLE = str.maketrans(_LATEX)


def one_line(text: str) -> str:
    """Replace line breaks and other control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def markdown(text: str) -> str:
    """Escape what Markdown would read as markup or HTML."""
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", one_line(text))


def latex(text: str) -> str:
    """Escape what LaTeX would read as commands."""
    escaped = SIGN.sub("\N{MINUS SIGN}", one_line(text)).translate(_LATEX_TABLE)
    # Two hyphens would join into a dash.
    return re.sub("-(?=-)", "-{}", escaped)


def spreadsheet(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    line = one_line(text)
    return f"'{line}" if line.lstrip().startswith(("=", "+", "-", "@")) else line


def matplotlib(text: str) -> str:
    """Escape what matplotlib would read as mathematics."""
    return text.replace("$", r"\$")


def file_name(text: str) -> str:
    """Return a short name of letters, digits and hyphens, which cannot leave its folder."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:60].strip("-") or "unnamed"
