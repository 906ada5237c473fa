"""A carer with a phone, from a box with no settings to a first call (emulated devices, real Chromium).

With FLICKERPAD_SCREENS set to a folder, a picture of each screen is left there.
"""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from flickerpad.config import GUIDE_ELECTRODES
from flickerpad.keypad.view import KeypadView
from flickerpad.language import languages, use_language
from flickerpad.settings_store import SettingsStore
from flickerpad.web.texts import page_messages
from tests.care.bench import emulated_devices
from tests.support import FIXTURES, ROOT, wait_until
from tests.test_messages import write_catalogue
from tests.web.harness import LABELS, SIZES, a_view, accessibility_faults, running

# Nothing that a carer sees unfolded may be for a programmer.
JARGON = re.compile(r"/dev/|/tmp/|`|--\w|\{|undefined|null|NaN|\[object")


class Carer:
    def __init__(self, tab):
        self.tab = tab
        tab.set_viewport_size(SIZES["phone"])
        tab.emulate_media(reduced_motion="reduce")

    def open(self, name):
        self.tab.get_by_role("navigation").get_by_role("link", name="Settings").click()
        self.tab.locator("#screen").get_by_role("link", name=re.compile(f"^{name}")).first.click()
        expect(self.tab.locator("#screen > *").first).to_be_visible()

    def saving(self, action):
        """Do something that changes a setting, and wait until the box has it."""
        with self.tab.expect_response(lambda each: '"edit"' in (each.request.post_data or "")) as answered:
            action()
        assert answered.value.ok, answered.value.text()
        expect(self.tab.locator("#note")).to_contain_text("Saved")

    def press(self, name):
        self.tab.get_by_role("button", name=name, exact=True).click()

    def tap_along(self, way):
        """Tap the furthest of these keys that is shown, since a slow machine lets the pad sleep or a question lapse."""
        shown = self.tab.locator(".tap").evaluate_all("all => all.map(each => each.ariaLabel)")
        if label := next((each for each in reversed(way) if each in shown), None):
            with self.tab.expect_response(lambda each: '"tap"' in (each.request.post_data or "")) as answered:
                self.tab.locator(".tap").nth(shown.index(label)).dispatch_event("click")
            self.tab.wait_for_timeout(500)
            return answered.value.ok and label
        return None

    def choose(self, name):
        self.saving(self.tab.get_by_label(name).first.click)

    def add_contact(self, name, number):
        self.tab.locator("#new-name").fill(name)
        self.tab.locator("#new-number").fill(number)
        self.press("Add")

    def inspect(self, name):
        if folder := os.environ.get("FLICKERPAD_SCREENS"):
            self.tab.evaluate("scrollTo(0, 0)")
            self.tab.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
        assert accessibility_faults(self.tab) == [], name
        assert self.tab.evaluate("document.documentElement.scrollWidth") <= SIZES["phone"]["width"], name
        assert not JARGON.search(self.tab.locator("body").inner_text()), name


@pytest.fixture
def devices(tmp_path):
    with emulated_devices(tmp_path) as emulated:
        yield emulated


def set_up_the_box(carer, devices):
    tab = carer.tab
    expect(tab.get_by_role("heading", name="Get started")).to_be_visible()
    carer.inspect("01-get-started")
    carer.open("Choose the devices")
    carer.inspect("02-devices-unchosen")
    carer.choose("OpenBCI Cyton")
    carer.choose(re.compile("^Panel of lights"))
    if not tab.get_by_label("Telephone modem").first.is_visible():
        tab.locator(".card", has_text="Telephone and computer").get_by_text("Not in the list?").click()
    carer.choose("Telephone modem")
    expect(tab.locator("#screen .tag", has_text="Ready")).to_have_count(2)
    carer.inspect("03-devices")
    carer.open("Name the electrodes")
    carer.inspect("04-electrodes")
    carer.saving(lambda: carer.press("Save"))
    carer.open("Read the warning")
    carer.inspect("05-risk")
    assert not any(devices.panel.board.edges_s(pin) for pin in range(12))
    carer.press("I accept this risk")
    wait_until(lambda: any(devices.panel.board.edges_s(pin) for pin in range(12)), 120)
    expect(tab.get_by_role("heading", name="Get started")).to_be_hidden()


