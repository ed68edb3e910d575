"""From a file's bytes to its text."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from gridfolio.errors import InputError
from gridfolio.io import limits
from gridfolio.io.notes import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "iso8859-15", "iso8859-2", "cp850"]
_CODE_PAGES += ["mac-roman", "cp932", "gb18030", "cp949", "cp950"]
_STRAY = re.compile("[\udc80-\udcff]")
_WIDE = re.compile("[^\0-\x7f\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\0-\x7f][^\0-@\[-`{-\x7f]{0,20}")
# Western text has no rare signs, signs within words, capitals after small letters, or long runs of accents.
_NOT_WESTERN = re.compile(
    r"[\ufffd‡ˆ‹›˜ƒ¤¦¨¬¯¸‚†‰]|•\w|[£¥¹³¼½¾¿±§©®¶„”][A-Za-zÀ-ÿ]{2}|[a-z][£¥¹¼½¾¿±§¶„]|[a-z][À-ÖØ-ÞŠŽŒŸ]|[À-ÿ]{4}"  # noqa: RUF001
)


def read_text(
    path: Path,
    encoding: str | None = None,
    *,
    holds: Sequence[str] = (),
    names_matter: bool = True,
    most_mb: int = limits.FILE_MB,
    fix: str = "give its `encoding`, such as cp1250, or save it as UTF-8",
) -> str:
    """A file's text with plain newlines.

    A file in a legacy code page does not say which. Words that it `holds` may settle that. Otherwise it is taken as
    Windows-1252 with a warning or, if its names matter and then look garbled, refused.
    """
    raw = limits.read_bytes(path, most_mb)
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    encoding = marked or encoding or _UNMARKED.get("".join("x" if byte else "0" for byte in raw[:4]))
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"{path}: is not valid {encoding} text; {fix}") from None
        text = "\1" if re.search(b"[\x01-\x08]", raw[:1000]) else _not_utf8(path, raw, holds, names_matter, fix)
    text = text.rstrip("\0\x1a")
    if text.count("\0") * 20 > len(text) or re.search("[\x01-\x08]", text[:1000]):
        raise InputError(f"{path}: is not a text file; save it as UTF-8 text")
    text = unicodedata.normalize("NFC", text.replace("\0", "").replace("\ufeff", ""))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _not_utf8(path: Path, raw: bytes, holds: Sequence[str], names_matter: bool, fix: str) -> str:
    if wanted := [word for word in holds if not word.isascii()]:
        for page in _CODE_PAGES:
            if all(word.encode(page, "replace") in raw for word in wanted):
                text = raw.decode(page, "replace")
                if all(word in text for word in wanted):
                    return text
    mixed = raw.decode("utf-8", "surrogateescape")
    strays = _STRAY.subn("", mixed)[1]
    if raw.startswith(codecs.BOM_UTF8) or (
        _WIDE.subn("", mixed)[1] >= strays and not re.search("[\udc80-\udcff]{2}", mixed)
    ):
        line = mixed.count("\n", 0, next(_STRAY.finditer(mixed)).start()) + 1
        warn(f"{path}, line {line}: a byte is not UTF-8, as the rest is, and was read as Windows-1252; check the line")
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
    text = raw.decode("cp1252", "replace")
    odd = _NOT_WESTERN.search(text)
    word = next(_FOREIGN_WORD.finditer(text, max(odd.start() - 20, 0) if odd else 0))
    place = f"{path}, line {text.count(chr(10), 0, word.start()) + 1}"
    if odd and names_matter:
        raise InputError(f"{place}: is not UTF-8, and as Windows-1252 it reads '{word[0]}'; {fix}")
    warn(f"{place}: is not UTF-8, and was read as Windows-1252, which gives '{word[0]}'; if that is wrong, {fix}")
    return text
