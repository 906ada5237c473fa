// Requests that need the token, and the note at the foot of the page that says what came of them.

import { byId, setText, showTrouble } from "./dom.js";
import { t } from "./texts.js";

const NOTE_MS = 12_000;
const LARGEST_FILE_BYTES = 17_000_000;

const unreachable = () => ({
  what: t("page.unreachable", "The box cannot be reached"),
  todo: t("page.unreachable.todo", "Check that it is on, and that this phone is on the same network"),
});
const tooLarge = () => ({
  what: t("page.too_large", "That file is too large"),
  todo: t("page.too_large.todo", "Check that it is the right file"),
});

async function post(request) {
  try {
    const response = await fetch(`care${location.search}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      referrerPolicy: "same-origin", // or some browsers leave out the origin, which the host asks for
      body: JSON.stringify(request),
    });
    return await response.json();
  } catch {
    return { refusal: unreachable() };
  }
}

function inBase64(file) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () =>
      resolve(
        reader.result
          ?.split(",")
          .at(-1)
          .replace(/^data:$/, "") ?? "",
      );
    reader.readAsDataURL(file);
  });
}

export class Care {
  /** "none" where the command changes nothing, "locked" without the token, or "open". */
  access = "none";
  overview = null;
  onOverview = () => {};
  #last = Promise.resolve();
  #timer = 0;
  #isReloading = false;

  constructor() {
    byId("undo").onclick = () => this.undo();
    byId("dismiss").onclick = () => this.hideNote();
    // A new language loads the page again, and its change must still be easy to take back.
    if (sessionStorage.getItem("undoable")) this.#note({ what: t("page.saved", "Saved") }, "done", true);
    sessionStorage.removeItem("undoable");
  }

  get isBusy() {
    return byId("note").dataset.kind === "busy";
  }

  /** Gives the answer, or null, and says nothing. */
  async look(request = { type: "overview" }) {
    const answer = this.access === "open" && !this.isBusy ? await post(request) : {};
    this.#take(answer);
    return answer.refusal ? null : answer;
  }

  /** Gives the answer, or null after showing the refusal. Requests reach the box in the order of the calls. */
  ask(request, { doing = "", done = "", undoable = false } = {}) {
    if (doing) this.#note({ what: doing }, "busy");
    this.#last = this.#last.then(async () => {
      const answer = await post(typeof request === "function" ? request() : request);
      if (answer.refusal) this.#note(answer.refusal, "failed");
      else if (done) this.#note({ what: done }, "done", undoable);
      else this.hideNote();
      this.#take(answer);
      if (answer.refusal) this.onOverview(true);
      return answer.refusal ? null : answer;
    });
    return this.#last;
  }

  /** For what must not wait behind slow work. */
  async askAtOnce(request) {
    const { refusal } = await post(request);
    if (refusal) this.#note(refusal, "failed");
  }

  /** `request` with the content of `file`. */
  async upload(request, file, options) {
    if (file.size <= LARGEST_FILE_BYTES) return this.ask({ ...request, file: await inBase64(file) }, options);
    this.#note(tooLarge(), "failed");
    return null;
  }

  /** `values` may be a function of the overview. It is called in its turn, so it builds on the edits before it. */
  edit(values, was = {}) {
    const drawn = this.overview;
    const latest = () => (typeof values === "function" ? values(this.overview ?? drawn) : values);
    const request = () => ({ type: "edit", values: latest(), was });
    return this.ask(request, { done: t("page.saved", "Saved"), undoable: true });
  }

  undo() {
    return this.ask({ type: "undo" }, { done: t("page.undone", "The last change was undone") });
  }

  /** Only once: every state asks for it, and a browser may let each reload cancel the one before. */
  reloadPage() {
    if (this.#isReloading) return;
    this.#isReloading = true;
    if (location.hash.startsWith("#settings/")) sessionStorage.setItem("undoable", "yes");
    location.reload();
  }

  hideNote() {
    byId("note").dataset.kind = "";
    byId("undo").hidden = byId("dismiss").hidden = true;
    showTrouble(byId("note"), null);
  }

  #take(answer) {
    // A slow look may arrive after the answer to a later change.
    if (!answer.settings || answer.revision < this.overview?.revision) return;
    this.overview = answer;
    this.onOverview(false);
  }

  #note(words, kind, undoable = false) {
    clearTimeout(this.#timer);
    byId("note").dataset.kind = kind;
    setText(byId("note").querySelector(".what"), "");
    showTrouble(byId("note"), words);
    byId("undo").hidden = !undoable;
    byId("dismiss").hidden = kind !== "failed";
    if (kind === "done") this.#timer = setTimeout(() => this.hideNote(), NOTE_MS);
  }
}
