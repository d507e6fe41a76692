"""Finding tables in a stream of lines: where their rows begin, go on after a page break, and end."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import ExtractError
from ..numerals import shows_decimal_comma
from .gaps import Gap, Heading, alike, is_message, is_page_mark
from .headers import Header, header_lines
from .lines import Anchor, Line, Lookahead
from .rows import BAD, BLANKS, EMPTY, LABEL, NUMBER, Row, guess_delimiter, is_comment, is_filler

_CONTEXT_LINES = 60
_SAMPLE_LINES = 300
_SUMMARY = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|mean|average|avg|median|std|stdev|rms|min(imum)?|max(imum)?"
    r"|count|overall)\b\.?:?( .*)?|at( .*)?",
    re.IGNORECASE,
)
_CARRIAGE_CONTROL = re.compile(r"0 {20,}$|[01] {5,}.*[A-Z]{4}")


@dataclass
class Style:
    """What a query knows or wants of the rows."""

    delimiter: str | None
    by_name: bool
    is_wanted_label: Callable[[str], bool]


class Table:
    """Reads its rows from the stream once, and leaves the stream just after them."""

    def __init__(self, finder: "TableFinder", first: Row, above: list[str], anchor: Anchor | None) -> None:
        self.first, self.header = first, Header(above, first)
        self._finder, self._lines = finder, finder.lines
        self._heading = Heading(above, anchor, list(finder.seen))
        self._above = above
        self._last = first
        self._rows, self._strict = self._read(), True
        self._sums_only = self.names_a_summary(first)
        sample = [first, *(self._row(line) for line in self._lines.peek(_SAMPLE_LINES) if "," in line[1])]
        cells = [cell for row in sample if len(row.cells) == len(first.cells) for cell in row.cells]
        self.commas = any(map(shows_decimal_comma, cells)) or (
            first.delimiter == ";" and any(re.fullmatch(r"[-+]?\d+,\d+", cell) for cell in cells)
        )

    def _row(self, line: Line) -> Row:
        return self._finder.row(line, self.first.delimiter)

    @staticmethod
    def names_a_summary(row: Row) -> bool:
        return bool(_SUMMARY.fullmatch(row.cells[0]))

    def is_summary(self, row: Row) -> bool:
        """A row of totals or extremes: a word, or nothing, stands where the other rows have their key."""
        if row.kinds[0] == NUMBER:
            return False
        if self.names_a_summary(row):
            return not self._sums_only
        if row.kinds[0] == BAD or self.first.kinds[0] not in (NUMBER, BAD):
            return False
        return row.delimiter != BLANKS or not row.is_spread or row.spans[0][0] < self.first.spans[0][1]

    def _fits(self, row: Row, adjacent: bool) -> bool:
        """Whether a line is a row of this table, be it a damaged one."""
        first, same_count = self.first, len(row.cells) == len(self.first.cells)
        if row.kinds == first.kinds and first.mostly_numbers and not row.words:
            return True
        if not row.cells or is_comment(row.line) or self._heading.repeats(row.line):
            return False
        if is_filler(row.line):
            return adjacent and self._is_overflowed(row)
        if len(row.cells) == 1 and row.line[0] in "01" and row.line[1:].isspace() and row.delimiter == BLANKS:
            return adjacent and not self._finder.carriage_control and len(row.line) < 4
        if is_page_mark(row.line) and not row.mostly_numbers and row.kinds != first.kinds:
            return False
        if row.delimiter != BLANKS:
            one_word = len(row.cells) == 1 and row.words > 0
            if adjacent and not one_word:
                return row.numeric > 0 or EMPTY in row.kinds or (same_count and first.kinds[0] == LABEL)
            return same_count and row.numeric > 0
        if row.is_statement:
            return False
        if row.mostly_numbers:
            return adjacent or same_count or (row.lines_up_with(first) is not None and len(row.cells) > 1)
        ends_alike = row.spans[-1][1] == first.spans[-1][1] or row.spans[-1][0] == first.spans[-1][0]
        if _pattern(row) == _pattern(first):
            return adjacent or ends_alike
        if self.is_summary(row):
            return row.numeric > 0 and (self.names_a_summary(row) or (same_count and ends_alike))
        goes_on = row.key is not None and self._last.key is not None and row.key > self._last.key
        return adjacent and (goes_on or (same_count and (ends_alike or row.kinds[0] == NUMBER)))

    def _is_overflowed(self, row: Row) -> bool:
        """Asterisks alone: a row whose every field overflowed, unless it is a rule."""
        if BAD not in row.kinds or row.line in self._above:
            return False
        return len(row.cells) == len(self.first.cells) or len(row.line.rstrip()) == len(
            self._last.line.rstrip()
        )

    def rows(self) -> Iterator[Row]:
        return self._rows

    def skip(self) -> None:
        """Pass over the rows that are left. Where it is unclear whether they go on, they end."""
        self._strict = False
        deque(self._rows, maxlen=0)

    def _read(self) -> Iterator[Row]:
        yield self.first
        gap: list[Line] = []
        has_text = summed_up = False
        for line in self._lines:
            row = self._row(line)
            if self._fits(row, adjacent=not gap):
                summary = self.is_summary(row)
                if has_text and not self._goes_on(gap, row, summary or summed_up):
                    self._lines.put_back(line)
                    break
                gap, has_text, summed_up = [], False, summary
                self._last = self._last if summary else row
                yield row
            elif len(gap) >= _CONTEXT_LINES and (is_filler(line[1]) or is_message(line[1])):
                continue
            elif len(gap) >= 2 * _CONTEXT_LINES or self._other_rows_begin(line, gap):
                self._lines.put_back(line)
                break
            else:
                gap.append(line)
                has_text = has_text or not is_filler(line[1])
        self._lines.put_back(*gap)

    def _other_rows_begin(self, line: Line, gap: list[Line]) -> bool:
        """Another table ends this one, unless this one's rows go on below it, as they do in a log."""
        if not gap or not self._finder.first_row(line, [text for _, text in gap]):
            return False
        if not self._strict or not (self._finder.anchor or self._finder.style.by_name):
            return True
        ahead = map(self._row, self._lines.peek(_CONTEXT_LINES))
        return not any(row.kinds == self.first.kinds and self._rises(row) for row in ahead)

    def _rises(self, row: Row) -> bool:
        key, last = row.key, self._last.key
        return key is not None and last is not None and (key > last or key == last != self.first.key)

    def _goes_on(self, gap: list[Line], row: Row, at_summary: bool) -> bool:
        text = [line for _, line in gap]
        rising = self._rises(row)
        restarts = not rising and (row.cells[0] == self.first.cells[0] or self._falls_back(row))
        has_names = len(Header(header_lines(text)[:1], row).names) >= max(2, row.numeric - 1)
        verdict = self._heading.judge(text, rising=rising, restarts=restarts, has_names=has_names)
        if verdict is Gap.UNCLEAR and self._strict and not at_summary:
            number, line = next((n, t) for n, t in gap if not is_filler(t))
            raise ExtractError(
                f"line {number}: cannot tell whether the rows after {line.strip()[:60]!r} belong to the same "
                "table; mark its end with before, or use regex"
            )
        return verdict is Gap.SAME_TABLE

    def _falls_back(self, row: Row) -> bool:
        keys = [key for key in (row.key, self.first.key, self._last.key) if key is not None]
        return len(keys) == 3 and keys == sorted(keys)


