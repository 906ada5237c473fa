"""Every language that is shipped is whole, and fits the OLED."""

import shutil

import polib
import pytest

from flickerpad.display import oled_font
from flickerpad.display.oled_picture import key_lines
from flickerpad.keypad.writing.composition import Composition
from flickerpad.keypad.writing.predictor import Predictor
from flickerpad.language import ENGLISH, LOCALE, languages, localise, placeholders, use_language
from flickerpad.messages import Message
from flickerpad.output.computer.layouts import typing_table
from flickerpad.words.language_data import read_lexicon, read_writing
from tools.messages.catalogues import find_messages

TRANSLATED = sorted(set(languages()) - {ENGLISH})


@pytest.fixture(scope="module")
def messages():
    return find_messages()


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    use_language(ENGLISH)


@pytest.mark.parametrize("code", TRANSLATED)
def test_every_message_is_translated_with_its_placeholders(code, messages):
    done = set()
    for entry in polib.pofile(LOCALE / code / "messages.po").translated_entries():
        forms = tuple(filter(None, (entry.msgid, entry.msgid_plural)))
        texts = list(entry.msgstr_plural.values()) or [entry.msgstr]
        if all(placeholders(text) == placeholders(forms[-1]) for text in texts):
            done.add((entry.msgctxt, forms))
    missing = [id for id, forms in messages.items() if (id, forms) not in done]
    assert not missing, f"run `make messages`, and translate these in {code}/messages.po: {', '.join(missing)}"


@pytest.mark.parametrize("code", languages())
def test_the_labels_fit_a_key_of_the_oled(code, messages):
    use_language(code)
    on_keys = [
        Message(id, forms, {})
        for id, forms in messages.items()
        if id.startswith(("key.", "mode.", "pace.", "phrases.")) or (id.startswith("phrase.") and id.endswith(".key"))
    ]
    assert [localise(label) for label in on_keys if "…" in key_lines(label, 39, 1)[0]] == []


@pytest.mark.parametrize(("code", "layout"), [("de", "de"), ("fr", "fr-linux"), ("es", "es")])
def test_the_oled_shows_each_letter_and_a_keyboard_layout_types_it(code, layout):
    spelling = read_writing(code).spelling
    characters = {*spelling.alphabet, *spelling.alphabet.upper(), *spelling.signs} - {"Ÿ"}  # only a few names have it
    assert characters <= typing_table(layout).keys()
    drawings = {(top, tuple(rows)) for top, rows in (oled_font._GLYPHS[character] for character in characters)}
    assert len(drawings) == len(characters)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("de", "Arzt Ärztin Fenster Medizin Krankenhaus Schleim Katheter Windel Zunge Hüfte Stuhl Lampe Kind Jahr"),
        ("fr", "médecin fenêtre médicament kiné aide-soignante respirateur glaires escarre œil accoudoir"),
        ("es", "médico ventana medicina fisioterapeuta flemas pañales manos piernas labios sábanas años"),
    ],
)
def test_words_of_care_the_body_and_the_room_are_offered_as_they_are_written(code, words):
    predictor, spelling = Predictor(read_lexicon(code)), read_writing(code).spelling
    typed = {word: Composition(spelling, "x", spelling.code(word)) for word in words.split()}
    assert [word for word, composition in typed.items() if word not in predictor.predict(composition).offers] == []


def test_a_new_language_is_data_only(tmp_path):
    (tmp_path / "it").mkdir()
    shutil.copy(LOCALE / "es" / "messages.po", tmp_path / "it")
    (tmp_path / "it" / "writing.toml").write_text('dictionary = "it"\naccented = ["à", "èé", "ì", "ò", "", "ù"]\n')
    use_language("it", tmp_path)
    lexicon = read_lexicon("it", tmp_path)
    typed = Composition(lexicon.spelling, code=lexicon.spelling.code("perché"))
    assert "perché" in Predictor(lexicon).predict(typed).offers
