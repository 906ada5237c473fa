"""Who is calling, missed calls and texts, on the pad."""

import pytest

from flickerpad.keypad.actions import CallChanged, CallMissed, CallState, Dial, Done, SendText, TextArrived
from flickerpad.keypad.modes.mode import Mode
from flickerpad.keypad.phone_log import PhoneLog
from flickerpad.keypad.telephone import Telephone
from tests.keypad.driver import KEY_COUNTS, Driver, deeds, speech

IDLE, RINGING, DIALLING, CONNECTED = CallState
ANNA = "+447700900123"
BOOK = {"Anna": "07700 900123", "Doctor": "+44 20 7946 0000"}


def text(words, sender=ANNA):
    return TextArrived(words, sender, words)


def wake(pad):
    actions = []
    while pad.view.asleep:
        actions += pad.look(next(iter(pad.lit)))
    return actions + pad.wait(0.1)


@pytest.mark.parametrize(
    ("in_book", "calling", "is_known"),
    [
        ("07700 900123", ANNA, True),
        ("0044 7700 900123", ANNA, True),
        ("+44 (0)7700 900123", "07700900123", True),
        ("(212) 555-0123", "+12125550123", True),
        ("011 44 7700 900123", ANNA, True),
        ("112", "112", True),
        ("123", ANNA, False),
        ("+33 7700 900123", ANNA, False),
        ("+7 700 900123", ANNA, False),
        ("07700 900124", ANNA, False),
    ],
)
def test_a_number_is_known_in_its_national_and_international_forms(in_book, calling, is_known):
    assert Telephone({"Anna": in_book}, PhoneLog()).name_of(calling) == ("Anna" if is_known else calling)


def test_a_number_that_fits_two_people_is_given_to_neither():
    assert Telephone({"A": "+12125550123", "B": "+13105550123"}, PhoneLog()).name_of("5550123") == "5550123"


def test_the_caller_is_shown_and_spoken_even_if_the_number_comes_late():
    pad = Driver(phone_book=BOOK)
    assert speech(pad.notify(CallChanged(RINGING))) == ["The phone is ringing"]
    assert speech(pad.notify(CallChanged(RINGING, number=ANNA))) == ["Anna is calling"]
    assert pad.notify(CallChanged(RINGING, number=ANNA)) == []
    assert (pad.view.entry, pad.view.prompt) == ("Anna", "Answer the call?")
    pad.choose("Answer")
    pad.notify(CallChanged(CONNECTED))
    assert pad.view.entry == "Anna"
    pad.notify(CallChanged(IDLE))
    assert speech(pad.wait(1)) == []
    assert speech(pad.notify(CallChanged(RINGING, number="123"))) == ["1 2 3 is calling"]


def test_a_caller_who_gives_up_just_as_the_person_answers_was_missed():
    pad = Driver(phone_book=BOOK)
    pad.notify(CallChanged(RINGING, number=ANNA))
    pad.choose("Answer")
    pad.notify(CallChanged(IDLE, "the call could not be answered"))
    assert speech(pad.wait(1)) == ["Missed call from Anna"]


@pytest.mark.parametrize("key_count", KEY_COUNTS)
def test_a_missed_call_is_told_once_and_listed_until_it_is_returned(key_count):
    pad = Driver(key_count, phone_book={"Anna": ANNA}, mode="custom", modes=("custom",), sleep_after_s=0)
    pad.keypad._mode.menu_by_holding = False
    pad.notify(CallChanged(RINGING, number=ANNA))
    assert speech(pad.notify(CallChanged(IDLE)) + pad.wait(1)) == ["Missed call from Anna"]
    assert deeds(pad.choose("Menu", "Anna")) == []
    assert deeds(pad.choose("Call")) == [Dial(ANNA)]
    pad.notify(CallChanged(CONNECTED))
    pad.notify(CallChanged(IDLE))
    pad.choose("Menu")
    assert "Anna" not in sum(pad.view.contents, ())


def test_what_comes_during_a_call_waits_for_its_end():
    pad = Driver(phone_book=BOOK)
    assert pad.notify(CallChanged(CONNECTED, number="+442079460000")) == []
    assert pad.view.entry == "Doctor"
    assert pad.notify(CallMissed(ANNA)) + pad.notify(text("Ring me")) + pad.wait(1) == []
    assert pad.view.call is CONNECTED
    pad.notify(CallChanged(IDLE))
    assert speech(pad.wait(1)) == ["Missed call from Anna. Text from Anna: Ring me"]


def test_a_text_is_read_once_and_again_from_the_menu():
    pad = Driver(phone_book=BOOK)
    assert speech(pad.notify(text("Home at {six} <b>"))) == ["Text from Anna: Home at {six} <b>"]
    assert pad.view.prompt == "Text from Anna: Home at {six} <b>"
    assert pad.notify(text("Home at {six} <b>")) + pad.wait(1) == []
    assert speech(pad.choose("Enter", "Anna: Home at"))[-1] == "Text from Anna: Home at {six} <b>"


def test_a_resting_person_hears_who_wrote_and_the_words_when_they_wake():
    pad = Driver(phone_book=BOOK, start_asleep=True)
    assert speech(pad.notify(text("Good morning")) + pad.wait(5)) == ["Text from Anna"]
    assert pad.view.asleep
    assert speech(wake(pad))[-1] == "Text from Anna: Good morning"


def test_darkness_stays_silent_and_many_texts_are_only_counted():
    pad = Driver()
    pad.choose("Enter", "15 minutes", "Go dark")
    assert [action for words in "abcd" for action in pad.notify(text(words))] == []
    assert not pad.lit
    pad.wait(1000)
    assert speech(wake(pad))[-1] == "4 new texts, in the menu"


def test_a_text_never_hides_a_question():
    pad = Driver(phone_book=BOOK)
    pad.choose("Enter", "Doctor")
    assert pad.notify(text("Yes")) + pad.wait(1) == []
    assert pad.view.prompt == "Call Doctor?"
    assert "Text from Anna: Yes" in speech(pad.choose("Cancel") + pad.wait(1))


@pytest.mark.parametrize("key_count", KEY_COUNTS)
def test_a_text_is_sent_only_by_a_second_key_that_needs_proof(key_count, monkeypatch):
    monkeypatch.setattr(Mode, "draft", "I am cold ")
    pad = Driver(key_count, phone_book=BOOK, mode="numbers", modes=("numbers",))
    pad.keypad._line.telephone.log.can_text = True
    assert deeds(pad.choose("Menu", "Anna", "Cancel", "Menu", "Anna")) == []
    assert pad.view.prompt == "Send the text to Anna?"
    assert pad.view.guarded[pad.view.labels.index("Send")]
    (sending,) = deeds(pad.choose("Send"))
    assert sending == SendText("07700900123", "I am cold")
    assert speech(pad.notify(Done(sending))) == ["Text sent to Anna"]


def test_a_text_can_go_to_the_number_on_the_pad_or_the_last_sender_but_not_to_a_firm():
    phone = Telephone(BOOK, PhoneLog())

    def recipients(draft="Hi", entered=""):
        return [each.contents for each in phone.menu(draft, entered) if each.label == "Send as text"]

    assert recipients() == []
    phone.log.can_text = True
    assert recipients(" ") == []
    phone.hear(text("a", "+442079460000"))
    assert recipients(entered="555") == [("555", "Doctor", "Anna")]
    phone.hear(text("b", "Surgery"))
    assert recipients(entered="*100#") == [("Anna", "Doctor")]
