"""Works out a text file's encoding."""

import codecs
import re

from dockplan.errors import InputError
from dockplan.layers.read_log import ReadLog

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜ°ºª’‘“”„–—€£«»·´…©®™½\xa0")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by every other byte being 0."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and 0 not in letters:
            return encoding
    return None


def encoding_of(sample: bytes, log: ReadLog) -> str:
    if wide := wide_encoding(sample):
        return wide
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    broken = text.count("\ufffd") - sample.count("\ufffd".encode())
    if not broken:
        return "utf-8"
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * broken:
        log.remark("A few bytes are not valid UTF-8, and show as \ufffd.")
        return "utf-8"
    encoding = _code_page(
        b"\n".join([line for line in sample.splitlines()[:-1] or [sample] if not line.isascii()][:2000])
    )
    log.remark(f"The file does not state its encoding; {encoding} fits best. Check that names read well.")
    return encoding


def _code_page(lines: bytes) -> str:
    western = lines.decode("cp1252", "replace")
    if {letter for letter in western if not letter.isascii()} <= _WESTERN and not re.search(r"[^\0-\x7f]{4}", western):
        return "cp1252"
    import chardet

    encoding = chardet.detect(lines)["encoding"]
    if encoding is None:
        raise InputError("It is not text in any common encoding. Save it again as UTF-8.")
    return codecs.lookup(encoding).name
