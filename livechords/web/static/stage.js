import { element, fit, part, withSigns, writeChord } from "./chords.js";
import { drawDiagram } from "./diagram.js";
import { Settings } from "./settings.js";

// The server sends its state at least once a second.
const STALE_MS = 3000;
const RETRY_MS = 1000;
const UNSURE_BELOW = 0.6;

const forObs = location.pathname.endsWith("/obs");
const settings = new Settings(connect);
let events;
let timer;
let filling;

function connect() {
  events?.close();
  events = new EventSource(`events?${settings.choices}`);
  events.onmessage = ({ data }) => {
    unlessHeardWithin(STALE_MS, goStale);
    show(JSON.parse(data));
  };
  events.onerror = findOutWhy;
  unlessHeardWithin(STALE_MS, goStale);
}

function unlessHeardWithin(ms, action) {
  clearTimeout(timer);
  timer = setTimeout(action, ms);
}

function goStale() {
  events.close();
  document.body.classList.add("stale");
  part("alert").textContent = "Not connected: this is not the current chord. Trying again…";
  unlessHeardWithin(RETRY_MS, connect);
}

// An EventSource does not tell a server that is away from one that refuses the address.
async function findOutWhy() {
  goStale();
  const stop = new AbortController();
  const answer = await fetch(`events?${settings.choices}`, { signal: stop.signal }).catch(() => null);
  if (answer?.status === 400) {
    clearTimeout(timer);
    part("alert").textContent = `This page's address is wrong. ${await answer.text()}`;
    document.body.classList.add("refused");
  }
  stop.abort();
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
  part("key").textContent = facts.filter(Boolean).join(" · ");
  settings.show(state);
  showChord(state);
  showNext(state.next);
  showHistory(state.history);
  showBeat(state.beat);
}

function showChord({ name, parts, confidence, notes, diagram }) {
  const chord = part("chord");
  // It is announced to screen readers, so it is rewritten only when it changes.
  if (chord.dataset.name !== name) writeChord(chord, parts);
  chord.dataset.name = name;
  chord.classList.toggle("silent", !name);
  chord.classList.toggle("unsure", Boolean(name) && confidence < UNSURE_BELOW);
  part("notes").textContent = notes.map(withSigns).join(" ");
  drawDiagram(part("diagram"), diagram);
  fit(chord);
}

function showNext(next) {
  filling?.cancel();
  part("next").classList.toggle("empty", !next);
  part("wait").classList.toggle("empty", !next);
  drawDiagram(part("next-diagram"), next?.diagram);
  if (!next) return part("next-chord").replaceChildren();
  writeChord(part("next-chord"), next.parts);
  part("odds").textContent = `${Math.round(100 * next.confidence)}% likely`;
  fit(part("next-chord"), 0.85);
  const frames = { transform: [`scaleX(${next.progress})`, "scaleX(1)"] };
  filling = part("filled").animate(frames, { duration: 1000 * next.due, fill: "forwards" });
}

function showHistory(chords) {
  const list = part("history");
  const numbers = chords.map(({ number }) => String(number));
  // Only new entries are added, so that only they slide in.
  for (const item of [...list.children]) if (!numbers.includes(item.dataset.number)) item.remove();
  chords.forEach(({ number, name }, place) => {
    const item = list.children[place] ?? list.appendChild(element("li"));
    item.dataset.number = number;
    item.textContent = withSigns(name);
  });
}

function showBeat(beat) {
  part("pulse").classList.toggle("empty", !beat);
  part("bpm").textContent = beat ? `${Math.round(beat.bpm)} bpm` : "";
  const length = beat?.position ? beat.beats_per_bar : 0;
  const dots = Array.from({ length }, (_, place) => element("i", place + 1 === beat.position ? "now" : ""));
  part("beats").replaceChildren(...dots);
}

// Browsers grant this only on localhost and over HTTPS.
function stayAwake() {
  navigator.wakeLock?.request("screen").catch(() => {});
}

for (const root of [document.documentElement, document.body]) root.classList.toggle("obs", forObs);
if (forObs && !settings.choices.has("diagram")) settings.choices.set("diagram", "none");
new ResizeObserver(() => [part("chord"), part("next-chord")].forEach((name) => fit(name))).observe(part("chord-box"));
document.addEventListener("visibilitychange", stayAwake);
stayAwake();
connect();
