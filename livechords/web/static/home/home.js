// The home page. It keeps nothing of its own but unsaved text: each second it asks the server how things stand.

import { part } from "../chords.js";
import { ListenTab } from "./listen.js";
import { MoreTab } from "./more.js";
import { RecordingsTab } from "./recordings.js";
import { read, Refusal } from "./server.js";
import { SongsTab } from "./songs.js";
import { refresh, tell, write } from "./widgets.js";

const WATCH_MS = 700;
// Any other file that is dropped is taken for a recording.
const CHART = /\.(cho|chordpro|chopro|pro|crd|txt|text|md|tab|chart|onsong|irealb|irealbook|html?|musicxml|xml|mxl|pdf|docx?|odt|rtf)$/i;

const tabs = { listen: new ListenTab(), songs: new SongsTab(), recordings: new RecordingsTab(), more: new MoreTab() };
let book = { revision: "" };
let troubleSince = -Infinity;

const openTab = () => Object.keys(tabs).find((name) => location.hash.startsWith(`#${name}`)) ?? "listen";

// A slow answer must not keep the others waiting, nor land on top of a newer one.
function watch(look) {
  let isWanted = false;
  let wake = () => {};
  addEventListener("refresh", () => {
    isWanted = true;
    wake();
  });
  (async () => {
    for (;;) {
      isWanted = false;
      if (!document.hidden) await look().catch(showTrouble);
      if (!isWanted) await new Promise((resolve) => setTimeout((wake = () => resolve(null)), WATCH_MS));
    }
  })();
}

function showTrouble(error) {
  if (!(error instanceof Refusal)) return reportError(error);
  write(part("alert"), error.message);
  document.body.classList.toggle("away", !error.status);
  troubleSince = performance.now();
}

async function lookAtState() {
  const asked = performance.now();
  const state = await read("state");
  document.body.classList.remove("away");
  if (asked - troubleSince > 2 * WATCH_MS) write(part("alert"), "");
  part("on-air").hidden = state.run !== "listening";
  tabs.listen.show(state, asked);
  tabs.more.show(state);
}

async function lookAtSongs() {
  const newer = await read("songs", { revision: book.revision });
  if (!newer) return;
  book = newer;
  tabs.listen.showBook(book);
  await tabs.songs.show(book);
}

async function lookAtTab() {
  if (openTab() === "recordings") tabs.recordings.show(await read("recordings"));
  if (openTab() === "more") tabs.more.showTrash(await read("trash"));
}

function showTab() {
  for (const name of Object.keys(tabs)) part(`${name}-tab`).hidden = name !== openTab();
  for (const link of part("tabs").querySelectorAll("a")) link.ariaCurrent = link.hash === `#${openTab()}` ? "page" : null;
  refresh();
}

async function takeFiles(files) {
  const charts = files.filter((file) => CHART.test(file.name));
  const recordings = files.filter((file) => !CHART.test(file.name));
  location.hash = recordings.length ? "recordings" : "songs";
  await tabs.songs.add(charts);
  await tabs.recordings.add(recordings);
}

for (const [kind, tab] of Object.entries({ chart: tabs.songs, recording: tabs.recordings })) {
  const picker = part(`${kind}-files`);
  part(`add-${kind}s`).onclick = () => picker.click();
  picker.onchange = () => {
    const files = Array.from(picker.files);
    picker.value = "";
    return tab.add(files);
  };
}
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  takeFiles(Array.from(event.dataTransfer.files));
});
// Whatever a button asked for, a refusal is shown in the same way.
addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  tell(event.reason.message, { isProblem: true });
  refresh();
});
addEventListener("hashchange", showTab);
document.addEventListener("visibilitychange", showTab);
part("notice-close").onclick = part("tabs").onclick = () => tell("");
showTab();
for (const look of [lookAtState, lookAtSongs, lookAtTab]) watch(look);
