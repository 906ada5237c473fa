"""What each column of a table holds: by its name if that is clear, and otherwise by its values."""

import re
from dataclasses import dataclass, replace

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.formats import limits
from flickerpad.eeg.formats.boards import ColumnLayout
from flickerpad.eeg.formats.looks import changes, numbers_in_words, role_of_numbers
from flickerpad.eeg.formats.names import Role, is_wanted, role_of, split_unit
from flickerpad.eeg.formats.text import cells, programs
from flickerpad.eeg.formats.text.table import TableShape

_ELECTRODE = re.compile(
    r"(eeg|raw)?[ ._-]*((fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i|a|m)(z|\d\d?)"
    r"|(eeg|exg|ch|chan|channel|electrode)[a-z _-]*\d*)",
    re.IGNORECASE,
)
_VAGUE = re.compile(r"samples?|counts?|analog.*|[xyzs]", re.IGNORECASE)
_PANDAS_INDEX = re.compile(r"|unnamed: ?\d+(\.\d+)?|index|level_0", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # empty if the table gives none
    role: Role
    values: Floats  # in the first rows; times of day are in seconds
    is_stamp: bool = False
    unit: str = ""
    is_idle: bool = False  # it is blank or the same all through the first rows, and nothing says what it is

    @property
    def label(self) -> str:
        return self.name or f"column {self.index + 1}"


@dataclass(frozen=True)
class Columns:
    all: list[Column]
    layout: ColumnLayout
    assumptions: tuple[str, ...] = ()

    def having(self, role: Role) -> list[Column]:
        return [column for column in self.all if column.role is role]

    def named(self, name: str) -> Column | None:
        return next((column for column in self.all if column.name.casefold() == name), None)


def find_columns(table: TableShape, wanted: str) -> Columns:
    seen = [_by_values(table, index) for index in range(len(table.rows[0]))]
    while len(seen) > max(len(table.header), 1) and not any(map(cells.trim, table.column(len(seen) - 1))):
        seen.pop()  # a separator at the end of each line makes no column
    names = programs.listed_names(table) or ([] if _is_title(table.header, seen) else table.header)
    numbered = [at for at, name in enumerate(names) if cells.column_number(name) is not None]
    if all(at in numbered or _PANDAS_INDEX.fullmatch(name) for at, name in enumerate(names)):
        index_count = min(numbered, default=None)
        columns = _unnamed(table, seen, index_count)
    else:
        columns = _named(table, seen, names, wanted)
    if not columns.having(Role.EEG):
        raise limits.no_eeg(table.path, [column.label for column in columns.all])
    return columns


def _is_title(header: list[str], seen: list[Column]) -> bool:
    """Whether the line above the rows fits neither the number of columns nor anything that columns are called."""
    if not header or sum(bool(_ELECTRODE.fullmatch(split_unit(name)[0])) for name in header) * 2 > len(header):
        return False
    filled = sum(column.role is not Role.OTHER or np.isfinite(column.values).any() for column in seen)
    if len(header) + 1 == filled and seen[0].role in (Role.COUNTER, Role.TIME):
        return False
    return len(header) != filled and (len(header) == 1 or all(role_of(name) is Role.EEG for name in header))


def _named(table: TableShape, seen: list[Column], names: list[str], wanted: str) -> Columns:
    filled = [column.index for column in seen if any(map(cells.trim, table.column(column.index)))]
    if len(names) == max(filled, default=0) and _starts_with_row_numbers(seen[0], names[0]):
        names = ["", *names]
    columns = [_by_name(column, names[column.index] if column.index < len(names) else "", wanted) for column in seen]
    if not any(column.role is Role.EEG for column in columns):
        columns = [
            replace(column, role=Role.EEG) if _VAGUE.fullmatch(column.name) and look.role is Role.EEG else column
            for column, look in zip(columns, seen, strict=True)
        ]
    guessed = [column for column in columns if column.name and role_of(column.name) is Role.EEG is not column.role]
    assumptions = [f"by their values, these are not EEG: {', '.join(c.name for c in guessed)}"] if guessed else []
    return Columns(columns, ColumnLayout("OpenBCI GUI" if programs.is_openbci(table) else ""), tuple(assumptions))


def _starts_with_row_numbers(first: Column, first_name: str) -> bool:
    """R writes one name fewer than it has columns; so does any program that parts a date and a time by a space."""
    return bool(first_name) and (
        (first.role is Role.COUNTER and role_of(first_name) is not Role.COUNTER)
        or (first.is_stamp and first.role is Role.OTHER)
    )


def _by_name(column: Column, label: str, wanted: str) -> Column:
    name, unit = split_unit(label)
    role = role_of(name, wanted=wanted)
    if role is not Role.EEG or unit or _ELECTRODE.fullmatch(name) or is_wanted(name, wanted):
        return replace(column, name=name, unit=unit, role=role)
    role = Role.OTHER if column.role is Role.EEG and not name else column.role
    return replace(column, name=name, role=role, is_idle=column.role is Role.OTHER and not column.is_stamp)


def _unnamed(table: TableShape, seen: list[Column], index_count: int | None) -> Columns:
    """`index_count` is the number of columns that pandas put in front, if a header shows it."""
    layout = programs.known_layout(table, [c.values for c in seen], [c.role for c in seen], index_count)
    if layout is None:
        layout = ColumnLayout()
        # A column that never changes is a flat channel if EEG follows it, and otherwise an unused marker.
        last = max((column.index for column in seen if column.role is Role.EEG), default=len(seen))
        still = [c.index for c in seen if c.role is Role.OTHER and np.isfinite(c.values).any() and not c.is_stamp]
        roles = [(Role.EEG if c.index < last else Role.TRIGGER) if c.index in still else c.role for c in seen]
        seen = [replace(c, is_idle=role is Role.OTHER and not c.is_stamp) for c, role in zip(seen, roles, strict=True)]
    else:
        roles = [layout.role(column.index, column.role) for column in seen]
    eeg = [index for index, role in enumerate(roles) if role is Role.EEG]
    names = {index: layout.name(at) for at, index in enumerate(eeg)}
    columns = [replace(c, name=names.get(c.index, ""), role=role) for c, role in zip(seen, roles, strict=True)]
    columns = [replace(c, role=role_of(c.name)) if layout.names and c.name else c for c in columns]
    basis = f"as {layout.source or layout.program} lays them out" if layout.program else "by their values"
    assumption = f"its columns have no names; {basis}, the EEG is in {numbers_in_words('column', eeg)} of {len(seen)}"
    return Columns(columns, layout, (assumption,))


def _by_values(table: TableShape, index: int) -> Column:
    texts = table.column(index)
    filled = [text for text in texts if not cells.is_missing(text)]
    probes = filled[:: len(filled) // 20 + 1]
    if sum(map(cells.is_stamp, probes)) * 2 > len(probes):
        values = np.array([cells.stamp_seconds(text) for text in texts])
        return Column(index, "", Role.TIME if changes(values) else Role.OTHER, values, is_stamp=True)
    values = table.numbers.many(texts)
    if sum(map(cells.is_number, probes)) * 2 < len(probes):
        return Column(index, "", Role.TRIGGER, values)
    return Column(index, "", role_of_numbers(values), values)
