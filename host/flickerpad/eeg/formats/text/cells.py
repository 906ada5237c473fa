"""One line of a table to its cells, and one cell to a number or a time."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.formats.stamps import DAY_S

SPACES = " "  # as a separator, any run of white space
_PADDING = " \t\xa0\u202f\u200b\ufeff'"
_MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|#[a-z/0]+[!?]|#n/a|null|none|nil|[-?.–—]|--", re.IGNORECASE)
_PLAIN = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(" \xa0\u202f\u2009'’")})
_DIGITS = r"(\d+([,.' \xa0\u202f\u2009’]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
_NUMBER = re.compile(rf"[-+−–]?{_DIGITS}|\({_DIGITS}\)|{_DIGITS}[-−–]")  # a spreadsheet may write -5 as (5) or 5-
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d{1,2}, \d{4}|\d+ days?)"
    r"[t_, ]*)?(?:(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d)(?:[.,:](?P<fraction>\d{1,12}))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)
_LONGEST_VALUE = 64


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(None if separator == SPACES else separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def trim(cell: str) -> str:
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(trim(cell)))


def is_stamp(cell: str) -> bool:
    """Whether the cell is a date, a time of day, or both."""
    return 0 < len(trim(cell)) < _LONGEST_VALUE and bool(_STAMP.fullmatch(trim(cell)))


def is_number(cell: str) -> bool:
    return len(trim(cell)) < _LONGEST_VALUE and bool(_NUMBER.fullmatch(trim(cell)))


def column_number(cell: str) -> int | None:
    """The number in a cell such as 3 or 3.00, by which a header may count its columns."""
    number = Numbers().one(cell)
    return int(number) if number >= 0 and number.is_integer() else None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def is_word(cell: str) -> bool:
    return not (is_value(cell) or is_missing(cell))


def stamp_seconds(cell: str) -> float:
    """A time of day in seconds, or NaN. A date counts only if its year comes first: 01/02 has two readings."""
    parts = _STAMP.fullmatch(trim(cell))
    if not parts or not parts[0]:
        return math.nan
    hours = int(parts["hours"] or 0)
    if parts["half"]:
        hours = hours % 12 + (12 if parts["half"].lower() == "pm" else 0)
    seconds = int(parts["minutes"] or 0) * 60 + float(f"{parts['seconds'] or 0}.{parts['fraction'] or 0}")
    try:
        days = date.fromisoformat(parts["date"] or "").toordinal() - date(2000, 1, 1).toordinal()
    except ValueError:
        days = 0
    return days * DAY_S + hours * 3600 + seconds


def _plain(number: str) -> str:
    """With its sign in front, and with only points and commas between its digits."""
    text = trim(number).translate(_PLAIN)
    return "-" + text.strip("()-") if text.endswith((")", "-")) else text


@dataclass(frozen=True)
class Numbers:
    """How a table writes numbers. A lone point or comma is the decimal mark, unless the table groups with it."""

    group_mark: str = ""

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Numbers":
        """The style that `cells` prove: 1,234 is a thousand and more only in a table that also has 0.5."""
        decimal_marks = set()
        for text in map(_plain, filter(is_number, cells)):
            mark = max(".,", key=text.rfind)
            if mark in text and not _GROUPED[mark].fullmatch(text):
                decimal_marks.add(mark)
        return cls({".": ",", ",": "."}[decimal_marks.pop()] if len(decimal_marks) == 1 else "")

    def one(self, cell: str) -> float:
        """NaN if the cell is no number."""
        if not is_number(cell):
            return math.nan
        text = _plain(cell)
        mark = max(".,", key=text.rfind)
        if text.count(mark) > 1 or (mark == self.group_mark and _GROUPED[mark].fullmatch(text)):
            text = text.replace(mark, "")
        try:
            return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        except ValueError:
            return math.nan

    def many(self, cells: Sequence[str]) -> Floats:
        """NaN for each cell that is no finite number."""
        try:
            values = np.array(self._for_float(cells), dtype=float)
        except ValueError:
            values = np.array([self.one(cell) for cell in cells], dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    def _for_float(self, cells: Sequence[str]) -> Sequence[str]:
        """The cells in a form that `float` either reads rightly or refuses, which is many times faster than `one`."""
        if self.group_mark != "." or not cells:
            return cells
        return "\n".join(cells).replace(".", "?").replace(",", ".").split("\n")
