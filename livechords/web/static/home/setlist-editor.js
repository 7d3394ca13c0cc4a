// Putting a setlist in order. Each change is saved at once, and lines that are not songs, such as "Set 2", stay as typed.

import { element, part } from "../chords.js";
import { CONFLICT, read, Refusal, send } from "./server.js";
import { button, group, offer, refresh, toTrash, write } from "./widgets.js";

export class SetlistEditor {
  file = null;
  saving = Promise.resolve();

  constructor(go) {
    this.go = go;
    part("add-to-setlist").onclick = () => this.add(part("song-to-add").value);
    part("delete-setlist").onclick = async () => {
      await toTrash("delete-song", this.file.name);
      go(null);
    };
  }

  // With no file, it is a new one, which is saved when it has a song.
  show(file, book) {
    offer(part("song-to-add"), book.songs.map(({ line, title }) => [line, title]), part("song-to-add").value || book.songs[0]?.line);
    write(part("setlist-name"), file?.name.replace(/\.\w+$/, "") ?? "");
    part("setlist-name").hidden = part("delete-setlist").hidden = !file;
    part("setlist-title").hidden = Boolean(file);
    if (!file) part("setlist-title").focus();
    if (JSON.stringify(file) !== JSON.stringify(this.file)) this.draw(file);
  }

  draw(file) {
    this.file = file;
    const lines = file?.lines ?? [];
    const songs = lines.filter((line) => line.is_song).length;
    let number = 0;
    const rows = lines.map(({ text, is_song, is_break }, at) => {
      const title = element("bdi", is_song ? "" : "note", is_song ? `${++number}. ${text.replace(/^\s*\d+[.)]\s+/, "")}` : text);
      const actions = [
        button("↑", () => this.move(at, -1), { label: `Move ${text} up` }),
        button("↓", () => this.move(at, 1), { label: `Move ${text} down` }),
        button("×", () => this.change((texts) => texts.splice(at, 1)), { label: `Take ${text} off` }),
      ];
      [!at, at === lines.length - 1, is_song && songs === 1].forEach((isOff, place) => (actions[place].disabled = isOff));
      return group("li", "", group("span", "entry", title, !is_song && !is_break && element("span", "tag bad", "no chart")), ...actions);
    });
    part("setlist-lines").replaceChildren(...rows);
  }

  async add(line) {
    if (this.file) return this.change((texts) => texts.push(line));
    part("add-to-setlist").disabled = true;
    try {
      const name = await send("add-setlist", { title: part("setlist-title").value.trim() || "Setlist", lines: [line] });
      part("setlist-title").value = "";
      this.draw(await read("song", { name }));
      this.go({ name });
      refresh();
    } finally {
      part("add-to-setlist").disabled = false;
    }
  }

  // The focus goes with the song, so that one key can move it a long way.
  async move(at, step) {
    await this.change((texts) => texts.splice(at + step, 0, ...texts.splice(at, 1)));
    const buttons = Array.from(part("setlist-lines").children[at + step]?.querySelectorAll("button") ?? []);
    (step < 0 ? buttons : [buttons[1], buttons[0]]).find((each) => each && !each.disabled)?.focus();
  }

  // One at a time, so that each is made to the file as the one before left it.
  change(edit) {
    const result = this.saving.then(async () => {
      const { name, lines, revision } = this.file;
      const texts = lines.map((line) => line.text);
      edit(texts);
      try {
        await send("save-song", { name, text: texts, revision });
      } catch (error) {
        throw error.status === CONFLICT ? new Refusal(`${error.message} It is up to date now, so try again.`) : error;
      } finally {
        this.draw(await read("song", { name }));
        refresh();
      }
    });
    this.saving = result.catch(() => {});
    return result;
  }
}
