import { stayAwake } from "./awake.js";
import { Chart } from "./chart.js";
import { element, factsLine, fitPair, part, withSigns, writeChord } from "./chords.js";
import { drawDiagram } from "./diagram.js";
import { Editor } from "./editor.js";
import { Link } from "./link.js";
import { Settings } from "./settings.js";
import { Stand } from "./stand.js";
import { Transport } from "./transport.js";

const BARS_PER_LINE = 4;

const settings = new Settings(() => link.load());
const link = new Link(settings, show);
const transport = new Transport();
const chart = new Chart(tap, tapSection);
const editor = new Editor(chart, link);
const stand = new Stand(part("words"), tapWords);
// With --chart: when each written chord is lit, as [seconds, section, chord].
let wordTimes = null;
let wantsWords = true;
// While a loop is being chosen: the bars tapped so far.
let loopEnds = null;
let shown = {};
let isFirstChart = true;
// The times of the song on display, if it is one of many.
let song = null;

function show(state) {
  if (isFirstChart) {
    isFirstChart = false;
    transport.rememberAs(state.status.recording);
    part("loop").setAttribute("aria-pressed", String(Boolean(transport.loop)));
    if (settings.rememberAs(state.status.recording)) link.load();
  }
  transport.recover();
  document.title = state.title;
  document.body.classList.toggle("no-diagram", settings.diagram === "none");
  part("title").textContent = state.title;
  part("facts").textContent = state.facts ? factsLine(state.facts) : `${state.songs.length} songs`;
  part("alert").textContent = "";
  document.body.classList.toggle("listing", Boolean(state.songs));
  part("songs").hidden = !state.songs;
  part("all-songs").hidden = !state.is_in_list;
  if (state.songs) return showSongs(state.songs);
  song = state.is_in_list ? { start: state.start, end: state.end } : null;
  if (song && !isWithin(song)) {
    setLoop(null);
    transport.seek(song.start);
  }
  part("message").textContent = state.message || asSentence(state.status.refusal) || state.doubt;
  for (const each of part("downloads").querySelectorAll("a")) each.href = link.address(`export/${each.dataset.format}`);
  settings.show(state);
  chart.draw(state);
  chart.showLoop(transport.loop);
  wordTimes = state.words?.times;
  if (state.words) stand.draw(state.words);
  part("show-words").hidden = !state.words;
  editor.show(state);
  shown = {};
}

function showSongs(songs) {
  transport.audio.pause();
  const links = songs.map(({ title, times, facts }, index) => {
    const entry = Object.assign(element("a"), { href: `#song=${index + 1}` });
    entry.append(element("b", "", title || `Song ${index + 1}`), element("span", "", times), element("span", "", factsLine(facts)));
    return entry;
  });
  part("songs").replaceChildren(...links, Object.assign(element("a", "", "The whole recording"), { href: "#song=0" }));
}

const isWithin = ({ start, end }) => start - 0.01 <= transport.seconds && transport.seconds < end;

const asSentence = (line) => line && `No corrections can be made: ${line}.`;

