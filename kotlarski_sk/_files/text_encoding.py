"""Detecting the encoding of a text file."""

import codecs

from kotlarski_sk._files.records import Request
from kotlarski_sk._spelling import as_seen

_SAMPLE_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258)),
    *("cp874", "cp932", "gb18030", "cp949", "cp950", "mac-roman", "cp850"),
)


def detect_encoding(request: Request) -> str:
    """Go by a byte-order mark, then --encoding, then the bytes themselves."""
    sample = request.start(_SAMPLE_BYTES)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    given = request.options.encoding
    if given is not None and codecs.lookup(given).name != "utf-16":
        return given
    # In UTF-16, every digit and delimiter has a zero byte on the same side.
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if given is not None or abs(even - odd) > len(sample) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(request, "utf-8"):
        return "utf-8"
    # Digits are the same in every code page, so the right one is that which spells the names.
    for encoding in _CODE_PAGES:
        text = as_seen(sample.decode(encoding, errors="replace"))
        has_names = all(as_seen(name) in text for name in request.wanted)
        if has_names and _decodes(request, encoding):
            return encoding
    return "cp1252" if _decodes(request, "cp1252") else "latin-1"


def _decodes(request: Request, encoding: str) -> bool:
    """Check the whole file, since its only accented letter may be in the last row."""
    decoder = codecs.getincrementaldecoder(encoding)()
    with request.open() as file:
        try:
            while block := file.read(_BLOCK_BYTES):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return False
    return True
