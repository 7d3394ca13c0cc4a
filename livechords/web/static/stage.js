import { stayAwake } from "./awake.js";
import { element, fitPair, part, withSigns, writeChord } from "./chords.js";
import { drawDiagram } from "./diagram.js";
import { Leader } from "./leader.js";
import { Settings } from "./settings.js";
import { Stand } from "./stand.js";

// The server sends its state at least once a second.
const STALE_MS = 3000;
const RETRY_MS = 1000;
const UNSURE_BELOW = 0.6;
const SIZES = [60, 70, 85, 100, 120, 145, 175, 210];

const forObs = location.pathname.endsWith("/obs");
const settings = new Settings(connect);
const leader = new Leader();
const stand = new Stand(part("stand"), (section, chord) => {
  if (chord !== undefined) return;
  if (!leader.isAllowed || !isFollowing) return stand.lookAt(section);
  leader.ask("section", section);
  stand.resume();
});
let isFollowing = false;
let hasChart = false;
let socket;
let attempts = 0;
let timer;
let filling;

// A plain request goes first. A WebSocket does not say why it failed, and browsers slow down one that keeps failing.
async function connect() {
  const attempt = ++attempts;
  const address = new URL(`${forObs ? "obs/" : ""}socket?${settings.choices}`, location.href);
  hangUp();
  unlessHeardWithin(STALE_MS, goStale);
  const answer = await fetch(address).catch(() => null);
  if (attempt !== attempts) return;
  if (answer?.status === 400) return showRefusal(await answer.text());
  if (!answer?.ok) return goStale();
  socket = new WebSocket(address.href.replace("http", "ws"));
  // A new connection starts with no songs and no chart.
  let opening = { songs: null, chart: null };
  socket.onmessage = ({ data }) => {
    unlessHeardWithin(STALE_MS, goStale);
    show({ ...opening, ...JSON.parse(data) });
    opening = undefined;
  };
  socket.onclose = goStale;
}

function hangUp() {
  if (!socket) return;
  socket.onmessage = socket.onclose = null;
  socket.close();
}

function unlessHeardWithin(ms, action) {
  clearTimeout(timer);
  timer = setTimeout(action, ms);
}

function goStale() {
  hangUp();
  document.body.classList.add("stale");
  part("alert").textContent = "Not connected: this is not the current chord. Trying again…";
  unlessHeardWithin(RETRY_MS, connect);
}

function showRefusal(reason) {
  clearTimeout(timer);
  part("alert").textContent = `This page's address is wrong. ${reason}`;
  document.body.classList.add("stale", "refused");
}

function show(state) {
  document.body.classList.remove("refused");
  document.body.classList.toggle("stale", state.stalled);
  document.body.classList.toggle("no-diagram", settings.diagram === "none");
  document.body.classList.toggle("no-forecasts", !state.forecasts);
  part("alert").textContent = state.warning;
  part("source").textContent = state.source;
  const facts = [
    state.held && "HOLD",
    state.tuning && `A=${state.tuning}`,
    withSigns(state.sounding_key),
    state.capo && `capo ${state.capo}`,
  ];
  // A line may break between two facts, and never inside one.
  part("key").replaceChildren(...facts.filter(Boolean).flatMap((fact) => [" · ", element("span", "", fact)]).slice(1));
  settings.show(state);
  showStand(state);
  showChord(state);
  showNext(state.next);
  fitNames();
  showHistory(state.history);
  showBeat(state.beat);
}

// The chart and the list of songs come only when they change.
function showStand({ place, chart, songs }) {
  const view = settings.choices.get("view")?.toLowerCase() || (forObs ? "chord" : "chart");
  if (songs !== undefined) leader.offer(songs);
  if (chart !== undefined) hasChart = Boolean(chart);
  if (chart) {
    stand.draw(chart);
    part("song").dataset.title = chart.title + (chart.capo ? ` (chart: capo ${chart.capo})` : "");
  }
  isFollowing = Boolean(place?.song);
  const isShown = hasChart && view !== "chord" && (isFollowing || !forObs);
  const classes = { "has-songs": place, "on-stand": isShown, "words-only": view === "words", "one-line": view === "line", "off-chart": place?.is_off_chart };
  for (const [name, isOn] of Object.entries(classes)) document.body.classList.toggle(name, Boolean(isOn));
  document.body.style.setProperty("--size", String(textSize() / 100));
  part("stand").hidden = !isShown;
  part("song").hidden = part("stand-controls").hidden = !place;
  if (!place) return;
  const title = part("song").dataset.title;
  part("song").textContent = isFollowing ? title : place.upcoming ? `Next: ${place.upcoming}` : "Listening for a song";
  part("song").classList.toggle("awaited", !isFollowing);
  if (part("view").value !== view) part("view").value = view;
  leader.show(place.number);
  if (isShown) stand.light(...(isFollowing ? [place.section_number - 1, place.chord] : []));
}

