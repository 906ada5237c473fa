"""The question before a call, as it is shown and spoken."""

from flickerpad.keypad import labels
from flickerpad.keypad.actions import Dial
from flickerpad.keypad.choices import Ask
from flickerpad.keypad.spoken import spoken
from flickerpad.messages import joined, message


def aloud(number: str) -> str:
    """Digit by digit: a voice would read it as millions."""
    return joined(" ", map(spoken, number))


def call_question(whom: str) -> str:
    return message("dial.confirm", "Call {whom}?", whom=whom)


def ask_to_call(number: str, name: str = "") -> Ask:
    return Ask(call_question(name or number), labels.CALL, Dial(number), spoken=call_question(name or aloud(number)))