def _pattern(row: Row) -> str:
    return re.sub(f"{LABEL}+", LABEL, row.kinds.replace(BAD, NUMBER))


class TableFinder:
    def __init__(self, lines: Lookahead, style: Style, anchor: Anchor | None) -> None:
        self.lines, self.style, self.anchor = lines, style, anchor
        self.seen: deque[str] = deque(maxlen=_CONTEXT_LINES)
        self.carriage_control = False

    def pass_over(self, line: Line) -> None:
        self.seen.append(line[1])
        if line[1][0] in "01" and _CARRIAGE_CONTROL.match(line[1]):
            self.carriage_control = True

    def skip_to(self, anchor: Anchor) -> bool:
        """Go on to the line that holds the text, and leave it as the next one."""
        for line in self.lines:
            if anchor.search(line[1]):
                self.lines.put_back(line)
                return True
            self.pass_over(line)
        return False

    def row(self, line: Line, delimiter: str) -> Row:
        number, text = line
        if self.carriage_control and self.style.by_name and text.startswith("0  "):
            text = " " + text[1:]
        return Row(number, text, delimiter, self.style.by_name)

    def first_row(self, line: Line, above: list[str]) -> Row | None:
        """The line as a row, if a table can begin with it."""
        text = line[1]
        if is_comment(text) or not re.search(r"(?i)\d|\*\*|nan|inf|n/a|#", text):
            return None
        nearest = next((other for other in reversed(above) if not is_filler(other)), "")
        row = self.row(line, self.style.delimiter or guess_delimiter(text, nearest))
        if is_filler(text):
            overflowed = row.numeric == len(row.cells) == len(nearest.split()) and above[-1:] == [nearest]
            return row if overflowed and nearest and len(text.strip()) <= 16 * row.numeric else None
        if row.mostly_numbers:
            return None if self.carriage_control and text.strip() in "01" else row
        if not row.numeric or row.is_statement:
            return None
        if any(self.style.is_wanted_label(cell) for cell in row.cells):
            return row
        if (
            not nearest
            or Row(0, nearest, row.delimiter).numeric
            or is_page_mark(text) > (row.delimiter != BLANKS)
        ):
            return None
        has_header = len(Header([nearest], row).names) >= len(row.cells) - (row.delimiter != BLANKS)
        return row if has_header and (row.delimiter != BLANKS or self._is_no_sentence(row)) else None

    def _is_no_sentence(self, row: Row) -> bool:
        below = [self.row(line, BLANKS) for line in self.lines.peek(1)]
        return self.style.by_name or any(_pattern(other) == _pattern(row) for other in below)

    def _is_header(self, row: Row) -> bool:
        """Names may be numbers, as in `time 0.1 0.2` over rows that begin with a number."""
        if row.kinds[0] == NUMBER or row.kinds[0] == BAD:
            return False
        below = [self.row(line, row.delimiter) for line in self.lines.peek(3) if not is_filler(line[1])]
        return bool(below) and below[0].kinds[:1] == NUMBER and below[0].mostly_numbers

    def next_table(self, title: str | None = None) -> Table | None:
        """The next table. `title` is the line that `after` found, if no table has come since."""
        above: deque[str] = deque(maxlen=_CONTEXT_LINES)
        for line in self.lines:
            row = self.first_row(line, list(above))
            if row and not self._is_header(row):
                table = Table(self, row, list(above), self.anchor)
                self.seen.clear()
                return table
            if title and above and _is_rival(line[1], title, above[-1]):
                raise ExtractError(
                    f"line {line[0]}: no rows stand between {title.strip()[:60]!r} and the next title"
                )
            self.pass_over(line)
            above.append(line[1])
        return None


def _is_rival(line: str, title: str, previous: str) -> bool:
    """Whether a line is the title of another table. A numbered heading such as STEP 2 has tables under it."""
    if previous.strip() or is_filler(line) or is_page_mark(line) or line.split() == title.split():
        return False
    if re.search(r"\s\d+\s*$", title):
        return re.sub(r"\d+", "", line).split() == re.sub(r"\d+", "", title).split()
    return alike(line, title) or line.split()[-7:] == title.split()[-7:]
