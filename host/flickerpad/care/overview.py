"""What the page shows of the settings, and what it may offer in their place."""

import time
from dataclasses import dataclass
from typing import Any, get_args

import msgspec

from flickerpad.appliance.loop import Devices
from flickerpad.appliance.outputs import Outputs
from flickerpad.care import policy
from flickerpad.config import GUIDE_ELECTRODES, Settings
from flickerpad.devices import split_spec
from flickerpad.eeg.amplifiers.live import LiveSource
from flickerpad.keypad.actions import TypeText
from flickerpad.keypad.modes import MODES, mode_class
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.language import languages
from flickerpad.messages import message
from flickerpad.output.bluetooth.pairing import wants_pairing
from flickerpad.output.settings import LayoutName
from flickerpad.output.sound.cards import sound_cards
from flickerpad.settings_store import values_of
from flickerpad.stimulus import consent
from flickerpad.storage import home_folder
from flickerpad.system.clock import clock_is_right
from flickerpad.system.plugged_in import find_devices
from flickerpad.system.service import is_service

VOICES_FOLDER = "voices"
_NONE = message("care.offer.none", "None")
_AUTOMATIC = message("care.offer.automatic", "Choose by itself")
_ALWAYS = {
    "devices.source": {"": _NONE},
    "devices.panel": {
        "serial": message("care.offer.any_panel", "Whichever panel of lights is plugged in"),
        "screen": message("care.offer.screen", "A screen that shows this page"),
    },
    "devices.outputs": {},
    "devices.display": {"": _NONE},
    "outputs.sound_device": {"": _AUTOMATIC},
    "outputs.piper_voice": {"": _NONE},
}
_KEYBOARD_LAYOUTS: dict[LayoutName, str] = {
    "us": message("care.layout.us", "English (United States)"),
    "uk": message("care.layout.uk", "English (United Kingdom)"),
    "de": message("care.layout.de", "German"),
    "fr": message("care.layout.fr", "French"),
    "fr-linux": message("care.layout.fr_linux", "French (alt.), on Linux"),
    "es": message("care.layout.es", "Spanish"),
}


@dataclass(frozen=True)
class Offer:
    value: str
    title: str
    certain: bool = True  # False for a port that may have something else on it
    found: bool = False  # it is plugged in just now


def find_offers(settings: Settings) -> dict[str, list[Offer]]:
    """For each setting that names a device: what is found on the box, and what the settings name already."""
    found = [(f"devices.{each.setting}", each.spec, each.title, each.certain) for each in find_devices()]
    found += [("outputs.sound_device", card.device, card.title, True) for card in sound_cards()]
    voices = sorted((home_folder() / VOICES_FOLDER).glob("*.onnx"))
    found += [("outputs.piper_voice", str(path), path.stem, True) for path in voices]
    offers: dict[str, dict[str, Offer]] = {name: {} for name in policy.FOUND_ON_THE_BOX}
    for name, value, title, certain in found:
        offers[name][value] = Offer(value, title, certain, found=True)
    in_use = shown_values(settings)
    for name, listed in offers.items():
        for value in in_use[name] if isinstance(in_use[name], list) else [in_use[name]]:
            if value not in _ALWAYS[name]:
                title = message("care.offer.as_before", "As chosen before ({kind})", kind=split_spec(value)[0])
                listed.setdefault(value, Offer(value, title))
        listed |= {value: Offer(value, title) for value, title in _ALWAYS[name].items()}
    return {name: [*listed.values()] for name, listed in offers.items()}


def offered_values(settings: Settings) -> policy.Offers:
    return {name: [offer.value for offer in offers] for name, offers in find_offers(settings).items()}


def shown_values(settings: Settings) -> dict[str, Any]:
    """Only what the page may set, so no secret."""
    values = values_of(msgspec.json.decode(msgspec.json.encode(settings)))
    shown = {name: value for name, value in values.items() if name in policy.SETTABLE}
    return shown | {name: [list(pair) for pair in shown[name].items()] for name in policy.IN_ORDER}


def _modes(settings: KeypadSettings, outputs: Outputs) -> list[dict[str, Any]]:
    on = outputs.usable_modes(settings).offered
    served = outputs.usable_modes(msgspec.structs.replace(settings, modes=KeypadSettings().modes)).modes
    return [
        {"value": name, "title": mode_class(name).name}
        | {"is_on": name in on, "is_first": name == on[0], "is_served": name in served}
        for name in MODES
    ]


def overview(settings: Settings, devices: Devices) -> dict[str, Any]:
    source = devices.source
    layouts = get_args(LayoutName) if devices.outputs.accepts(TypeText("0")) else ()
    return {
        "settings": shown_values(settings),
        "offers": find_offers(settings),
        "languages": languages(),
        "modes": _modes(settings.keypad, devices.outputs),
        "keyboard_layouts": [Offer(name, _KEYBOARD_LAYOUTS[name]) for name in layouts],
        "inputs": len(source.info.channels) if source.info else 0,
        "can_measure_contact": isinstance(source, LiveSource) and source.can_measure_impedance,
        "can_pair": wants_pairing(settings.devices.outputs),
        "guide_electrodes": GUIDE_ELECTRODES,
        "risk": {"accepted": consent.has_consent(), "warning": consent.WARNING},
        "clock": {"time": time.strftime("%H:%M"), "is_right": clock_is_right()},
        "is_box": is_service(),
    }
