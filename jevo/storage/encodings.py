"""Recognising text that an editor or a spreadsheet saved as UTF-16 or UTF-32."""

import codecs

# UTF-32's mark begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SNIFFED = 64


def wide_encoding(start: bytes) -> str | None:
    """Name the encoding of a file by its byte-order mark or zero bytes; None if it has neither."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    start = start[:_SNIFFED]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
