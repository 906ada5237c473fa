import pytest

from flickerpad.errors import FlickerpadError
from flickerpad.keypad.actions import Beep, CallChanged, CallState, Dial, Failed, Say
from flickerpad.keypad.view import ScreenKind
from tests.keypad.driver import KEY_COUNTS, Driver, deeds, speech

ENTER = 11


def test_twelve_keys_are_a_telephone():
    assert Driver().view.labels == (*"123456789", "Backspace", "0", "Enter")


def test_enter_is_expected_only_once_a_number_is_long_enough():
    pad = Driver()
    pad.choose(*"202")
    assert pad.view.priors[ENTER] < pad.view.priors[0]
    pad.choose(*"5550177")
    assert pad.view.priors[ENTER] > pad.view.priors[0]
    assert min(pad.view.priors) > 0


def test_one_key_is_refused():
    with pytest.raises(FlickerpadError, match="at least two keys"):
        Driver(1)


@pytest.mark.parametrize("key_count", [*KEY_COUNTS, 3, 11, 13, 40])
def test_a_number_is_dialled_only_once_it_is_confirmed(key_count):
    pad = Driver(key_count)
    actions = pad.choose(*"5509", "Backspace", "1", "Enter")
    assert deeds(actions) == []
    assert (pad.view.entry, pad.view.prompt) == ("5501", "Call 5501?")
    assert speech(actions)[-1] == "Call 5 5 0 1?"
    assert deeds(pad.choose("Call")) == [Dial("5501")]


def test_a_press_beeps_before_it_speaks_and_a_dark_key_does_nothing():
    pad = Driver()
    assert pad.choose("7") == [Beep(), Say("7")]
    pad.choose("Enter")
    assert pad.view.labels[ENTER] == ""
    assert pad.look(ENTER) == []


def test_a_digit_repeats_after_a_longer_first_delay():
    pad = Driver()
    pad.choose("5")
    entries = [(pad.hold(4), pad.view.entry)[1] for _ in range(3)]
    assert entries == ["5", "55", "555"]


def test_backspace_does_not_repeat():
    pad = Driver()
    pad.choose(*"123", "Backspace")
    assert pad.hold(9, 5) == []
    assert pad.view.entry == "12"


def test_a_repeat_of_a_key_that_was_never_pressed_is_ignored():
    pad = Driver()
    pad.choose("1")
    assert pad.hold(4, 5) == []


def test_a_key_whose_meaning_has_changed_must_be_let_go():
    pad = Driver()
    pad.choose("1", "Enter", "Cancel")
    assert pad.view.labels[10] == "0"
    assert pad.hold(10, 5) == []
    assert pad.view.entry == "1"


def test_a_confirmation_expires_and_a_late_gaze_at_it_types_nothing():
    pad = Driver(confirm_s=10)
    pad.choose("7", "Enter")
    call_key = pad.view.labels.index("Call")
    assert speech(pad.wait(10)) == ["Not confirmed"]
    assert pad.look(call_key, after_s=1) + pad.hold(call_key, 4) == []
    assert (pad.view.kind, pad.view.entry) == (ScreenKind.KEYS, "7")


def test_a_confirmation_expires_even_if_no_tick_came():
    pad = Driver()
    pad.choose("7", "Enter")
    assert deeds(pad.keypad.press(0, False, pad.now_s + 20)) == []


def test_signs_come_from_the_menu_and_plus_goes_in_front():
    pad = Driver()
    pad.choose("Enter", "*", "4", "Enter", "Menu", "#", "Enter", "Menu", "+")
    assert pad.view.entry == "+*4#"
    pad.choose("Enter", "Menu", "+")
    assert deeds(pad.choose("Enter", "Call")) == [Dial("*4#")]


def test_a_lone_plus_is_not_a_number():
    pad = Driver()
    pad.choose("Enter", "+", "Enter")
    assert pad.view.kind is ScreenKind.MENU
    pad.choose("Clear")
    assert pad.view.entry == ""


def test_the_number_has_a_limit():
    pad = Driver()
    assert speech(pad.choose(*"1" * 33))[-1] == "The number is full"
    assert pad.view.entry == "1" * 32


def test_redial_asks_first():
    pad = Driver()
    pad.choose(*"42", "Enter", "Call")
    pad.notify(CallChanged(CallState.IDLE))
    assert pad.view.entry == ""
    assert deeds(pad.choose("Enter", "Redial")) == []
    assert deeds(pad.choose("Call")) == [Dial("42")]


@pytest.mark.parametrize("key_count", KEY_COUNTS)
def test_every_name_of_a_long_phone_book_can_be_called(key_count):
    book = {f"Name {index}": f"+1 (555) 01-{index:02}" for index in range(30)}
    for index in range(30):
        pad = Driver(key_count, phone_book=book)
        assert deeds(pad.choose("Enter", f"Name {index}")) == []
        assert pad.view.prompt == f"Call Name {index}?"
        assert deeds(pad.choose("Call")) == [Dial(f"+155501{index:02}")]


@pytest.mark.parametrize("report", [CallChanged(CallState.IDLE, "no line", failed=True), Failed(Dial("42"), "no line")])
def test_a_call_that_fails_keeps_the_number_and_says_why(report):
    pad = Driver()
    pad.choose(*"42", "Enter", "Call")
    assert speech(pad.notify(report)) == ["no line"]
    view = pad.view
    assert (view.kind, view.entry, view.prompt, view.notice) == (ScreenKind.KEYS, "42", "no line", True)
    pad.choose("1")
    assert not pad.view.notice


def test_a_voice_that_fails_is_not_told_of_by_voice():
    assert Driver().notify(Failed(Say("5"), "no voice")) == []


def test_an_interruption_keeps_the_entry_and_drops_the_confirmation():
    pad = Driver()
    pad.choose(*"42", "Enter")
    pad.keypad.interrupt(pad.now_s)
    assert (pad.view.kind, pad.view.entry) == (ScreenKind.KEYS, "42")