def suit_it_to_the_person(carer):
    tab = carer.tab
    carer.open("Phone book")
    carer.add_contact("Aunt May", "phone her")
    expect(tab.locator("#note")).to_contain_text("The number for Aunt May cannot be dialled")
    expect(tab.locator("#new-name")).to_have_value("Aunt May")
    carer.inspect("06-phone-book-refused")
    for name, number in (("<b>Jo</b>", "+44 7700 900123"), ("Aunt May", "555 0126"), ("Mistake", "1")):
        carer.saving(lambda name=name, number=number: carer.add_contact(name, number))
        expect(tab.locator("#new-name")).to_have_value("")
    carer.press("Undo")
    expect(tab.locator(".entries b")).to_have_text(["<b>Jo</b>", "Aunt May"])
    tab.locator("summary", has_text="Aunt May").click()
    carer.inspect("07-phone-book")
    carer.saving(lambda: carer.press("Move up"))
    carer.open("Phrases")
    tab.get_by_label("Phrase", exact=True).fill("A cup of tea, please")
    carer.saving(lambda: carer.press("Add"))
    carer.inspect("08-phrases")
    carer.open("Words")
    tab.locator("#lesson").fill("We saw Zebedee and Florence in Llandudno.")
    carer.press("Teach")
    tab.get_by_role("button", name=re.compile("Erase Florence", re.IGNORECASE)).click()
    expect(tab.locator(".chips")).not_to_contain_text("lorence")
    carer.inspect("09-words")
    carer.open("Pace")
    carer.choose("Careful")
    carer.saving(lambda: tab.get_by_label("Brightness").fill("0.15"))
    carer.inspect("10-pace")
    carer.open("Sound")
    carer.choose("A woman's voice")
    carer.saving(lambda: tab.get_by_label("Volume").fill("60"))
    carer.inspect("11-sound")
    carer.open("Quiet hours")
    tab.get_by_label("From").fill("23:30")
    carer.saving(lambda: carer.press("Turn quiet hours on"))
    carer.inspect("12-night")
    carer.saving(lambda: carer.press("Turn them off"))
    carer.open("Modes")
    carer.saving(lambda: tab.get_by_label("When the box starts").select_option("dial"))
    carer.inspect("13-modes")


