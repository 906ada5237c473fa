"""Rewrite the tables of docs/settings.md and docs/commands.md from the code."""

import argparse
import json
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import msgspec
from msgspec import inspect

from flickerpad.cli import options
from flickerpad.cli.main import COMMANDS, build_parser
from flickerpad.config import Settings
from flickerpad.tomlfile import description, fields

DOCS = Path(__file__).resolve().parents[2] / "docs"
MARK = "<!-- `make reference` writes the rest of this page from the code. -->\n"
_LONGEST_DEFAULT = 70


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _table(*headings: str) -> list[str]:
    return ["", _row(*headings), "|---" * len(headings) + "|"]


def _default(dotted: str, field: inspect.Field) -> str:
    value = msgspec.to_builtins(Settings())
    for name in dotted.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    if dotted.count(".") > 1 and isinstance(field.default, str | float):  # of a table that the user adds
        value = field.default
    text = json.dumps(value, ensure_ascii=False)
    return "" if value in (None, "", (), [], {}) or len(text) > _LONGEST_DEFAULT else f"`{text}`"


def _heading(table: str) -> str:
    if "." not in table:
        return f"`[{table}]`" if table else "At the top"
    is_by_name = isinstance(attrgetter(table)(Settings()), dict)
    return f"`[{table}.NAME]`" if is_by_name else f"`[[{table}]]`"


def settings_lines() -> Iterator[str]:
    tables: dict[str, list[str]] = {}
    for dotted, field in fields(Settings):
        table, _, name = dotted.rpartition(".")
        if description(field):
            tables.setdefault(table, []).append(_row(f"`{name}`", _default(dotted, field), description(field)))
    for table, rows in tables.items():
        yield from ("", f"## {_heading(table)}", *_table("Setting", "Default", "Meaning"), *rows)


def arguments_of(command: str) -> list[argparse.Action]:
    commands = next(each for each in build_parser(command)._actions if isinstance(each, argparse._SubParsersAction))
    return [action for action in commands.choices[command]._actions if action.dest != "help"]


def _spelling(action: argparse.Action) -> str:
    choices = "|".join(map(str, action.choices or ()))
    value = "" if action.nargs == 0 else str(action.metavar or choices or action.dest.upper())
    return " ".join(filter(None, [*action.option_strings, value + "..." * (action.nargs in ("+", "*"))]))


def commands_lines() -> Iterator[str]:
    common = argparse.ArgumentParser(add_help=False)
    options.add(common, *options.FLAGS)
    shared = {(_spelling(action), action.help): action for action in common._actions}
    yield from ("", "## Shared flags", *_table("Flag", "Meaning"))
    yield from (_row(f"`{spelling}`", options.help_text(meaning or "")) for spelling, meaning in shared)
    for command, summary in COMMANDS.items():
        yield from ("", f"## `{command}`", "", f"{summary[0].upper()}{summary[1:]}.")
        actions = [action for action in arguments_of(command) if action.dest != "verbose"]
        own = [action for action in actions if (_spelling(action), action.help) not in shared]
        if names := [f"`{action.option_strings[0]}`" for action in actions if action not in own]:
            yield f"Shared flags: {', '.join(names)}."
        if own:
            yield from _table("Argument", "Meaning")
            yield from (_row(f"`{_spelling(action)}`", (action.help or "") % vars(action)) for action in own)


def pages() -> dict[Path, str]:
    """Each page as it should be: its own opening, then the tables."""
    tables = {DOCS / "settings.md": settings_lines(), DOCS / "commands.md": commands_lines()}
    return {
        path: path.read_text("utf-8").partition(MARK)[0] + MARK + "\n".join(lines) + "\n"
        for path, lines in tables.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