const textSize = () => Number(settings.choices.get("size")) || 100;

function stepSize(steps) {
  const now = SIZES.findLastIndex((size) => size <= textSize());
  settings.choose({ size: SIZES[Math.max(0, Math.min(SIZES.length - 1, now + steps))] });
}

function showChord({ name, parts, confidence, notes, diagram, sounding_name }) {
  const chord = part("chord");
  // It is announced to screen readers, so it is rewritten only when it changes.
  if (chord.dataset.name !== name) writeChord(chord, parts);
  chord.dataset.name = name;
  chord.classList.toggle("silent", !name);
  chord.classList.toggle("unsure", Boolean(name) && confidence < UNSURE_BELOW);
  // The notes are named as such, or under a fretboard they would read as its strings.
  const soundsOtherwise = Boolean(diagram?.keys) && sounding_name !== name;
  document.body.classList.toggle("sounds-otherwise", soundsOtherwise);
  const heading = soundsOtherwise ? `sounds ${withSigns(sounding_name)}:` : "notes:";
  part("notes").replaceChildren(...(name ? [element("small", "", heading), ` ${notes.map(withSigns).join(" · ")}`] : []));
  drawDiagram(part("diagram"), diagram);
}

function fitNames() {
  fitPair(part("chord"), part("next-chord"));
}

function showNext(next) {
  filling?.cancel();
  part("next").classList.toggle("empty", !next);
  part("wait").classList.toggle("empty", !next);
  drawDiagram(part("next-diagram"), next?.diagram);
  if (!next) return part("next-chord").replaceChildren();
  writeChord(part("next-chord"), next.parts);
  part("odds").textContent = `${Math.round(100 * next.confidence)}% likely`;
  const frames = { transform: [`scaleX(${next.progress})`, "scaleX(1)"] };
  filling = part("filled").animate(frames, { duration: 1000 * next.due, fill: "forwards" });
}

function showHistory(chords) {
  const list = part("history");
  // A rest has the number of the chord before it.
  const keys = chords.map(({ number, name }) => `${number}${name ? "" : " rest"}`);
  // Only new entries are added, so that only they slide in.
  for (const item of list.querySelectorAll("li")) if (!keys.includes(item.dataset.key)) item.remove();
  chords.forEach(({ name }, place) => {
    const item = list.querySelectorAll("li")[place] ?? list.appendChild(element("li"));
    item.dataset.key = keys[place];
    item.textContent = name ? withSigns(name) : "N.C.";
    item.classList.toggle("rest", !name);
    item.style.order = String(-place);
  });
}

function showBeat(beat) {
  part("pulse").classList.toggle("empty", !beat);
  part("bpm").textContent = beat ? `${Math.round(beat.bpm)} bpm` : "";
  const length = beat?.position ? beat.beats_per_bar : 0;
  const dots = Array.from({ length }, (_, place) => element("i", place + 1 === beat.position ? "now" : ""));
  part("beats").replaceChildren(...dots);
}

for (const root of [document.documentElement, document.body]) root.classList.toggle("obs", forObs);
if (forObs && !settings.choices.has("diagram")) settings.choices.set("diagram", "none");
if (!forObs) {
  settings.rememberAs("stage");
  stayAwake();
}
part("view").onchange = () => settings.choose({ view: part("view").value });
part("smaller").onclick = () => stepSize(-1);
part("larger").onclick = () => stepSize(1);
part("more").onclick = () => part("more").setAttribute("aria-expanded", String(document.body.classList.toggle("setting")));
new ResizeObserver(fitNames).observe(part("chord-box"));
connect();
