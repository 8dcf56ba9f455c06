"""From a path to bytes, and from bytes to text, however the file was saved."""

import codecs
import os
import re
from difflib import get_close_matches
from pathlib import Path

from h2store.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (*(f"cp{number}" for number in range(1250, 1259)), "cp874", "cp932", "cp936", "cp949", "cp950")
_SAMPLE_BYTES = 1 << 16
# Other code pages read as cp1252 give runs of accented letters, or signs in the middle of words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[¹³¿¥£¯¾¼¶±][a-zà-ÿ]{2}|[a-z][¹¿¥¾¼]|\ufffd")


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The content of a file of at most ``limit`` bytes."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            # A pipe states no size, so the read is bounded too.
            raw = stream.read(limit + 1) if size <= limit else b""
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file; {_remedy_for_missing(file)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the file ({reason}); check its name and permissions") from None
    if max(size, len(raw)) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB; keep only what is needed")
    return raw


def _remedy_for_missing(file: Path) -> str:
    try:
        neighbours = {entry.name.casefold(): entry for entry in file.parent.iterdir()}
    except OSError:
        return f"the folder {file.parent.absolute()} does not exist"
    name = file.name.casefold()
    with_suffix = sorted(other for other in neighbours if Path(other).stem == name != other)
    if nearest := with_suffix or get_close_matches(name, neighbours, n=1, cutoff=0.7):
        return f"did you mean {str(neighbours[nearest[0]])!r}?"
    return f"check the name (looked in {file.parent.absolute()})"


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file, with ``\\n`` for every line end. A byte-order mark outranks ``encoding``."""
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    codec = marked or encoding or _wide_codec(raw)
    text = _decode_as(raw, name, codec) if codec else _decode_unmarked(raw, name)
    # Some loggers pad a file with NULs, and DOS programs end it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file; save it as UTF-8 text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def guessed_encoding(raw: bytes) -> str | None:
    """The code page that ``decode`` takes for text that has no mark and is not UTF-8, unless it is plainly Western."""
    if raw.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS)) or _wide_codec(raw):
        return None
    if raw.decode("utf-8", "ignore").encode() == raw or not _NOT_WESTERN.search(raw.decode("cp1252", "replace")):
        return None
    return _code_page(raw)


def _wide_codec(raw: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of each ASCII character."""
    sample = raw[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode_as(raw: bytes, name: str, codec: str) -> str:
    try:
        return raw.decode(codec)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(codec, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: byte 0x{raw[error.start]:02X} is not valid {codec}; save the file as UTF-8"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: unknown encoding {codec!r}; use a name such as utf-8, utf-16 or cp1252") from None


def _decode_unmarked(raw: bytes, name: str) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode(_code_page(raw), "replace")


def _code_page(raw: bytes) -> str:
    """The likeliest Windows code page. They all write digits alike, so a wrong choice can only garble a name."""
    sample = b"\n".join(line for line in raw[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    # Statistics mislead on the few words of a typical file, so they are asked only when cp1252 looks wrong.
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[codecs.lookup(page).name for page in CODE_PAGES]).best()
    # A few words of Cyrillic often pass for Chinese or Korean, whose bytes would not keep to one case within a word.
    words = re.findall(r"[^\x00-\x7f]{3,}", sample.decode("cp1251", "replace"))
    is_cyrillic = bool(words) and all(re.fullmatch(r"[А-ЯЁ]?[а-яё]+", word) for word in words)  # noqa: RUF001
    if is_cyrillic and not (best and best.encoding.startswith("cp125")):
        return "cp1251"
    return best.encoding if best else "cp1252"