def test_from_no_settings_to_a_first_call_and_all_is_kept(tab, devices, home):
    carer = Carer(tab)
    shutil.copy(FIXTURES / "history-v1.json", home / "history.json")
    with running("run", "--web", "0", ports=devices.ports) as box:
        tab.goto(box.carers_link)
        set_up_the_box(carer, devices)
        suit_it_to_the_person(carer)
        carer.open("Backup")
        with tab.expect_download() as downloaded:
            carer.press("Save a backup")
        carer.inspect("14-backup")
        carer.open("How it is going")
        expect(tab.locator("#screen")).to_contain_text("Contact was often poor at O1")
        carer.inspect("15-days")
        tab.get_by_role("link", name="Keypad").click()
        carer.press("Tap the keys")
        way = ("Wake", "Enter", "Phone book", "Aunt May", "Call")
        wait_until(lambda: carer.tap_along(way[:-1]) == "Aunt May", 120)
        carer.inspect("16-tapping")
        wait_until(lambda: devices.modem.dialled or carer.tap_along(way) == "Call", 120)
        wait_until(lambda: devices.modem.dialled == ["5550126"])
        wait_until(lambda: ("Call", "carer") in [(each["meaning"], each.get("by")) for each in box.events("selection")])
        box.process.kill()
    devices.modem.hang_up_at_far_end()

    with running("run", "--web", "0", ports=devices.ports) as box:
        tab.goto(box.carers_link + "#setup")
        expect(tab.locator("#channels .name")).to_have_text(list(GUIDE_ELECTRODES))
        expect(tab.locator(".site.good")).to_have_count(8)
        expect(tab.locator("#scale")).to_contain_text("µV")
        carer.inspect("17-set-up")
        tab.get_by_role("navigation").get_by_role("link", name="Settings").click()
        for kept in ("Aunt May, <b>Jo</b>", "My phrases", "Careful, 15%", "Volume 60%", "Accepted"):
            expect(tab.locator("#screen")).to_contain_text(kept)
        carer.open("Phone book")
        tab.locator("summary", has_text="Jo").click()
        tab.locator("#contact-1-name").fill("Jo")
        carer.saving(lambda: carer.press("Save"))
        tab.locator("#back").click()
        expect(tab.locator("#screen")).to_contain_text("Aunt May, Jo")
        tab.emulate_media(color_scheme="dark")
        carer.inspect("18-settings")
        tab.emulate_media(color_scheme="light")
        carer.open("Words")
        expect(tab.locator(".chips")).to_contain_text("Zebedee")
        carer.open("Pace")
        carer.choose("Quick")
        carer.open("Backup")
        tab.get_by_label("Choose a file").set_input_files(downloaded.value.path())
        expect(tab.locator("#note")).to_contain_text("The backup is restored")
        carer.open("Pace")
        expect(tab.get_by_label("Careful")).to_be_checked()
        devices.amplifier.unplug()
        tab.get_by_role("link", name="Keypad").click()
        expect(tab.get_by_role("alert")).to_contain_text("No signal is coming from the headband")
        carer.inspect("19-fault")
        tab.get_by_role("link", name="Set-up").click()
        expect(tab.locator(".site.quiet")).to_have_count(8)


def test_the_rarer_screens(tab, home, monkeypatch):
    """No Bluetooth adapter is at hand, so a pairing's question is put into the box's answer."""

    def with_pairing(route):
        asking = {"phase": "confirm", "message": "Does the phone show this code?", "code": "123456", "trouble": None}
        paired = [{"address": "00:00:5E:00:53:01", "name": "Ann's tablet", "connected": True}]
        answer = route.fetch(post_data={"type": "overview"}, headers=route.request.headers | {"origin": box.link[:-1]})
        route.fulfill(json=answer.json() | {"pairing": asking | {"devices": paired}})

    carer = Carer(tab)
    monkeypatch.setenv("NOTIFY_SOCKET", str(home / "notify"))
    (home / "settings.toml").write_text("[keypad]\nsleep_after_s = 0\n[lights]\nbrightness = 0,1\n")
    with running("run", "--web", "0", ports=[]) as box:
        tab.goto(box.link + "#settings")
        expect(tab.locator("#screen")).to_contain_text("only through the box's own link")
        carer.inspect("20-locked")
        tab.goto(box.carers_link + "#settings")
        expect(tab.get_by_role("heading", name="Line 4 of the settings file is wrong")).to_be_visible()
        carer.inspect("21-mistake")
        carer.press("Go back to the last good settings")
        expect(tab.locator("#note")).to_contain_text("Saved")
        carer.open("Language")
        carer.inspect("22-language")
        tab.get_by_role("link", name="Keypad").click()
        for name in ("Tap the keys", "Enter", "Bell"):
            carer.press(name)
        expect(tab.locator("#bell")).to_contain_text("The bell is ringing")
        carer.inspect("23-bell")
        carer.press("I'm coming")
        expect(tab.locator("#coming")).to_be_hidden()
        tab.evaluate("location.hash = '#settings/power'")
        carer.press("Shut down")
        carer.inspect("24-power")
        tab.route("**/care*", with_pairing)
        tab.evaluate("location.hash = '#settings/bluetooth'")
        expect(tab.get_by_role("button", name="The codes match")).to_be_visible()
        carer.inspect("25-bluetooth")
        tab.unroute_all(behavior="ignoreErrors")