function followTheMusic() {
  const seconds = transport.seconds;
  const { now, next } = chart.around(seconds);
  const loop = transport.loop;
  if (song && !loop && seconds >= song.end) {
    transport.audio.pause();
    transport.seek(song.start);
  }
  const goesRoundFirst = loop && seconds < loop.end && (!next || next.start >= loop.end);
  const again = goesRoundFirst && chart.beats.find((beat) => beat.start >= loop.start && beat.chord !== now?.chord);
  showWords(seconds);
  chart.light(now, !editor.isOpen || !transport.audio.paused);
  showChord("", now?.chord);
  showChord("next-", goesRoundFirst ? again?.start < loop.end && again.chord : next?.chord);
  const clock = `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  if (part("clock").value !== clock) part("clock").value = clock;
  requestAnimationFrame(followTheMusic);
}

// Correcting, and choosing a loop, need the bars.
function showWords(seconds) {
  const areShown = Boolean(wordTimes) && wantsWords && !editor.isOpen && !loopEnds;
  part("words").hidden = !areShown;
  part("chart").hidden = areShown;
  if (areShown) stand.light(...(wordTimes.findLast(([start]) => start <= seconds + 0.005) ?? []).slice(1));
}

function tapWords(section, chord) {
  const times = wordTimes.filter((row) => row[1] === section);
  const [start] = times.find((row) => row[2] >= (chord ?? 0)) ?? times.at(-1);
  if (transport.loop && (start < transport.loop.start || start >= transport.loop.end)) setLoop(null);
  transport.seek(start);
  stand.resume();
}

function toggleWords() {
  wantsWords = !wantsWords;
  part("show-words").setAttribute("aria-pressed", String(wantsWords));
}

function showChord(prefix, name) {
  if (shown[prefix] === (name || "")) return;
  shown[prefix] = name || "";
  const chord = chart.chords[name];
  writeChord(part(`${prefix}chord`), chord?.parts ?? ["", "", ""]);
  drawDiagram(part(`${prefix}diagram`), chord?.diagram);
  const sounding = chord?.diagram?.keys && chord.sounding_name !== chord.name ? withSigns(chord.sounding_name) : "";
  part(`${prefix}sounding`).textContent = sounding && `sounds ${sounding}`;
  fitPair(part("chord"), part("next-chord"));
}

function tap(beat, { shiftKey = false }) {
  if (loopEnds) return addLoopEnd(beat.bar);
  if (shiftKey) return setLoop([currentBar(), beat.bar]);
  if (transport.loop && !beat.bar.node.classList.contains("looped")) setLoop(null);
  transport.seek(beat.bar.start);
  editor.choose(beat);
}

// While a loop is being chosen, or with Shift, it loops the whole section.
function tapSection(bars, { shiftKey }) {
  if (loopEnds || shiftKey) setLoop([...(loopEnds ?? []), ...bars]);
  else tap(bars[0].slots[0], {});
}

function currentBar() {
  return (chart.beatAt(transport.seconds) ?? chart.beats[0]).bar;
}

function toggleLoop() {
  if (transport.loop || loopEnds) return setLoop(null);
  loopEnds = [];
  part("loop").setAttribute("aria-pressed", "true");
  part("message").textContent = "Tap the first bar of the loop, or a section's heading.";
}

function addLoopEnd(bar) {
  loopEnds.push(bar);
  if (loopEnds.length === 2) return setLoop(loopEnds);
  chart.showLoop(bar);
  part("message").textContent = "Tap its last bar.";
}

// Over all of these spans.
function setLoop(spans) {
  const loop = spans && { start: Math.min(...spans.map((each) => each.start)), end: Math.max(...spans.map((each) => each.end)) };
  transport.setLoop(loop);
  loopEnds = null;
  part("loop").setAttribute("aria-pressed", String(Boolean(loop)));
  part("message").textContent = "";
  chart.showLoop(loop);
  if (loop && !isWithin(loop)) transport.seek(loop.start);
}

function loopFromHere() {
  const bar = currentBar();
  setLoop([{ start: bar.start, end: transport.loop?.end ?? chart.bars.at(-1).end }, bar]);
}

function loopUpToHere() {
  const bar = currentBar();
  setLoop([{ start: transport.loop?.start ?? song?.start ?? 0, end: bar.end }, bar]);
}

function go(bars) {
  const place = Math.max(0, Math.min(chart.bars.length - 1, chart.bars.indexOf(currentBar()) + bars));
  tap(chart.bars[place].slots[0], {});
}

function goSideways(steps) {
  if (!editor.isOpen) return go(steps);
  editor.step(steps);
  if (transport.audio.paused) transport.seek(editor.beat.bar.start);
}

const SHORTCUTS = {
  " ": () => transport.toggle(),
  arrowleft: () => goSideways(-1),
  arrowright: () => goSideways(1),
  arrowup: () => go(-BARS_PER_LINE),
  arrowdown: () => go(BARS_PER_LINE),
  home: () => go(-Infinity),
  "[": loopFromHere,
  "]": loopUpToHere,
  l: () => setLoop(transport.loop ? null : [currentBar()]),
  o: () => setLoop(currentBar().section.bars),
  "-": () => transport.stepSpeed(-1),
  "+": () => transport.stepSpeed(1),
  "=": () => transport.stepSpeed(1),
  w: toggleWords,
  c: () => !part("correct").hidden && editor.toggle(transport.seconds),
  r: () => editor.isOpen && editor.act("confirm"),
  z: () => editor.isOpen && link.send("undo"),
  s: () => editor.isOpen && link.send("save"),
  "?": () => part("panel").showModal(),
};

document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  const target = /** @type {HTMLInputElement} */ (event.target);
  const tag = target.tagName;
  const isTyping = target.type === "text";
  if (isTyping && key === "escape") target.blur();
  if (isTyping || part("panel").open || !part("songs").hidden || (tag === "SELECT" && key.startsWith("arrow"))) return;
  // AltGr, which types [ and ] on many keyboards, counts as both Ctrl and Alt.
  const isCommand = event.metaKey || event.ctrlKey !== event.altKey;
  const action = key === "enter" && editor.isOpen && tag !== "BUTTON" ? () => part("typed").focus() : SHORTCUTS[key];
  if (!action || (isCommand && !"zs[]".includes(key))) return;
  event.preventDefault();
  action();
};
// A button that kept the focus would take the next Space or Enter for itself.
document.addEventListener("click", ({ target, detail }) => {
  if (detail && target instanceof HTMLElement && target.matches("button, [type=checkbox]")) target.blur();
});
window.onhashchange = () => link.load();
part("loop").onclick = toggleLoop;
part("correct").onclick = () => editor.toggle(transport.seconds);
part("show-words").onclick = toggleWords;
part("more").onclick = () => part("panel").showModal();
new ResizeObserver(() => (shown = {})).observe(part("chords"));

stayAwake();
link.watch();
followTheMusic();
