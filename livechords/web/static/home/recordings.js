// The Recordings tab: sending a file, and each recording with the work on it and its songs.

import { element, factsLine, part } from "../chords.js";
import { send, upload } from "./server.js";
import { songAddress } from "./songs.js";
import { button, drawRows, group, refresh, tell, toTrash } from "./widgets.js";

const DOWNLOADS = { html: "Page to print", chart: "Text chart", chordpro: "ChordPro", musicxml: "MusicXML", midi: "MIDI", csv: "CSV" };

export class RecordingsTab {
  show(recordings) {
    // Its bar moves without the row being drawn again, which would take the focus from Cancel.
    const rows = recordings.map((each) => ({ ...each, progress: undefined, ...(each.is_recording && { bytes: 0, time: 0 }) }));
    drawRows(part("recording-list"), rows, drawRecording);
    recordings.forEach(({ progress }, at) => {
      const bar = part("recording-list").children[at].querySelector("progress");
      if (bar && progress) bar.value = progress;
    });
  }

  // One alone is opened at once.
  async add(files) {
    const problems = [];
    for (const file of files) {
      try {
        const name = await sendRecording(file);
        if (name && files.length === 1) await send("open-recording", { name });
      } catch (error) {
        problems.push(error.message);
        tell(problems.join("\n"), { isProblem: true });
      }
      refresh();
    }
  }
}

async function sendRecording(file) {
  await send("check-recording", { name: file.name, size: file.size });
  const cancelling = new AbortController();
  const bar = Object.assign(element("progress"), { ariaLabel: "Copying" });
  const row = group("li", "card", element("b", "about", file.name), workRow("Copying", bar, () => cancelling.abort()));
  part("uploads").append(row);
  try {
    return await upload("upload-recording", file, (share) => (bar.value = share), cancelling);
  } finally {
    row.remove();
  }
}

const workRow = (doing, bar, cancel) => group("div", "row", element("span", "note", `${doing}…`), bar, button("Cancel", cancel));

function drawRecording({ name, bytes, time, is_recording, doing, problems = [], songs = [], lessons = [], page }) {
  const ask = (route, more = {}) => async () => {
    await send(route, { name, ...more });
    refresh();
  };
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const size = bytes < 2 ** 30 ? `${Math.ceil(bytes / 2 ** 20)} MB` : `${(bytes / 2 ** 30).toFixed(1)} GB`;
  const isIdle = !is_recording && !doing;
  const heading = group(
    "div",
    "row",
    about(name, is_recording ? "It is being recorded." : `${when} · ${size}`),
    isIdle && !songs.length && button("Find its songs", ask("open-recording")),
    isIdle && songs.length > 1 && button("Learn all", ask("learn", { number: 0 }), { className: "main" }),
    isIdle && button("Delete", () => toTrash("delete-recording", name), { label: `Delete ${name}` }),
  );
  return group(
    "li",
    "card",
    heading,
    doing && workRow(doing, Object.assign(element("progress"), { ariaLabel: doing }), ask("cancel")),
    ...problems.map((text) => element("p", "problem", text)),
    ...songs.map((song) => drawSong(song, page, isIdle && ask("learn", { number: song.number }))),
    ...lessons.map(drawLesson),
  );
}

const about = (title, note) => group("span", "about", element("bdi", "title", title), element("span", "note", note));

function drawSong({ number, title, times, facts }, page, learn) {
  const play = Object.assign(element("a", "button", "Play or correct"), { href: `${page}#song=${number}`, target: "_blank" });
  const formats = Object.assign(element("select"), { ariaLabel: "Download" });
  formats.append(new Option("Download", ""), ...Object.entries(DOWNLOADS).map(([format, text]) => new Option(text, format)));
  formats.onchange = () => {
    if (formats.value) Object.assign(element("a"), { href: `${page}export/${formats.value}?song=${number}`, download: "" }).click();
    formats.value = "";
  };
  const learning = Object.assign(button("Learn", learn || null, { className: number ? "" : "main" }), { disabled: !learn });
  return group("div", "song row", about(title || `Song ${number || 1}, with no chart yet`, `${times} · ${factsLine(facts)}`), play, learning, formats);
}

function drawLesson({ title, name, is_new, report }) {
  const link = Object.assign(element("a", "", title), { href: songAddress({ name }) });
  const heading = group("p", "", is_new ? "Wrote a chart for " : "Learned ", link);
  return group("div", "lesson", heading, ...report.map((line) => element("p", "note", line)));
}