def test_no_edit_undoes_the_one_before_or_lands_on_another_name(tab, home):
    carer = Carer(tab)
    (home / "settings.toml").write_text('[keypad.phone_book]\nAnn = "111"\nBob = "222"\nCy = "333"\n')
    outputs = ("--output", f"usb:{home / 'keyboard'},{home / 'mouse'}", "--output", f"wav:{home / 'call.wav'}")
    with running("run", "--web", "0", *outputs, ports=[]) as box:
        tab.goto(box.carers_link + "#settings/phone-book")
        tab.locator("summary", has_text="Bob").click()
        tab.locator("#contact-1-number").fill("2229")
        tab.locator("summary", has_text="Ann").click()
        carer.saving(tab.locator("#contact-0-remove").click)
        expect(tab.locator(".entries b")).to_have_text(["Bob", "Cy"])
        assert tab.locator("#contact-1-number").input_value() == "333"
        carer.open("Modes")
        expect(tab.locator("#mode-pin")).to_be_checked()
        tab.locator("#mode-pin, #mode-mouse").evaluate_all("all => all.forEach(each => each.click())")
        wait_until(lambda: {"pin", "mouse"}.isdisjoint(SettingsStore().load().keypad.modes))
        carer.open("Devices")
        carer.saving(lambda: tab.get_by_label("Keyboard layout").select_option(label="German"))
        assert SettingsStore().load().outputs.keyboard_layout == "de"
        carer.inspect("29-keyboard-layout")
        tab.locator("#screen [type=checkbox]:checked").evaluate_all("all => all.forEach(each => each.click())")
        wait_until(lambda: SettingsStore().stored().get("devices", {}).get("outputs") == [])


def test_the_page_follows_the_language(tab):
    carer = Carer(tab)
    with running("run", "--web", "0", ports=[]) as box:
        tab.goto(box.carers_link + "#settings/language")
        tab.get_by_label("Deutsch").click()
        expect(tab.locator("#screen-title")).to_have_text("Sprache")
        tab.locator("#back").click()
        carer.inspect("28-german")
        tab.locator("#undo-last").click()
        expect(tab.locator("#screen-title")).to_have_text("Settings")


def test_a_long_message_can_be_read_whole(tab, host):
    carer = Carer(tab)
    text = "Please tell Tom that I would like to sit in the garden this afternoon, if it stays dry. "
    tab.goto(host.link)
    for count, scrolls in ((2, False), (5, True)):
        host.view = a_view(KeypadView("talk", LABELS, text * count, title="Talk"))
        expect(tab.locator("#entry")).to_have_text(text * count)
        expect(tab.locator("#entry")).to_have_attribute("tabindex", "0" if scrolls else "-1")
        carer.inspect(f"26-message-{count}")


def test_no_word_of_the_page_stays_english(tab, host, tmp_path):
    write_catalogue(tmp_path, "de", page_messages())
    use_language("de", tmp_path)
    try:
        host.view = a_view(KeypadView("", ("1",) * 12))
        tab.goto(host.link + "#setup")
        expect(tab.locator("#scale")).to_contain_text("zog")
        words = set(re.findall("[A-Za-z]{3,}", tab.locator("body").text_content()))
    finally:
        use_language("en")
    assert words == {"zog", "flickerpad", "POz", "Ref", "Gnd"}


def test_every_day_prints_on_one_sheet_and_the_docs_say_the_same(tab, host):
    tab.goto(host.link + "every-day.html")
    Carer(tab).inspect("27-every-day")
    try:
        for code in languages():
            use_language(code)
            tab.reload()
            for paper in ("A4", "Letter"):
                assert len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format=paper))) == 1, code
    finally:
        use_language("en")
    written = " ".join((ROOT / "docs/every-day.md").read_text().split())
    said = [english for id, (english,) in page_messages().items() if id.startswith("day.") and id != "day.helper"]
    assert len(said) > 20
    assert [sentence for sentence in said if sentence not in written] == []
