// The screens for the box's parts: devices, electrodes, Bluetooth, and the warning about flicker.

import { capitalised, make, sentence } from "./dom.js";
import {
  button,
  buttons,
  card,
  checkbox,
  folded,
  form,
  group,
  guarded,
  hint,
  labelled,
  link,
  paragraph,
  radios,
  select,
  troubleBox,
  warning,
} from "./forms.js";
import { t } from "./texts.js";

const MORE_SITES = ["PO9", "PO10", "Iz", "P3", "Pz", "P4", "P7", "P8", "Cz"];
const BOARDS = [
  { value: "pico", title: "Raspberry Pi Pico" },
  { value: "nano", title: "Arduino Nano" },
  { value: "uno", title: "Arduino Uno" },
];

const portOf = (spec) => spec.split(":").slice(1).join(":");
const awaitsCarer = (device) => device.trouble?.id.startsWith("box.");
export const panelOf = (state) => state?.devices.find((device) => ["panel", "screen"].includes(device.name));
export const panelAnswers = (state) => Boolean(panelOf(state)?.ok || awaitsCarer(panelOf(state) ?? {}));

/** Where several share a card, one that works gives its name. */
function standing(device, isNamed = false) {
  if (!device || awaitsCarer(device)) return null;
  if (!device.ok) return troubleBox(device.trouble);
  const ready = make("span", "tag good", isNamed && `${capitalised(device.title)}: `, t("page.ready", "Ready"));
  return make("p", "standing", ready, device.words && make("span", "hint", sentence(device.words)));
}

/** What a title has in brackets, such as a socket's number, is only for telling two alike apart. */
function withSmallPrint(offer) {
  const [, title, note] = offer.title.match(/^(.*?) \((.*)\)$/) ?? [null, offer.title];
  return { ...offer, title, note };
}

/** The likely offers, and the rest folded away. A port that another device has is not offered. */
function offered(name, { settings, offers }, draw) {
  const specs = ["devices.source", "devices.panel", "devices.outputs"].flatMap((each) => settings[each]);
  const isChosen = ({ value }) => [settings[name]].flat().includes(value);
  const isFree = ({ value }) => !portOf(value) || !specs.some((spec) => portOf(spec) === portOf(value));
  const possible = offers[name].filter((offer) => isChosen(offer) || isFree(offer)).map(withSmallPrint);
  const [likely, others] = [true, false].map((wanted) =>
    possible.filter((offer) => (offer.certain || isChosen(offer)) === wanted),
  );
  const more = t("page.devices.more", "Not in the list? It may be one of these");
  return [draw(likely, name), others.length > 0 && folded(more, draw(others, `${name}-more`, true))];
}

function oneOf(name, title, overview, care) {
  return offered(name, overview, (offers, id, isFolded) => {
    const made = radios(id, title, offers, overview.settings[name], (value) => care.edit({ [name]: value }));
    if (isFolded) made.firstChild.className = "unseen";
    return made;
  });
}

function outputs(overview, care) {
  const chosen = overview.settings["devices.outputs"];
  const turn = (value, isOn) =>
    care.edit(({ settings }) => {
      const others = settings["devices.outputs"].filter((each) => each !== value);
      return { "devices.outputs": isOn ? [...others, value] : others };
    });
  return offered("devices.outputs", overview, (offers, id, isFolded) => {
    const boxes = offers.map(({ value, title, note }, place) =>
      checkbox(`${id}-${place}`, { title, note, checked: chosen.includes(value) }, (isOn) => turn(value, isOn)),
    );
    const none = !boxes.length && hint(t("page.devices.none", "Nothing is plugged in."));
    const made = group(t("page.devices.outputs", "Telephone and computer"), ...boxes, none);
    if (isFolded) made.firstChild.className = "unseen";
    return made;
  });
}

function keyboardLayout({ settings, keyboard_layouts: layouts }, care) {
  if (!layouts.length) return null;
  const change = (layout) => care.edit({ "outputs.keyboard_layout": layout });
  const picker = select("keyboard-layout", layouts, settings["outputs.keyboard_layout"], change);
  return card(
    "",
    labelled(t("page.layout", "Keyboard layout"), picker),
    hint(
      t(
        "page.layout.about",
        "Choose the layout that the computer or phone itself is set to. With any other, wrong letters and signs are typed.",
      ),
    ),
  );
}

function likelyBoard({ value, title }) {
  if (/pico|micropython|FS mode/i.test(value + title)) return "pico";
  return /\buno\b/i.test(title) ? "uno" : "nano";
}

function flashing({ settings, offers }, care, state) {
  const taken = [settings["devices.source"], ...settings["devices.outputs"]].map(portOf);
  const panels = offers["devices.panel"].filter((offer) => offer.found && !taken.includes(portOf(offer.value)));
  if (!panels.length) return null;
  const panel = select("flash-panel", panels, settings["devices.panel"]);
  const board = select("flash-board", BOARDS, likelyBoard(panels.find(({ value }) => value === panel.value)));
  const flash = () =>
    care.ask(
      { type: "flash", panel: panel.value, board: board.value },
      {
        doing: t("page.flash.doing", "Preparing the panel. This can take a minute…"),
        done: t("page.flash.done", "The panel is ready"),
      },
    );
  const question = t("page.flash.question", "This replaces whatever program is on that board. Go on?");
  const made = folded(
    t("page.flash", "Prepare a new panel"),
    hint(t("page.flash.about", "A panel that has just been built needs its program, once.")),
    labelled(t("page.flash.which", "Which one"), panel),
    labelled(t("page.flash.board", "The board inside it"), board),
    guarded("flash", t("page.flash.button", "Prepare it"), question, t("page.flash.yes", "Yes, prepare it"), flash),
  );
  made.open = !panelAnswers(state);
  made.id = made.open ? "flashing-needed" : "flashing";
  return made;
}

