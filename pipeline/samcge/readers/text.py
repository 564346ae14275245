"""Text as people save it: any common encoding, stray spaces, full-width characters."""

import codecs
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from samcge.errors import InputError
from samcge.readers.reading_log import log_read

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LARGEST_FILE = 1_000_000_000  # bytes
UTF_16_BYTES_PER_ZERO = 20  # at most
COMMON_SHARE = 0.85  # of a Chinese text's characters, at least
TELLING_CHARACTERS = 16  # with fewer, Korean cannot be told from Chinese
LABELS_REMEMBERED = 20_000  # a table repeats a few labels very often
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))


def read_bytes(path: Path, limit: int = LARGEST_FILE, remedy: str = "Export less of it.") -> bytes:
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path}: is larger than the limit of {limit // 10**6:,} MB. {remedy}")
        return log_read(path, path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_start(path: Path, count: int) -> bytes:
    """A file's first `count` bytes, or fewer. Raises `InputError` if it cannot be read."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with Unix line ends. An encoding that the bytes do not settle is refused."""
    data = read_bytes(path)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _detect(path, data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(
            f"{chosen!r} is not an encoding. Use a name such as utf-8, gb18030 or cp1252."
        ) from None
    except UnicodeError:
        raise InputError(f"{path}: is not valid {chosen} text. Save it again as UTF-8.") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path}, line {line}: holds a NUL byte, which is not text. Check the format, or remove it."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _detect(path: Path, data: bytes) -> str:
    # In UTF-16 without a mark, ASCII characters leave every other byte zero.
    if data.count(0) > len(data) / UTF_16_BYTES_PER_ZERO:
        return "utf-16-le" if data[1::2].count(0) > data[0::2].count(0) else "utf-16-be"
    unicode = _decoded(data, "utf-8")
    if unicode is not None and (unicode.isascii() or not _mixes_scripts(unicode)):
        return "utf-8"
    western = _decoded(data, "cp1252")
    chinese = _decoded(data, "gb18030")
    if unicode is not None:
        return "gb18030" if chinese is not None and _looks_chinese(chinese) else "utf-8"
    if western is not None and _looks_western(western):
        return "cp1252"
    if chinese is not None and _looks_chinese(chinese):
        return "gb18030"
    line = data[: next(i for i, byte in enumerate(data) if byte > 127)].count(b"\n") + 1
    raise InputError(
        f"{path}, line {line}: the text is in a code page that cannot be told from its bytes. "
        "Save the file as UTF-8, or name its encoding (--encoding, where the command has it)."
    )


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _mixes_scripts(text: str) -> bool:
    """A few Chinese characters in GB18030 can be valid UTF-8, where they read as a jumble such as ũҵ."""
    runs = set(re.findall(r"[^\x00-\x7f]{2,}", text))
    return all(max(run) < "\u0800" for run in runs) and any(
        len({unicodedata.name(letter, "?").split()[0] for letter in run if letter.isalpha()}) > 1
        for run in runs
    )


def _looks_western(text: str) -> bool:
    """Accents stand alone or in pairs within Latin words; other scripts read as cp1252 give long runs."""
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        letters = run[0].strip("\u00a0–—‘’“”„«»€£°…·×")
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        in_word = len(letters) == 1 or any(character.isalpha() for character in beside)
        if letters and not (len(letters) <= 2 and in_word and (letters.isalpha() or letters in "²³§©®½")):
            return False
    return True


def _looks_chinese(text: str) -> bool:
    """Real Chinese keeps mostly to the 3,755 common characters; other code pages read as GB18030 do not."""
    wide = [character.encode("gb18030") for character in text if ord(character) > 127]
    common = sum(
        len(pair) == 2 and (0xB0 <= pair[0] <= 0xD7 or pair[0] <= 0xA3) and pair[1] > 0xA0 for pair in wide
    )
    # Korean syllables in their own code page take only the first part of that range.
    is_korean = len(set(wide)) >= TELLING_CHARACTERS and all(pair[0] <= 0xC8 for pair in wide)
    return common >= COMMON_SHARE * len(wide) and not is_korean


@lru_cache(maxsize=LABELS_REMEMBERED)
def clean(text: str) -> str:
    """A label as it should be shown: composed, with single spaces and none at the ends."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


@lru_cache(maxsize=LABELS_REMEMBERED)
def key(text: str) -> str:
    """A label as it is matched: without case, spaces or full-width forms."""
    return "".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def without_accents(text: str) -> str:
    """São Paulo becomes Sao Paulo. Other scripts stay."""
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))


def as_text(label: str) -> str:
    """A spreadsheet would run a label in a CSV file that starts like a formula. An apostrophe keeps it text."""
    return "'" + label if label.startswith(_FORMULA_STARTS) else label


def without_guard(label: str) -> str:
    """Undoes `as_text`."""
    return label[1:] if label.startswith("'") and label[1:].startswith(_FORMULA_STARTS) else label
