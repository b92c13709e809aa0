"""Guessing the encoding of text that is not Unicode.

A file of bids has only a few accented names, too few for statistics of letters. So each encoding of the Latin script
is judged by whether it spells them in the letters of one language. Other scripts are left to charset-normalizer.
"""

from __future__ import annotations

import re
from itertools import islice

from bidscope.errors import InputError
from bidscope.files import decode, marked_encoding
from bidscope.model.declared import shown

_WESTERN = ("àâçéèêëîïôùûœ", "äöüßé", "áéíóúñüºª", "áàâãçéêíóôõúºª", "àèéìòù", "åäöæøé")
_ICELANDIC = "áðéíóúýþæö"  # whose bytes also spell Turkish, which is likelier
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľĺňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS = {  # the likelier first
    "windows-1252": (*_WESTERN, _ICELANDIC),
    "windows-1250": _CENTRAL,
    "iso-8859-2": _CENTRAL,
    "windows-1254": ("çğıİöşüâ",),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "macintosh": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "big5", "cp949"]
# Signs where people put them: not in the middle of a word, and a pound sign not before one.
_SIGNS = re.compile(r"[\xa0’–—´]|[€£¥§±×½¼¾·•Øµ](?![^\W\d])|[“„‘«¿¡](?<!\w.)|[”»…®™©²](?!\w)|(?<=m)³|°(?![a-z])")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
_MOST_LINES = 2000


def decode_noting(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """A file's text, and a note if its encoding had to be assumed."""
    if encoding or marked_encoding(content) or b"\0" in content or _is_utf8(content):
        return decode(content, encoding), []
    lines = list(islice((line for line in content.splitlines() if not line.isascii()), _MOST_LINES))
    # Latin letters in a legacy encoding hardly ever make valid UTF-8, so a file with both was joined from two.
    mixed = any(re.search(rb"[A-Za-z][\xc3-\xc5][\x80-\xbf][a-z]", line) and _is_utf8(line) for line in lines)
    guess = None if mixed else _latin_encoding(lines) or _other_encoding(lines)
    try:
        text = decode(content, guess or "utf-8")
    except InputError:
        place = next(number for number, line in enumerate(content.splitlines(), 1) if not _is_utf8(line))
        raise InputError(
            f"Line {place} is in an encoding that cannot be told. Name the encoding, such as windows-1251 or "
            "shift_jis, or save the file as UTF-8.",
            "encoding",
        ) from None
    words = re.findall(r"[^\s,;|\"]+", b" ".join(lines[:20]).decode(str(guess), errors="replace"))
    example = max(words, key=lambda word: len(_BEYOND_ASCII.findall(word)), default="")
    return text, [
        f"The file is not UTF-8. It was read as {guess}, which gives {shown(example)}. If that is wrong, name the "
        "encoding with --encoding, or encoding= in Python."
    ]


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _latin_encoding(lines: list[bytes]) -> str | None:
    """The encoding that misspells the fewest words, unless all misspell most."""
    words = [word for word in set(_WORD.findall(b" ".join(lines))) if not word.isascii()]
    # Other scripts make runs of high bytes, and Latin names seldom do.
    if 3 * sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in words) > len(words):
        return None
    faults = {encoding: _misspelled(words, encoding) for encoding in _ALPHABETS}
    best = min(faults, key=faults.__getitem__)
    return best if faults[best] <= max(1, len(words) / 2) else None


def _misspelled(words: list[bytes], encoding: str) -> float:
    """How many words no language of this encoding could hold. One from a second language counts a little."""
    spelled = [word.decode(encoding, errors="replace") for word in words]
    if any(re.search("[\x80-\x9f\ufffd]", word) for word in spelled):
        return float("inf")
    spelled = [_SIGNS.sub(" ", word) for word in spelled]
    cased = [word for word in spelled if not any(map(_capital_out_of_place, word, word[1:]))]
    accents = [set(_BEYOND_ASCII.findall(word)) for word in cased]
    alphabets = [{*letters, *letters.upper()} for letters in _ALPHABETS[encoding]]
    fits = [[own <= alphabet for own in accents] for alphabet in alphabets]
    in_any, in_one = sum(map(any, zip(*fits, strict=True))), max(map(sum, fits))
    if encoding != "windows-1252":
        return len(words) - in_any + (in_any - in_one) / 2
    # Most files are Western, and name firms from several countries.
    return len(words) - in_any + (in_any - in_one) / 8 + any(own & {*"ðýþÐÝÞ"} for own in accents) / 100


def _capital_out_of_place(letter: str, following: str) -> bool:
    return letter.islower() and following.isupper() and not following.isascii()


def _other_encoding(lines: list[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    best = from_bytes(b" ".join(cells), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None
