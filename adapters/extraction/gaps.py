"""What the text between two runs of rows means: a page break, a passing message, or another table."""

import re
from difflib import SequenceMatcher
from enum import Enum, auto

from .headers import header_lines
from .lines import Anchor
from .rows import is_comment, is_filler

_PAGE = re.compile(r"\f|^1\s*$|\bpage\b\W{0,2}\s*\d+|\bVERSION\s*=|\b\d\d?:\d\d:\d\d\b", re.IGNORECASE)
_MESSAGE = re.compile(
    r"\b(warning|note|info|error|writ(e|ing|ten)|sav(ed|ing)|checkpoint|restart(ed|ing)?|converged|limited"
    r"|reversed|continued)\b",
    re.IGNORECASE,
)
_SPACED_TITLE = re.compile(r"(?<!\S)(?:[A-Za-z] ){4}")
_NUMBERS = re.compile(r"[-+]?\d[\d.]*(?:[eEdD][-+]?\d+)?")
_ALIKE = 0.7
_TITLE_LINES = 12


class Gap(Enum):
    SAME_TABLE = auto()
    NEW_TABLE = auto()
    UNCLEAR = auto()


def is_page_mark(line: str) -> bool:
    return bool(_PAGE.search(line))


def is_message(line: str) -> bool:
    return bool(_MESSAGE.search(line))


def squeezed(line: str) -> str:
    """A line's words, without Fortran's carriage control."""
    return " ".join(re.sub(r"^[01](?=\s\s|\s*$)", "", line).split())


def alike(a: str, b: str) -> bool:
    """Whether two lines are titles of one family, such as those of two load cases."""
    if _SPACED_TITLE.search(a) and _SPACED_TITLE.search(b):
        return True
    a, b = (_NUMBERS.sub("#", squeezed(line))[:200] for line in (a, b))
    same_words = [x == y for x, y in zip(a.split(), b.split(), strict=False)]
    same_frame = len(a.split()) == len(b.split()) and sum(same_words) >= max(1, len(same_words) - 1)
    return same_frame or SequenceMatcher(None, a, b).ratio() >= _ALIKE


class Heading:
    """The text above a table's first row, with which later text is compared."""

    def __init__(self, above: list[str], anchor: Anchor | None, seen: list[str]) -> None:
        self._lines = {squeezed(line) for line in (*seen, *above) if not is_filler(line)} - {""}
        titles = [squeezed(line) for line in seen if not is_filler(line) and not is_page_mark(line)]
        self._titles = list(filter(None, titles))[-_TITLE_LINES:]
        self._header = [squeezed(line) for line in header_lines(above)]
        self._anchor = anchor

    def repeats(self, line: str) -> bool:
        return squeezed(line) in self._header

    def judge(self, gap: list[str], *, rising: bool, restarts: bool, has_names: bool) -> Gap:
        """`rising` and `restarts` tell whether the first column goes on upwards or begins again.

        `has_names` tells whether the gap's last line could name the columns.
        """
        paged = any(map(is_page_mark, gap))
        text = [squeezed(line) for line in gap if not is_filler(line) and not is_page_mark(line.strip("\f"))]
        text = [line for line in text if line]
        new = [line for line in text if line not in self._lines]
        header_again = bool(self._header) and self._header[0] in text
        title_again = any(self._anchor.search(f" {line} ") for line in text) if self._anchor else False
        title_again = title_again or any(line in self._titles and line not in self._header for line in text)
        if not new:
            other_title = any(line not in self._titles and _SPACED_TITLE.search(line) for line in text)
            printed_again = restarts and not paged and any(line not in self._header[:1] for line in text)
            return Gap.NEW_TABLE if other_title or printed_again else Gap.SAME_TABLE
        unexplained = [line for line in new if not is_message(line)]
        if any(alike(line, title) for line in unexplained for title in self._titles):
            # Comments that a restarted solver writes again differ in their dates and settings.
            resumed = header_again and rising and not self._anchor and all(map(is_comment, new))
            return Gap.SAME_TABLE if resumed else Gap.NEW_TABLE
        if any(map(_SPACED_TITLE.search, unexplained)):
            return Gap.NEW_TABLE
        if unexplained and has_names and not header_again and not self._anchor and rising:
            return Gap.UNCLEAR
        if (unexplained and has_names and not header_again) or restarts:
            return Gap.NEW_TABLE
        if not unexplained or (paged and title_again and rising):
            return Gap.SAME_TABLE
        if not self._anchor:
            return Gap.SAME_TABLE if rising or all(map(is_comment, new)) else Gap.UNCLEAR
        if all(map(is_comment, new)) and not is_comment(self._anchor.text):
            return Gap.SAME_TABLE if rising else Gap.UNCLEAR
        return Gap.UNCLEAR if rising and (header_again or paged or len(gap) == len(text)) else Gap.NEW_TABLE
