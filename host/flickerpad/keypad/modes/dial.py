"""Dial mode: a number is put together on the pad, and dialled once it is confirmed."""

from dataclasses import replace
from typing import Self

from flickerpad.keypad import labels
from flickerpad.keypad.actions import LONGEST_NUMBER, Action, Dial, Say
from flickerpad.keypad.call import ask_to_call
from flickerpad.keypad.choices import (
    FULL_PAD,
    MENU,
    Choice,
    Effect,
    Group,
    Items,
    PadCommand,
    backspace,
    telephone_order,
)
from flickerpad.keypad.modes.mode import Effects, Mode
from flickerpad.keypad.settings import KeypadSettings, dial_string
from flickerpad.messages import message

_DIGITS = [Choice(digit, digit, repeat=True, chance=0.09) for digit in "0123456789"]
_SIGNS = tuple(Choice(sign, sign) for sign in "*#+")
_BACKSPACE = replace(backspace("backspace", weight=1.5), chance=0.04)
_REDIAL = message("key.redial", "Redial")
_ENTER = Choice(labels.ENTER, "enter", weight=1.5, chance=0.09)
_ENTER_EARLY, _ENTER_AT_END = replace(_ENTER, chance=0.04), replace(_ENTER, chance=0.35)
_USUAL_DIGITS = 10  # with its area code, few numbers are shorter


class DialMode(Mode):
    name = message("mode.dial", "Dial")
    needs = "phone"

    def __init__(self, key_count: int, settings: KeypadSettings) -> None:
        super().__init__(key_count, settings)
        self._number = ""
        self._last_dialled = ""
        self._phone_book = tuple(
            Choice(name, ask_to_call(dial_string(number), name)) for name, number in settings.phone_book.items()
        )

    def items(self) -> Items:
        enter = _ENTER_AT_END if len(self._number) >= _USUAL_DIGITS else _ENTER_EARLY if self._number else _ENTER
        if self._key_count < FULL_PAD:
            return (*_DIGITS[1:], _DIGITS[0], _BACKSPACE, enter, MENU)
        spare_keys = self._key_count - FULL_PAD
        return (*telephone_order(_DIGITS, _BACKSPACE), enter, *(MENU, *_SIGNS)[:spare_keys])

    def extras(self) -> Items:
        return (
            Group(labels.PHONE_BOOK, self._phone_book) if self._phone_book else None,
            Choice(_REDIAL, ask_to_call(self._last_dialled), weight=2) if self._last_dialled else None,
            Choice(message("key.clear", "Clear"), "clear") if self._number else None,
            *_SIGNS,
        )

    @property
    def entry(self) -> str:
        return self._number

    @property
    def prompt(self) -> str:
        return message("prompt.enter_to_call", "Enter to call") if self._number.strip("+") else labels.ENTER_FOR_MENU

    def choose(self, effect: Effect, repeat: bool) -> Effects:
        match effect:
            case "enter":
                return [ask_to_call(self._number) if self._number.strip("+") else PadCommand.MENU]
            case "backspace":
                self._number = self._number[:-1]
            case "clear":
                self._number = ""
            case "+" if self._number.startswith("+"):
                self._number = self._number[1:]
                return [Say(message("dial.no_plus", "No plus"))]
            case str() if len(self._number) >= LONGEST_NUMBER:
                return [Say(message("dial.full", "The number is full"))]
            case "+":
                self._number = "+" + self._number
            case str():
                self._number += effect
        return []

    def dialled(self, number: str) -> None:
        self._last_dialled = number
        self._number = ""

    def take_over(self, other: Self) -> None:
        self._number, self._last_dialled = other._number, other._last_dialled

    def failed(self, action: Action) -> None:
        if isinstance(action, Dial):
            self._number = self._number or action.number
