// The settings view: a list of screens, and the one that is open.

import { clockCard, language, modes, night, pace, sound } from "./comfort.js";
import { byId, make, setText } from "./dom.js";
import { bluetooth, devices, electrodes, panelAnswers, panelOf, risk } from "./equipment.js";
import { button, buttons, card, folded, hint, link, paragraph, warning } from "./forms.js";
import { phoneBook, phrases, words } from "./lists.js";
import { t } from "./texts.js";
import { backup, days, power } from "./upkeep.js";

const LOOK_EVERY_MS = 2000;
const FOR_THE_PERSON = { "phone-book": phoneBook, phrases, words, pace, sound, night, modes, language };
const FOR_THE_BOX = { days, devices, electrodes, bluetooth, risk, backup, power };
const SCREENS = new Map(Object.entries({ ...FOR_THE_PERSON, ...FOR_THE_BOX }));

function row(href, title, summary) {
  const line = link(href, make("span", "words", make("b", "", title), summary && make("span", "hint", summary)));
  return make("li", "", line);
}

function rows(screens, overview) {
  const offered = Object.entries(screens).filter(([, screen]) => screen.isOffered?.(overview) ?? true);
  return offered.map(([name, screen]) => row(`#settings/${name}`, screen.title, screen.summary(overview)));
}

/** The steps to a box that works, for as long as it has never been set up. */
function firstSteps({ settings, risk }, state) {
  const isLeds = settings["devices.panel"].startsWith("serial");
  const isUnnamed = !state?.channels.length || state.channels.some(({ name }) => /^Ch\d+$/.test(name));
  const steps = [
    ["devices", t("page.start.devices", "Choose the devices"), Boolean(settings["devices.source"])],
    isLeds && ["devices", t("page.start.panel", "Prepare the panel of lights"), panelAnswers(state)],
    [
      "electrodes",
      t("page.start.electrodes", "Name the electrodes"),
      settings["devices.electrodes"].length > 0 || !isUnnamed,
    ],
    isLeds && ["risk", t("page.start.risk", "Read the warning about flicker"), risk.accepted],
  ].filter(Boolean);
  const isNew = !settings["devices.source"] || (isLeds && !risk.accepted);
  if (!isNew && (steps.find(([name]) => name === "electrodes")[2] || !panelOf(state) || !state.channels.length))
    return null;
  const lines = steps.map(([name, title, isDone], place) => {
    const line = row(`#settings/${name}`, title, isDone && t("page.start.done", "Done"));
    const mark = make("span", isDone ? "step done" : "step", isDone ? "✓" : `${place + 1}`);
    mark.ariaHidden = "true";
    line.firstChild.prepend(mark);
    return line;
  });
  return card(t("page.start", "Get started"), make("ol", "menu", ...lines));
}

function mistakeCard({ line, reason, is_unsafe }, care) {
  const keep = () => care.ask({ type: "keep_running_settings" }, { done: t("page.saved", "Saved") });
  return warning(
    make(
      "h3",
      "",
      line
        ? t("page.mistake", "Line {line} of the settings file is wrong", { line })
        : t("page.mistake.unreadable", "The settings file cannot be read"),
    ),
    paragraph(
      is_unsafe
        ? t(
            "page.mistake.dark",
            "The mistake may concern the lights, so they stay dark. The box still has its last good settings.",
          )
        : t(
            "page.mistake.running",
            "The keypad goes on with its last good settings. Nothing can be changed here until this is put right.",
          ),
    ),
    buttons(button("keep-settings", t("page.mistake.keep", "Go back to the last good settings"), keep, "primary")),
    folded(t("page.details", "Details"), make("p", "detail", reason)),
  );
}

