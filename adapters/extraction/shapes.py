"""Judging a line against a table's first row: is it a row too, and does it hold data or a summary?"""

import re
from enum import Enum, auto

from .gaps import is_page_mark
from .rows import BAD, BLANKS, EMPTY, LABEL, NUMBER, Row, is_filler

_TOTALS = (
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|std\.? ?(dev)?|overall)"
)
_EXTREMES = r"min(imum)?|max(imum)?|rms|count"
_SURELY_SUMMARY = re.compile(rf"{_TOTALS}[.:]?( ?[(\[].*)?", re.IGNORECASE)
_MAYBE_SUMMARY = re.compile(rf"({_TOTALS}|{_EXTREMES})\b", re.IGNORECASE)
_SUMMARY_UNDER_KEYS = re.compile(
    rf"{_TOTALS}|{_EXTREMES}|st\.?dev|^(at|all|net|end|final|peak|range|value|result\w*|elapsed)\b",
    re.IGNORECASE,
)
_LONGEST_LABEL = 2  # words; `total volume for set A and time 1.0` is a title


class Role(Enum):
    DATA = auto()
    SUMMARY = auto()
    DOUBTFUL = auto()


def pattern(row: Row) -> str:
    return re.sub(f"{LABEL}+", LABEL, row.kinds.replace(BAD, NUMBER))


class Shape:
    def __init__(self, first: Row) -> None:
        self.first = self.last = first
        self._keyed = first.kinds[0] in (NUMBER, BAD)
        self._ascending = True
        self._all_summaries = bool(_MAYBE_SUMMARY.match(first.cells[0]))

    def accept(self, row: Row) -> None:
        """Note a row of data."""
        self._ascending = self._ascending and self.rises(row)
        self.last = row

    def begins_again(self, row: Row) -> bool:
        """Whether a first column that has only ever gone up is back at its start."""
        return self._ascending and self.last is not self.first and row.key == self.first.key

    def rises(self, row: Row) -> bool:
        key, last = row.key, self.last.key
        return key is not None and last is not None and (key > last or key == last != self.first.key)

    def restarts(self, row: Row) -> bool:
        keys = [key for key in (row.key, self.first.key, self.last.key) if key is not None]
        falls_back = len(keys) == 3 and keys == sorted(keys)
        return not self.rises(row) and (row.cells[0] == self.first.cells[0] or falls_back)

    def _has_key(self, row: Row) -> bool:
        """False for a row that leaves the first column blank, as the later rows of a group do."""
        return not (row.is_spread and self.first.is_spread) or row.spans[0][0] < self.first.spans[0][1]

    def role(self, row: Row, *, set_apart: bool, under_rule: bool) -> Role:
        label = row.cells[0]
        if row.kinds[0] in (NUMBER, BAD):
            if under_rule and len(row.cells) < len(self.first.cells) and not self._has_key(row):
                return Role.SUMMARY
            return Role.DOUBTFUL if under_rule and len(row.cells) == 1 else Role.DATA
        if not self._keyed or not self._has_key(row):
            if self._all_summaries or not _MAYBE_SUMMARY.match(label):
                return Role.DATA
            return Role.SUMMARY if set_apart or _SURELY_SUMMARY.fullmatch(label) else Role.DOUBTFUL
        # Where other rows have a number, a word marks a summary; but ids may mix numbers and names.
        could_be_id = self.first.cells[0].isdigit() and len(row.cells) == len(self.first.cells) and label
        return (
            Role.DOUBTFUL
            if could_be_id and not set_apart and not _SUMMARY_UNDER_KEYS.search(label)
            else Role.SUMMARY
        )

    def fits(self, row: Row, adjacent: bool) -> bool:
        """Whether a line is a row of this table, be it a damaged one."""
        first, same_count = self.first, len(row.cells) == len(self.first.cells)
        if is_filler(row.line):  # asterisks alone may be a row whose every field overflowed
            same_width = len(row.line.rstrip()) == len(self.last.line.rstrip())
            return adjacent and BAD in row.kinds and (same_count or same_width)
        if is_page_mark(row.line) and not row.mostly_numbers and row.kinds != first.kinds:
            return False
        if row.delimiter != BLANKS:
            if adjacent and (len(row.cells) > 1 or not row.words):
                return row.numeric > 0 or EMPTY in row.kinds or (same_count and not self._keyed)
            return same_count and row.numeric > 0
        if row.is_statement:
            return False
        under = row.lines_up_with(first) if len(row.cells) > 1 else None
        if row.mostly_numbers:
            return adjacent or same_count or under is not None
        (start, end), (first_start, first_end) = row.spans[-1], first.spans[-1]
        ends_alike = (row.is_spread or "\t" in row.line) and (start == first_start or end == first_end)
        if pattern(row) == pattern(first):
            return adjacent or ends_alike or (same_count and not first.is_spread and row.words == first.words)
        if adjacent and row.numeric and under and None not in under:
            return True
        if self._keyed and row.kinds[0] == LABEL:
            named = bool(_SUMMARY_UNDER_KEYS.search(row.cells[0])) and row.words <= _LONGEST_LABEL
            return row.numeric > 0 and (named or (same_count and ends_alike and row.words == 1))
        return adjacent and (self.rises(row) or (same_count and (ends_alike or row.kinds[0] == NUMBER)))
