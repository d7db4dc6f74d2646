"""Names as the user wrote them.

Python's parser folds look-alike letters (ℓ to l, µ to μ, ϕ to φ) and reserves words such as lambda, so it is
shown plain stand-ins for those names.
"""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

_WORD = re.compile(r"(?<![\w.])(?:[^\W\d]|[^\x00-\x7f])(?:\w|[^\x00-\x7f])*")


def look_alikes(written: str, names: Collection[str]) -> list[str]:
    """The names that Python cannot tell from this one."""
    folded = unicodedata.normalize("NFKC", written)
    return [name for name in names if unicodedata.normalize("NFKC", name) == folded]


def spell_out(name: str) -> str:
    """The name, with Unicode's name for each letter that could be taken for another."""
    letters = [unicodedata.name(letter, "?").lower() for letter in dict.fromkeys(name) if not letter.isascii()]
    return f"{name!r} ({', '.join(letters)})" if letters else repr(name)


@dataclass(frozen=True)
class Masked:
    """A formula that is safe to hand to Python's parser."""

    text: str
    written: dict[str, str]  # by stand-in

    def restore(self, text: str) -> str:
        return re.sub(r"\w+", lambda word: self.written.get(word[0], word[0]), text)


def mask(text: str, names: Collection[str]) -> Masked:
    prefix = "_n"
    while prefix in text:
        prefix += "n"
    stand_ins: dict[str, str] = {}

    def hide(match: re.Match[str]) -> str:
        word = match[0]
        reserved = keyword.iskeyword(word) and word in names
        foldable = not word.isascii() and (word.isidentifier() or word in names)
        return stand_ins.setdefault(word, f"{prefix}{len(stand_ins)}") if reserved or foldable else word

    masked = _WORD.sub(hide, text)
    return Masked(masked, {stand_in: word for word, stand_in in stand_ins.items()})
