// The screens that suit the keypad to the person: pace, lights, sound, night, modes and language.

import { capitalised } from "./dom.js";
import {
  button,
  buttons,
  card,
  checkbox,
  form,
  group,
  hint,
  labelled,
  paragraph,
  radios,
  select,
  slider,
  textInput,
  warning,
} from "./forms.js";
import { t } from "./texts.js";

const PACES = [
  {
    value: "careful",
    title: t("page.pace.careful", "Careful"),
    note: t("page.pace.careful.note", "Slower, with the fewest mistakes"),
  },
  {
    value: "balanced",
    title: t("page.pace.balanced", "Balanced"),
    note: t("page.pace.balanced.note", "Right for most people"),
  },
  {
    value: "quick",
    title: t("page.pace.quick", "Quick"),
    note: t("page.pace.quick.note", "Faster, with more mistakes"),
  },
];
const USUAL_VOICE = "en"; // it follows the language

export const percent = (amount) => (amount / 100).toLocaleString(document.documentElement.lang, { style: "percent" });
const languageName = (code) => capitalised(new Intl.DisplayNames([code], { type: "language" }).of(code));

/** Controls that each change one setting. */
function controlsFor(settings, care) {
  const change = (name) => (value) => care.edit({ [name]: value });
  return {
    toggle: (name, title, note) => checkbox(name, { title, note, checked: settings[name] }, change(name)),
    choice: (name, title, options) => radios(name, title, options, settings[name], change(name)),
    amount: (name, title, scale) => slider(name, title, { ...scale, value: settings[name] }, change(name)),
  };
}

export const pace = {
  title: t("page.pace", "Pace and brightness"),
  summary: ({ settings }) =>
    `${PACES.find((each) => each.value === settings["decoder.pace"]).title}, ${percent(100 * settings["lights.brightness"])}`,
  draw({ settings }, care) {
    const { choice, amount } = controlsFor(settings, care);
    const scale = { min: 0.05, max: 1, step: 0.05, words: (share) => percent(100 * share) };
    return [
      card("", choice("decoder.pace", t("page.pace.legend", "Pace"), PACES)),
      card(
        "",
        amount("lights.brightness", t("page.brightness", "Brightness"), scale),
        hint(
          t(
            "page.brightness.note",
            "Keep the lights as dim as works. Bright flicker is tiring, and adds to the risk of a seizure.",
          ),
        ),
      ),
    ];
  },
};

function voices(language, chosen) {
  const usual = [
    { value: USUAL_VOICE, title: t("page.voice.usual", "The usual voice") },
    { value: `${language}+f3`, title: t("page.voice.woman", "A woman's voice") },
    { value: `${language}+m3`, title: t("page.voice.man", "A man's voice") },
  ];
  return usual.some((each) => each.value === chosen) ? usual : [...usual, { value: chosen, title: chosen }];
}

export const sound = {
  title: t("page.sound", "Sound and voice"),
  summary: ({ settings }) => `${t("page.volume", "Volume")} ${percent(settings["outputs.volume"])}`,
  isLive: true,
  draw({ settings, offers }, care) {
    const { toggle, choice, amount } = controlsFor(settings, care);
    const test = () =>
      care.ask(
        { type: "test_sound" },
        {
          doing: t("page.sound.playing", "Playing…"),
          done: t("page.sound.played", "If you heard nothing, choose another loudspeaker"),
        },
      );
    const speed = {
      min: 80,
      max: 260,
      step: 10,
      words: (count) => t("page.voice.rate", "{count} words a minute", { count }),
    };
    const natural = offers["outputs.piper_voice"];
    return [
      card(
        "",
        amount("outputs.volume", t("page.volume", "Volume"), { min: 10, max: 100, step: 5, words: percent }),
        choice("outputs.sound_device", t("page.sound.card", "Loudspeaker"), offers["outputs.sound_device"]),
        buttons(button("test-sound", t("page.sound.test", "Play a test"), test, "primary")),
      ),
      card(
        "",
        choice("outputs.voice", t("page.voice", "Voice"), voices(settings.language, settings["outputs.voice"])),
        natural.length > 1 &&
          choice("outputs.piper_voice", t("page.voice.natural", "Natural voice for messages"), natural),
        amount("outputs.words_per_minute", t("page.voice.speed", "Speed"), speed),
      ),
      card(
        "",
        toggle("outputs.beep", t("page.sound.beep", "Beep when a key is pressed")),
        toggle("outputs.speech", t("page.sound.speech", "Read the keys and prompts aloud")),
      ),
    ];
  },
};