const home = {
  title: t("page.settings", "Settings"),
  isLive: true,
  draw(overview, care, state) {
    const guide = row(
      "every-day.html",
      t("page.every_day", "Every day"),
      t("page.every_day.summary", "One page to print"),
    );
    return [
      overview.mistake && mistakeCard(overview.mistake, care),
      firstSteps(overview, state),
      overview.settings["keypad.quiet_hours"] && !overview.clock.is_right && clockCard(overview, care),
      card(t("page.for_person", "For the person"), make("ul", "menu", ...rows(FOR_THE_PERSON, overview))),
      card(t("page.for_box", "The box"), make("ul", "menu", guide, ...rows(FOR_THE_BOX, overview))),
      overview.can_undo && buttons(button("undo-last", t("page.undo_last", "Undo the last change"), () => care.undo())),
    ];
  },
};

function locked() {
  return card(
    "",
    paragraph(t("page.locked", "Settings can be changed only through the box's own link.")),
    hint(t("page.locked.todo", "flickerpad shows that link when it starts. It ends in a long code.")),
  );
}

const isEdited = (control) =>
  control.matches("select")
    ? !control.onchange && !control.selectedOptions[0]?.defaultSelected
    : !["radio", "checkbox", "range", "file"].includes(control.type) && control.value !== control.defaultValue;

/** A list's ids go by place, so only its words tell that a line is still the same one. */
const foldOf = (part) => {
  const fold = part.closest("details");
  return fold && `${fold.id} ${fold.firstChild.textContent}`;
};

/** Redraw, and keep what the carer has typed, opened and focused. */
function replaceKeeping(parent, children) {
  const focused = document.activeElement.id;
  const typed = [...parent.querySelectorAll("input, textarea, select")].filter(isEdited);
  const opened = new Set([...parent.querySelectorAll("details[open]")].map(foldOf));
  parent.replaceChildren(...children);
  for (const each of parent.querySelectorAll("details")) each.open ||= opened.has(foldOf(each));
  for (const old of typed) {
    const control = byId(old.id);
    if (!control || foldOf(control) !== foldOf(old)) continue;
    control.value = old.value;
    control.oninput?.();
  }
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export class Settings {
  #care;
  #screen = null;
  #state = null;
  #drawn = "";
  #extras = {}; // what only some answers hold

  constructor(care) {
    this.#care = care;
    setInterval(() => this.#screen?.isLive && !document.hidden && this.#look(), LOOK_EVERY_MS);
  }

  /** `name` is a screen's, "" for the list, or null when another view is open. */
  open(name) {
    this.#screen = name === null ? null : (SCREENS.get(name) ?? home);
    if (!this.#screen) return;
    [this.#drawn, this.#extras] = ["", {}];
    byId("screen").replaceChildren();
    setText(byId("screen-title"), this.#screen.title);
    byId("back").hidden = this.#screen === home;
    this.draw(false);
    this.#look();
  }

  follow(state) {
    const facts = (each) =>
      JSON.stringify([each?.devices, each?.mains_warning, each?.channels.map(({ name }) => name)]);
    const [isChanged, isRevised] = [facts(state) !== facts(this.#state), state.revision !== this.#state?.revision];
    this.#state = state;
    if (isRevised && (this.#screen?.look || state.revision !== this.#care.overview?.revision)) this.#look();
    else if (isChanged) this.draw(false);
  }

  /** After a refusal, `anyway` puts the controls back as the settings are. */
  draw(anyway) {
    const { overview, access } = this.#care;
    if (!this.#screen || (!overview && access !== "locked")) return;
    for (const name of ["words", "pairing", "left_out"]) this.#extras[name] = overview?.[name] ?? this.#extras[name];
    const parts =
      access === "locked" ? [locked()] : this.#screen.draw({ ...overview, ...this.#extras }, this.#care, this.#state);
    const children = parts.filter(Boolean);
    const signature = JSON.stringify([children.map((child) => child.outerHTML), overview?.settings]);
    if (signature !== this.#drawn || anyway) replaceKeeping(byId("screen"), children);
    this.#drawn = signature;
  }

  #look() {
    return this.#care.look(this.#screen?.look);
  }
}
