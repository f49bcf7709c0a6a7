"""Works out a text file's encoding."""

import codecs
import re

from dockplan.errors import InputError
from dockplan.formats.meaning.vocabulary import concepts_of
from dockplan.layers.account import Account

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1257", "mac_roman", "cp850")
_EAST_ASIAN = ("cp949", "cp932", "gb18030", "cp950")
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


def encoding_of(sample: bytes, account: Account) -> str:
    if wide := wide_encoding(sample):
        return wide
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    broken = text.count("\ufffd") - sample.count("\ufffd".encode())
    if not broken:
        return "utf-8"
    if len(text) - len(text.encode("ascii", "ignore")) > 6 * broken:
        account.remark("A few bytes are not valid UTF-8, and show as \ufffd.")
        return "utf-8"
    encoding = _code_page(
        b"\n".join([line for line in sample.splitlines()[:-1] or [sample] if not line.isascii()][:2000])
    )
    account.remark(f"The file does not state its encoding; {encoding} fits best. Check that names read well.")
    return encoding


def _code_page(lines: bytes) -> str:
    western = lines.decode("cp1252", "replace")
    if {letter for letter in western if not letter.isascii()} <= _WESTERN and not re.search(r"[^\0-\x7f]{4}", western):
        return "cp1252"
    # A header that turns into known words settles it better than statistics can.
    header = lines.partition(b"\n")[0]
    known = {
        encoding: sum(
            bool(concepts_of(cell)[0]) for cell in re.split("[,;\t|]", header.decode(encoding, "replace")[:2000])
        )
        for encoding in (*_EAST_ASIAN, *_CODE_PAGES)
    }
    likeliest = [encoding for encoding, count in known.items() if count == max(known.values())]
    from charset_normalizer import from_bytes

    match = from_bytes(lines, cp_isolation=likeliest, threshold=0.5).best()
    if match is None and len(likeliest) == len(known):
        raise InputError("It is not text in any common encoding. Save it again as UTF-8.")
    return match.encoding if match else likeliest[0]
