"""The shape of a table, worked out from its first lines: separator, title lines, header and way of writing numbers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from flickerpad.eeg.formats import limits
from flickerpad.eeg.formats.names import microvolts_per
from flickerpad.eeg.formats.text import cells
from flickerpad.errors import FlickerpadError
from flickerpad.textfile import decode_line

_LONGEST_LINE = 1 << 20
_LONGEST_NAME = 200
_HEAD_LINES = 2000
_HEAD_CELLS = 60_000
_HEAD_LETTERS = 1 << 20
_PROBED_LINES = 40
_DAISY_CHANNELS = 8
_SEPARATORS = ("\t", ";", "|", ",", cells.SPACES)
_COMMENT = re.compile(r'[\s"]*(%|//|#(?!N/A|[A-Z/0]+[!?]))')  # but not a spreadsheet's #N/A or #DIV/0!
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")
_BLANK = re.compile(r'[\s,;|"]*')
_UNIT_CELL = re.compile(r"[(\[]?(|-|n/a|[mµμu]?s|sec|seconds|g|a\.?u\.?|counts?|#|%|hz)[)\]]?", re.IGNORECASE)


@dataclass(frozen=True)
class ShortRows:
    """Rows of a second, regular length, which lack some cells before their time stamp."""

    width: int
    lacking: slice

    def widened(self, row: list[str], earlier: list[str]) -> list[str]:
        """`row` with the cells that it lacks taken from the row before it."""
        if len(row) != self.width:
            return row
        filler = earlier[self.lacking] or [""] * (self.lacking.stop - self.lacking.start)
        return [*row[: self.lacking.start], *filler, *row[self.lacking.start :]]


@dataclass(frozen=True)
class TableShape:
    path: Path
    encoding: str
    separator: str
    numbers: cells.Numbers
    preamble: list[str]  # the lines above the first row, the header included
    header: list[str]  # empty if there is none; otherwise with the units of a row of units, as "O1 (mV)"
    first_line: int  # the number of the first row's line, counted from 1
    width: int  # of a usual row
    rows: list[list[str]]  # the first rows, all of one length
    short_rows: ShortRows | None = None

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


def lines(path: Path, encoding: str) -> Iterator[tuple[int, str, bool]]:
    """Each line that is not blank: its number, its text, and whether it has a line end."""
    is_wide = encoding.startswith(("utf-16", "utf-32"))
    with path.open(
        encoding=encoding if is_wide else "utf-8", errors="replace" if is_wide else "surrogateescape"
    ) as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), start=1):
            # A power cut leaves zeros at the end of a file, and DOS ends one with Ctrl-Z.
            text = line.strip("\n\0\x1a\ufeff")
            if not text.isascii():
                text = _NOT_UTF8.sub(lambda found: decode_line(found[0].encode(errors="surrogateescape")), text)
            if not _BLANK.fullmatch(text):
                yield number, text, line.endswith("\n")


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def find_table(path: Path, encoding: str) -> TableShape:
    head = _head(path, encoding)
    body = [text for _, text in head if not is_comment(text)]
    probes = body[len(body) // 2 :][:: len(body) // (2 * _PROBED_LINES) + 1]
    separator = _separator(probes, body)
    split = [(number, text, cells.split(text, separator)) for number, text in head]
    probed = [cells.split(text, separator) for text in probes]
    if short_rows := _short_rows([row for _, _, row in split[len(split) // 2 :]]):
        earlier: list[str] = []
        split = [(number, text, earlier := short_rows.widened(row, earlier)) for number, text, row in split]
        probed = [row for _, _, row in split[len(split) // 2 :][:_PROBED_LINES]]
    width = Counter(map(len, probed)).most_common(1)[0][0] if probed else 0
    limits.check_channel_count(path, width)
    valued = _valued_columns(probed, width)
    first = next((at for at, (_, text, row) in enumerate(split) if not is_comment(text) and _is_row(row, valued)), None)
    is_prose = separator == cells.SPACES and len(valued) * 2 < width
    if first is None or first == len(split) - 1 or is_prose:
        raise limits.not_a_recording(path, "it holds no table of numbers")
    if first > 1 and _is_stub(split[first - 1][2], valued) and _header([split[first - 2][1]], separator, width):
        first -= 1
    preamble = [text for _, text, _ in split[:first]]
    header = _header(preamble, separator, max(valued) + 1)
    limits.check_channel_count(path, len(header))
    length = max(width, len(header))
    rows = [row for _, text, row in split[first:] if not is_comment(text)][: _HEAD_CELLS // length + 1]
    rows = [(row + [""] * length)[:length] for row in rows if len(row) > max(valued)] or [[""] * length]
    _check_commas(path, separator, preamble, header, rows)
    numbers = cells.Numbers.of(cell for row in rows[:: len(rows) // 200 + 1] for cell in row)
    return TableShape(path, encoding, separator, numbers, preamble, header, split[first][0], width, rows, short_rows)


def _head(path: Path, encoding: str) -> list[tuple[int, str]]:
    head: list[tuple[int, str]] = []
    letters = 0
    for number, text, _ in lines(path, encoding):
        head.append((number, text))
        letters += len(text)
        if len(head) == _HEAD_LINES or letters > _HEAD_LETTERS:
            break
    return head


def _separator(probes: list[str], body: list[str]) -> str:
    """The one that leaves the greatest share of values; a tab for a table of one column."""

    def share_of_values(separator: str) -> float:
        rows = [cells.split(text, separator)[: limits.MOST_CHANNELS] for text in probes]
        if sum(len(row) > 1 for row in rows) * 2 <= len(rows):
            return 0
        filled = [[cell for cell in row if not cells.is_missing(cell)] for row in rows]
        return fmean(sum(map(cells.is_value, row)) / max(len(row), 1) for row in filled)

    shares = {separator: share_of_values(separator) for separator in _SEPARATORS}
    # Spaces also stand inside times and labels, so they part the columns only where nothing else does.
    if shares[cells.SPACES] < 0.9 * bool(shares[","]) or any(shares[separator] for separator in _SEPARATORS[:3]):
        del shares[cells.SPACES]
    best = max(shares, key=shares.__getitem__)
    return "\t" if not shares[best] or (best == "," and _is_one_column_with_commas(body)) else best


def _is_one_column_with_commas(body: list[str]) -> bool:
    """12,5 could be two columns. It is one number under a header of one word, or if 12,05 is there too."""
    rows = [text for text in body if cells.is_number(text)]
    words = [text for text in body[: len(body) - len(rows)] if not cells.is_number(text)]
    if len(rows) < 0.9 * len(body) - 1 or any("." in text or text.count(",") > 1 for text in rows):
        return False
    return any(re.search(r",0\d", text) for text in rows) or bool(words and re.fullmatch(r"[^\s,]+", words[-1]))


def _short_rows(rows: list[list[str]]) -> ShortRows | None:
    """Rows of two lengths that both end in a time of day. Where no stamp moves, the shorter merely end early."""
    common = [width for width, count in Counter(map(len, rows)).most_common(2) if count >= max(len(rows) / 20, 2)]
    if len(common) < 2:
        return None
    short, long = (next(row for row in rows if len(row) == width) for width in sorted(common))
    stamp = next((at for at, cell in enumerate(short) if at and cells.is_stamp(cell)), None)
    lacking = len(long) - len(short)
    if stamp is None or cells.is_stamp(long[stamp]) or not cells.is_stamp(long[stamp + lacking]):
        return None
    # Over WiFi, an OpenBCI Daisy's eight channels may come less often than the counter and the eight before them.
    first = 1 + _DAISY_CHANNELS if lacking == _DAISY_CHANNELS < stamp else stamp
    return ShortRows(len(short), slice(first, first + lacking))


def _valued_columns(probed: list[list[str]], width: int) -> list[int]:
    counts = Counter(index for row in probed for index, cell in enumerate(row[:width]) if cells.is_value(cell))
    return [index for index in range(width) if counts[index] * 2 >= len(probed)]


def _is_row(row: list[str], valued: list[int]) -> bool:
    """Whether a line is a sample rather than a title, or a header that numbers its columns."""
    present = [row[index] for index in valued if index < len(row)]
    values = [cells.trim(cell) for cell in present if cells.is_value(cell)]
    words = sum(map(cells.is_word, present))
    if len(values) > 2 and _count_up(values):
        return False
    return (
        len(present) * 2 > len(valued)
        and len(values) > words
        and (len(values) > 1 or not any(map(cells.is_stamp, values)))
    )


def _count_up(values: list[str]) -> bool:
    """Whether they count from 0 or 1."""
    return any(all(cells.column_number(cell) == at for at, cell in enumerate(values, first)) for first in (0, 1))


def _is_stub(row: list[str], valued: list[int]) -> bool:
    """Whether a line is what is left of a row, as when a logger joins a serial line halfway through one."""
    return len(row) < len(valued) and all(map(cells.is_value, row))


def _header(preamble: list[str], separator: str, least_width: int) -> list[str]:
    """The last line above the rows that has a name for each column, or for each but the first."""
    units: list[str] = []
    for distance, text in enumerate(reversed(preamble[-8:])):
        commented = is_comment(text)
        names = _names(text.lstrip("%#/") if commented else text, separator, least_width)
        if distance == 0 and len(preamble) > 1 and not commented and _are_units(names):
            units = names
        elif commented and (distance > bool(units) or re.search(r"=|: ", text) or len(names) < least_width):
            continue
        elif len(names) >= max(least_width - 1, 1) and (len(names) > 1 or _may_name_one_column(names[0])):
            units += [""] * len(names)
            return [_with_unit(name, unit) for name, unit in zip(names, units, strict=False)]
    return []


def _names(text: str, separator: str, least_width: int) -> list[str]:
    names = cells.split(text, separator)
    if separator == cells.SPACES and len(names) > least_width:
        # Names with spaces in them can be told apart only by wider spaces.
        wider = re.split(r"\s{2,}|\t|,\s*", text.strip())
        names = wider if len(wider) >= least_width else re.findall(r"\S+(?: \d+\b| [(\[]\S+)*", text)
    names = [cells.trim(name).strip('"')[:_LONGEST_NAME] for name in names]
    while names and not names[-1]:
        names.pop()
    return names


def _are_units(names: list[str]) -> bool:
    return all(microvolts_per(name.strip("()[]")) or _UNIT_CELL.fullmatch(name) for name in names)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name


def _may_name_one_column(name: str) -> bool:
    """A longer line above one column is its title."""
    return len(name.split()) <= 2 and not re.search(r"[=:]", name)


def _check_commas(path: Path, separator: str, preamble: list[str], header: list[str], rows: list[list[str]]) -> None:
    """Refuse a table whose decimal commas cannot be told from its separators."""
    if separator != "," or header or not preamble or is_comment(preamble[-1]):
        return
    named = len(_names(preamble[-1], separator, 0))
    if named > 1 and named * 3 <= len(rows[0]) * 2 and not any("." in cell for row in rows for cell in row):
        raise FlickerpadError(
            f"{path} is ambiguous: its header names {named} columns but its rows have {len(rows[0])}, "
            "as if commas were both its separator and its decimal mark",
            "save it with semicolons between the columns, or with decimal points",
        )