export function clockCard({ clock, is_box }, care) {
  const set = () =>
    care.ask(
      { type: "set_clock", unix_s: Date.now() / 1000, zone: Intl.DateTimeFormat().resolvedOptions().timeZone },
      { doing: t("page.wait", "One moment…"), done: t("page.clock.done", "The clock is set") },
    );
  return card(
    t("page.clock", "The box's clock"),
    clock.is_right
      ? paragraph(t("page.clock.now", "It says {time}.", clock))
      : warning(
          t(
            "page.clock.unknown",
            "The box does not know the time, so quiet hours are not kept. It forgets the time when it has no power and no internet.",
          ),
        ),
    is_box &&
      buttons(button("set-clock", t("page.clock.set", "Use this phone's time"), set, clock.is_right ? "" : "primary")),
  );
}

export const night = {
  title: t("page.night", "Quiet hours"),
  summary: ({ settings }) => settings["keypad.quiet_hours"].replace("-", "–") || t("page.off", "Off"),
  isLive: true,
  draw(overview, care) {
    const hours = overview.settings["keypad.quiet_hours"];
    const [from, until] = (hours || "22:00-07:00").split(/[-–]/).map((time) => time.trim().padStart(5, "0"));
    const change = (value) => care.edit({ "keypad.quiet_hours": value });
    const fields = [
      labelled(t("page.night.from", "From"), textInput("from", { type: "time", defaultValue: from })),
      labelled(t("page.night.until", "Until"), textInput("until", { type: "time", defaultValue: until })),
    ];
    const editor = form(
      hours ? t("page.save", "Save") : t("page.night.on", "Turn quiet hours on"),
      (controls) => change(`${controls.from.value}-${controls.until.value}`),
      fields,
      hours && button("night-off", t("page.night.off", "Turn them off"), () => change("")),
    );
    editor.className = "pairs";
    return [
      card(
        "",
        paragraph(t("page.night.about", "In these hours a keypad that is asleep goes fully dark.")),
        warning(
          t(
            "page.night.warning",
            "The person cannot wake it then, nor ring the bell. Give them another way to call you.",
          ),
        ),
        editor,
      ),
      clockCard(overview, care),
    ];
  },
};

export const modes = {
  title: t("page.modes", "Modes"),
  summary: ({ modes }) =>
    modes
      .filter((mode) => mode.is_on)
      .map((mode) => mode.title)
      .join(", "),
  draw({ modes, settings }, care) {
    const on = modes.filter((mode) => mode.is_on);
    const turn = (value, isOn) =>
      care.edit((latest) => {
        const chosen = latest.modes
          .filter((mode) => (mode.value === value ? isOn : mode.is_on))
          .map((mode) => mode.value);
        const start = latest.settings["keypad.mode"];
        return { "keypad.modes": chosen, "keypad.mode": chosen.includes(start) ? start : null };
      });
    const boxes = modes.map(({ value, title, is_on, is_served }) => {
      const disabled = is_on ? on.length === 1 : !is_served;
      return checkbox(`mode-${value}`, { title, checked: is_on, disabled }, (isOn) => turn(value, isOn));
    });
    const first = settings["keypad.mode"] ?? on.find((mode) => mode.is_first).value;
    const start = select("start-mode", on, first, (mode) => care.edit({ "keypad.mode": mode }));
    return [
      card(
        "",
        group(t("page.modes.legend", "The person's menu offers"), ...boxes),
        modes.some((mode) => !mode.is_served) &&
          hint(t("page.modes.unserved", "Some need a computer or a telephone. Choose one first, under Devices.")),
      ),
      card(
        "",
        labelled(t("page.modes.start", "When the box starts, it opens"), start),
        controlsFor(settings, care).toggle(
          "keypad.start_asleep",
          t("page.modes.asleep", "Start asleep, with one light on"),
        ),
      ),
    ];
  },
};

export const language = {
  title: t("page.language", "Language"),
  summary: ({ settings }) => languageName(settings.language),
  draw({ settings, languages }, care) {
    const change = (code) => {
      const [, variant] = settings["outputs.voice"].split("+");
      return care.edit({ language: code, ...(variant && { "outputs.voice": `${code}+${variant}` }) });
    };
    const options = languages.map((value) => ({ value, title: languageName(value) }));
    const legend = t("page.language.legend", "For the keys, the voice and this page");
    return [card("", radios("language", legend, options, settings.language, change))];
  },
};
