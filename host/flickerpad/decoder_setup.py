"""What the decoder starts from: the settings, under a profile, under what a recording holds, under the flags."""

import logging
from dataclasses import replace
from functools import partial

from flickerpad.appliance.journal import journal_of_spells, read_journal
from flickerpad.appliance.light_schedule import DARK_LEAD_S
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.config import Settings, build_settings
from flickerpad.devices import split_spec
from flickerpad.eeg.recording import Recording
from flickerpad.profiles import load_profile
from flickerpad.settings_store import SettingsStore, with_values
from flickerpad.stimulus.clashes import layout_warnings
from flickerpad.stimulus.layout import Layout
from flickerpad.stimulus.presets import build_layout

log = logging.getLogger(__name__)


def checked_layout(settings: Settings) -> Layout:
    layout = build_layout(settings.lights)
    for warning in layout_warnings(layout):
        log.warning("%s", warning)
    return layout


def for_person(store: SettingsStore) -> tuple[Settings, DecoderSetup]:
    settings = store.load()
    if settings.profile:
        settings, setup = with_profile(store, settings.profile)
    else:
        setup = DecoderSetup(checked_layout(settings), settings.decoder)
    panel, source = (split_spec(spec)[0] for spec in (settings.devices.panel, settings.devices.source))
    if source in ("", "simulated"):
        return settings, setup
    return settings, replace(setup, lights_are_seen=panel != "virtual", dark_lead_s=DARK_LEAD_S)


def with_profile(store: SettingsStore, name: str, decoder: str | None = None) -> tuple[Settings, DecoderSetup]:
    """Raises FlickerpadError if the flags ask for other keys. The setup's `check` does so for other EEG."""
    profile, stored, flags = load_profile(name), store.stored(), store.overrides
    decoder = decoder or flags.get("decoder", {}).get("name")
    fit = profile.fit_for(decoder)
    # A pace among the flags moves the person's threshold as one in the file does, and does not drop it.
    fitted_tables = fit.tables_at(build_settings(stored, flags).decoder.pace)
    flags = with_values(flags, {"decoder.pace": None})
    layers = [stored, fitted_tables, flags, {"decoder": {"name": decoder}} if decoder else {}]
    asked = build_settings(*layers).devices.wanted_channels
    if [word.casefold() for word in asked] == [word.casefold() for word in profile.offered_channels]:
        # The flag that the calibration was given goes on working: the profile chose among those channels.
        layers.append({"devices": {"channels": fit.channels}})
    settings = build_settings(*layers)
    layout = checked_layout(settings)
    profile.check_keys(fit, layout.frequencies_hz)
    if build_layout(build_settings(stored, flags).lights).frequencies_hz != layout.frequencies_hz:
        log.info('the keys are those of the profile "%s"', profile.name)
    fitted = fit.settings.decoder.name
    if settings.decoder.name != fitted:
        log.warning("the profile is for %s, so %s gets only its keys and channels", fitted, settings.decoder.name)
    learnt = fit.learnt if settings.decoder.name == fitted else None
    check = partial(profile.check_eeg, fit, settings.devices.wanted_channels)
    return settings, DecoderSetup(layout, settings.decoder, learnt, check=check)


def for_recording(store: SettingsStore, recording: Recording) -> tuple[Settings, DecoderSetup]:
    """The lights did what the recording's journal says, or else its `lights on` annotations."""
    settings, setup = _as_recorded(store, recording)
    journal = setup.journal or journal_of_spells(
        recording.annotations, recording.info.rate_hz, len(setup.layout.lights)
    )
    return settings, replace(setup, journal=journal, lights_are_seen=False)


def _as_recorded(store: SettingsStore, recording: Recording) -> tuple[Settings, DecoderSetup]:
    """A recording of a live run starts as that run did, in all that the flags leave alone. --profile is such a flag."""
    journal = read_journal(recording.annotations, recording.info.rate_hz)
    if journal.start is None:
        settings, decoder_setup = for_person(store)
        decoder_setup.check(recording.info)
        return settings, decoder_setup
    then = journal.start.settings
    if name := store.overrides.get("profile"):
        settings, decoder_setup = with_profile(store, name)
        profile = load_profile(name)
        profile.check_keys(
            profile.fit_for(settings.decoder.name), build_layout(build_settings(then).lights).frequencies_hz
        )
        decoder_setup.check(recording.info)
        return settings, replace(decoder_setup, journal=journal)
    settings = store.load(then)
    layout = checked_layout(settings)
    same_keys = list(layout.frequencies_hz) == then["lights"]["frequencies"]
    same_decoder = settings.decoder.name == then["decoder"]["name"]
    same_channels = list(settings.devices.channels) == then["devices"]["channels"]
    learnt = journal.start.learnt if same_keys and same_decoder and same_channels else None
    return settings, DecoderSetup(layout, settings.decoder, learnt, journal if same_keys else None)
