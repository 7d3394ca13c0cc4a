// The Songs tab: the songbook's lists, beside whichever chart or setlist is open.

import { element, part } from "../chords.js";
import { ChartEditor } from "./chart-editor.js";
import { read, Refusal, upload } from "./server.js";
import { SetlistEditor } from "./setlist-editor.js";
import { button, counted, drawRows, group, refresh, tell, write } from "./widgets.js";

const LARGEST_BYTES = 20 * 2 ** 20;

// With no case and no accents.
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// The address names what is open, so that a reload and the Back button keep it.
export const songAddress = (choice) => `#songs?${new URLSearchParams(choice)}`;

export class SongsTab {
  book = null;

  constructor() {
    const go = (choice) => (location.hash = choice ? songAddress(choice) : "songs");
    this.go = go;
    this.chart = new ChartEditor(go);
    this.setlist = new SetlistEditor(go);
    part("search").oninput = () => this.drawLists();
    part("paste").onclick = () => go({ new: "chart" });
    part("new-setlist").onclick = () => go({ new: "setlist" });
    for (const each of document.querySelectorAll(".close")) each.addEventListener("click", () => go(null));
    addEventListener("hashchange", () => location.hash.startsWith("#songs") && this.book && this.show(this.book));
  }

  get choice() {
    return Object.fromEntries(new URLSearchParams(location.hash.split("?")[1]));
  }

  async show(book) {
    this.book = book;
    this.drawLists();
    const { name, number = "0", new: kind } = this.choice;
    const address = location.hash;
    const file = name ? await read("song", { name }).catch((error) => ({ name, problem: error.message })) : null;
    if (address !== location.hash || book !== this.book) return;
    const isSetlist = kind === "setlist" || Boolean(file?.lines);
    const isChart = !isSetlist && Boolean(kind || file);
    part("setlist-editor").hidden = !isSetlist;
    part("chart-editor").hidden = !isChart;
    part("nothing-open").hidden = isSetlist || isChart;
    if (isSetlist) this.setlist.show(file, book);
    if (isChart) await this.chart.show(file, Number(number));
  }

  drawLists() {
    const { songs, setlists, troubles } = this.book;
    const { name, number = "0" } = this.choice;
    const words = plain(part("search").value).split(/\s+/);
    const found = songs.filter((song) => words.every((word) => plain(`${song.title} ${song.artist} ${song.name}`).includes(word)));
    const rehearsed = songs.filter((song) => song.is_rehearsed).length;
    write(part("song-count"), songs.length ? `${counted(songs.length, "song")}, ${rehearsed} rehearsed` : "Songs");
    const empty = "There are none yet. Paste a chart or drop its file here, or let livechords write them from a rehearsal, under Recordings.";
    write(part("no-songs"), found.length ? "" : songs.length ? "No song matches that." : empty);
    part("new-setlist").disabled = !songs.length;
    part("troubles-heading").hidden = !troubles.length;
    drawRows(part("song-list"), found, (song) => {
      const title = group("span", "", element("bdi", "", song.title), song.artist && element("small", "", ` ${song.artist}`));
      const unread = song.unread_lines && element("span", "tag bad", `${counted(song.unread_lines, "line")} unread`);
      return this.entry({ name: song.name, number: song.number }, title, unread, song.is_rehearsed && element("span", "tag good", "rehearsed"));
    });
    drawRows(part("setlists"), setlists, (each) =>
      this.entry({ name: each.name }, element("bdi", "", each.title), element("span", "tag", counted(each.songs, "song"))),
    );
    drawRows(part("troubles"), troubles, (each) => this.entry(each.name ? { name: each.name } : null, element("span", "problem", each.text)));
    for (const node of part("shelves").querySelectorAll("li > button")) node.ariaCurrent = String(node.getAttribute("data-song") === `${number} ${name}`);
  }

  entry(choice, ...children) {
    const made = button("", () => this.go(choice), { className: "entry" });
    made.append(...children.filter(Boolean));
    made.dataset.song = choice ? `${choice.number ?? 0} ${choice.name}` : "";
    return group("li", "", made);
  }

  // One bad file does not keep the rest out.
  async add(files) {
    const added = [];
    const problems = [];
    for (const file of files) {
      try {
        if (file.size > LARGEST_BYTES) throw new Refusal(`${file.name} is over the limit of 20 MB for a chart; is it the right file?`);
        added.push(await upload("upload-chart", file));
      } catch (error) {
        problems.push(error.message);
      }
    }
    const news = added.length ? [`Added ${added.length > 1 ? counted(added.length, "file") : added[0]}.`] : [];
    if (files.length) tell([...news, ...problems].join("\n"), { isProblem: problems.length > 0 });
    if (added.length === 1 && location.hash.startsWith("#songs")) this.go({ name: added[0] });
    refresh();
  }
}
