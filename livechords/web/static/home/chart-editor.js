// A chart's text, beside how it is read. Unsaved text is kept in the browser, so it outlasts a crash or a closed tab.

import { element, part } from "../chords.js";
import { Stand } from "../stand.js";
import { recall, remember } from "../storage.js";
import { CONFLICT, send } from "./server.js";
import { drawRows, refresh, tell, toTrash, write } from "./widgets.js";

const PREVIEW_MS = 200;
const NEW_FILE = { name: "", text: "", revision: "" };

export class ChartEditor {
  /** @type {{name: string, text?: string, revision?: string, problem?: string}} */
  file = NEW_FILE;
  number = 0;
  // What has been typed, with the revision of the file that it began from. It is null while nothing differs.
  draft = null;
  previews = 0;
  text = part("chart-text");

  constructor(go) {
    this.go = go;
    this.stand = new Stand(part("preview"), (section, chord) => chord === undefined && this.stand.lookAt(section));
    this.text.oninput = part("chart-title").oninput = () => this.typed();
    part("save-chart").onclick = () => this.save();
    part("discard").onclick = () => {
      const [file, lost] = [this.file, this.draft];
      this.keep(null);
      tell("Your changes are discarded.", { undo: () => this.takeBack(file, lost) });
      return this.show(file, this.number);
    };
    part("delete-chart").onclick = async () => {
      await toTrash("delete-song", this.file.name);
      go(null);
    };
    part("chart-editor").onkeydown = (event) => {
      if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      if (this.draft) this.save();
    };
  }

  get hasConflict() {
    return Boolean(this.draft) && this.draft.revision !== this.file.revision;
  }

  // With no file, it is a new chart.
  show(file, number) {
    const isOther = !this.previews || (file ?? NEW_FILE).name !== this.file.name;
    this.file = file ?? NEW_FILE;
    this.number = number;
    if (isOther) this.draft = recall("localStorage", draftKey(this.file));
    // It is stored again, since another tab that has saved this chart will have cleared the store.
    if (this.draft) this.keep(this.draft.text === this.file.text ? null : this.draft);
    const text = this.draft?.text ?? this.file.text ?? "";
    if (this.text.value !== text) this.text.value = text;
    this.text.hidden = !this.draft && typeof this.file.text !== "string";
    write(part("chart-name"), this.file.name);
    part("chart-title").hidden = Boolean(this.file.name);
    part("chart-name").hidden = !this.file.name;
    part("delete-chart").hidden = !this.file.name;
    if (!this.file.name) this.text.focus();
    this.showButtons();
    return this.preview(isOther);
  }

  showButtons() {
    part("save-chart").hidden = this.text.hidden;
    part("save-chart").disabled = !this.draft;
    part("discard").hidden = !this.draft;
    part("conflict").hidden = !this.hasConflict;
  }

  typed() {
    const revision = this.draft?.revision ?? this.file.revision;
    this.keep(this.text.value === this.file.text ? null : { text: this.text.value, revision });
    this.showButtons();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.preview(false), PREVIEW_MS);
  }

  keep(draft) {
    this.draft = draft;
    remember("localStorage", draftKey(this.file), draft);
  }

  takeBack(file, draft) {
    remember("localStorage", draftKey(file), draft);
    tell("");
    if (file.name !== this.file.name) return;
    this.draft = draft;
    return this.show(this.file, this.number);
  }

  async preview(fromTop) {
    const turn = ++this.previews;
    const { name, problem } = this.file;
    const text = this.draft?.text ?? null;
    const asked = { name: problem ? "" : name, text, title: part("chart-title").value, number: this.number };
    const reading = text?.trim() || asked.name ? await send("preview", asked) : { titles: [], problems: problem ? [problem] : [] };
    if (turn !== this.previews) return;
    const { titles, facts = [], problems, remarks = [], chart = { sections: [] } } = reading;
    const whose = titles.length > 1 ? `${chart.title}, one of ${titles.length} songs in this file` : chart.title;
    write(part("chart-facts"), facts.length ? `${whose}: ${facts.join(", ")}.` : "");
    write(part("delete-chart"), titles.length > 1 ? `Delete all ${titles.length}` : "Delete");
    const rows = [...problems.map((each) => ["problem", each]), ...remarks.map((each) => ["note", each])];
    drawRows(part("chart-remarks"), rows, ([kind, each]) => element("li", kind, each));
    const top = fromTop ? 0 : this.stand.page.scrollTop;
    this.stand.draw(chart);
    this.stand.page.scrollTop = top;
  }

  // Whatever has been typed since Save was pressed is a change to what was saved.
  saved(file) {
    if (file.name !== this.file.name) return;
    this.file = file;
    this.keep(this.text.value === file.text ? null : { text: this.text.value, revision: file.revision });
  }

  async save() {
    const { file, draft } = this;
    let name = file.name;
    part("save-chart").disabled = true;
    try {
      if (!name || this.hasConflict) name = await send("add-chart", { text: draft.text, title: name ? "" : part("chart-title").value });
      else this.saved({ name, text: draft.text, revision: await send("save-song", { name, ...draft }) });
    } catch (error) {
      this.showButtons();
      if (error.status !== CONFLICT) throw error;
      return refresh();
    }
    if (name !== file.name && this.draft === draft) this.keep(null);
    part("chart-title").value = "";
    tell(`Saved as ${name}.`);
    if (name !== file.name) this.go({ name });
    this.showButtons();
    refresh();
  }
}

const draftKey = (file) => `draft ${file.name}`;