export const devices = {
  title: t("page.devices", "Devices"),
  summary: () => t("page.devices.summary", "Headband, lights, telephone, computer"),
  isLive: true,
  draw(overview, care, state) {
    const named = (name) => state?.devices.find((device) => device.name === name);
    const ownCards = ["amplifier", "panel", "screen", "display", "sound", "settings", "recording"];
    const others = state?.devices.filter((device) => !ownCards.includes(device.name)) ?? [];
    return [
      hint(t("page.devices.about", "Plug a device into the box, and it appears here.")),
      card(
        "",
        ...oneOf("devices.source", t("page.devices.amplifier", "The headband's amplifier"), overview, care),
        state?.mains_warning && warning(sentence(state.mains_warning)),
        standing(named("amplifier")),
      ),
      card(
        "",
        ...oneOf("devices.panel", t("page.devices.panel", "Lights"), overview, care),
        standing(panelOf(state)),
        flashing(overview, care, state),
      ),
      card(
        "",
        ...outputs(overview, care),
        ...others.map((device) => standing(device, others.length > 1)),
        overview.can_pair && link("#settings/bluetooth", t("page.pair", "Pair a device")),
      ),
      keyboardLayout(overview, care),
      overview.offers["devices.display"].length > 1 &&
        card(
          "",
          ...oneOf("devices.display", t("page.devices.display", "Display"), overview, care),
          standing(named("display")),
        ),
    ];
  },
};

export const electrodes = {
  title: t("page.electrodes", "Electrodes"),
  summary: ({ settings }) =>
    settings["devices.electrodes"].filter(Boolean).join(", ") || t("page.electrodes.unnamed", "Not named yet"),
  draw({ settings, guide_electrodes: guide, inputs }, care) {
    const named = settings["devices.electrodes"];
    const shown = Array.from(
      { length: inputs || named.length || guide.length },
      (_, input) => (named.length ? named : guide)[input] ?? "",
    );
    const sites = [...new Set([...guide, ...MORE_SITES, ...named])]
      .filter(Boolean)
      .map((value) => ({ value, title: value }));
    const options = [...sites, { value: "", title: t("page.electrodes.unused", "Not used") }];
    const fields = shown.map((site, input) =>
      labelled(
        t("page.electrodes.input", "Input {number}", { number: input + 1 }),
        select(`input-${input}`, options, site),
      ),
    );
    const save = (controls) =>
      care.edit({ "devices.electrodes": shown.map((_, input) => controls[`input-${input}`].value) });
    const editor = form(t("page.save", "Save"), save, fields);
    editor.className = "pairs";
    return [
      card(
        "",
        paragraph(t("page.electrodes.about", "Say where on the head each of the amplifier's inputs leads.")),
        !named.length &&
          hint(
            t(
              "page.electrodes.guide",
              "If the headband was built by the guide, these are right already. Just save them.",
            ),
          ),
        editor,
        link("#setup", t("page.electrodes.map", "See them on the head")),
      ),
    ];
  },
};

export const risk = {
  title: t("page.risk", "Warning about flicker"),
  summary: ({ risk }) =>
    risk.accepted ? t("page.risk.accepted", "Accepted") : t("page.risk.unread", "Not accepted yet"),
  draw({ risk }, care) {
    const accept = async () => {
      if (await care.ask({ type: "accept_risk" }, { done: t("page.risk.accepted", "Accepted") }))
        location.hash = "#settings";
    };
    return [
      card(
        "",
        paragraph(risk.warning),
        risk.accepted
          ? make("span", "tag good", t("page.risk.accepted", "Accepted"))
          : buttons(button("accept-risk", t("page.risk.accept", "I accept this risk"), accept, "primary")),
      ),
    ];
  },
};

export const bluetooth = {
  title: "Bluetooth",
  summary: () => t("page.pair.summary", "Pair a phone, a tablet or a computer"),
  isOffered: (overview) => overview.can_pair,
  isLive: true,
  look: { type: "pair", step: "look" },
  draw({ pairing }, care) {
    if (!pairing) return [];
    const step = (name, subject = "") => care.ask({ type: "pair", step: name, subject });
    const actions = {
      closed: () => [button("pair", t("page.pair", "Pair a device"), () => step("start"), "primary")],
      open: () => [button("pair", t("page.cancel", "Cancel"), () => step("stop"))],
      confirm: () => [
        button("pair-yes", t("page.pair.match", "The codes match"), () => step("match", pairing.code), "primary"),
        button("pair-no", t("page.pair.differ", "They differ"), () => step("differ", pairing.code)),
      ],
      unavailable: () => [],
    };
    const paired = pairing.devices.map(({ address, name, connected }) => {
      const [forget, question] = [
        t("page.pair.forget", "Forget"),
        t("page.pair.forget.question", "Forget {name}?", { name }),
      ];
      const tag = connected && make("span", "tag good", t("page.connected", "Connected"));
      return card(
        name,
        tag,
        guarded(`forget-${address}`, forget, question, forget, () => step("forget", address)),
      );
    });
    const words = pairing.trouble
      ? troubleBox(pairing.trouble)
      : pairing.message && paragraph(sentence(pairing.message));
    return [
      card(
        "",
        hint(t("page.pair.about", "A paired device receives all that the person types. Pair only their own.")),
        words,
        pairing.code && make("p", "code", pairing.code),
        buttons(...actions[pairing.phase]()),
      ),
      ...paired,
    ];
  },
};
