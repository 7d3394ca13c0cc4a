import { drawDiagram } from "./diagram.js";

// The server sends its state at least once a second.
const STALE_MS = 3000;
const RETRY_MS = 1000;
const UNSURE_BELOW = 0.6;

const part = (id) => document.getElementById(id);
const forObs = location.pathname.endsWith("/obs");
// A viewer's choices live in the address, so that a bookmark or an OBS source keeps them.
const choices = new URLSearchParams(location.search);
let events, timer, shown = "", transpose = 0;

function choose(name, value) {
  choices.set(name, value);
  history.replaceState(null, "", `?${choices}`);
  connect();
}

function connect() {
  events?.close();
  events = new EventSource(`events?${choices}`);
  events.onmessage = ({ data }) => {
    unlessHeardWithin(STALE_MS, goStale);
    if (data !== shown) show(JSON.parse((shown = data)));
  };
  events.onerror = goStale;
  unlessHeardWithin(STALE_MS, goStale);
}

function unlessHeardWithin(ms, action) {
  clearTimeout(timer);
  timer = setTimeout(action, ms);
}

function goStale() {
  events.close();
  shown = "";
  document.body.classList.add("stale");
  part("alert").textContent = "Not connected: this is not the current chord. Trying again…";
  unlessHeardWithin(RETRY_MS, connect);
}

function show(state) {
  document.body.classList.remove("stale");
  document.body.classList.toggle("no-diagram", choices.get("diagram") === "none");
  part("alert").textContent = state.warning;
  part("source").textContent = state.source;
  part("key").textContent = [state.held && "HOLD", state.key].filter(Boolean).join(" · ");
  part("notes").textContent = state.notes.join("  ");
  transpose = state.transpose;
  part("transpose").textContent = transpose > 0 ? `+${transpose}` : transpose;
  part("notation").value = state.notation;
  showChord(state);
  showHistory(state.history);
  drawDiagram(part("diagram"), state.diagram);
}

function showChord({ name, confidence }) {
  const root = name.match(/^(?:Do|Re|Mi|Fa(?!ug)|Sol|La|Si|[AE]s(?!us)|[A-H](?:is|es)?)[#b]?|^[#b]?(?:\d|[IViv]+)/)?.[0] ?? "N.C.";
  const small = document.createElement("small");
  small.textContent = name.slice(root.length);
  part("chord").replaceChildren(root, small);
  part("chord").className = !name ? "silent" : confidence < UNSURE_BELOW ? "unsure" : "";
  fitChord();
}

function fitChord() {
  const chord = part("chord"), box = part("chord-box");
  chord.style.fontSize = "100px";
  const scale = Math.min(box.clientWidth / chord.offsetWidth, box.clientHeight / chord.offsetHeight);
  chord.style.fontSize = `${Math.floor(97 * scale)}px`;
}

function showHistory(chords) {
  const list = part("history");
  const numbers = chords.map(({ number }) => String(number));
  // Only new entries are added, so that only they slide in.
  for (const item of [...list.children]) if (!numbers.includes(item.dataset.number)) item.remove();
  chords.forEach(({ number, name }, at) => {
    const item = list.children[at] ?? list.appendChild(document.createElement("li"));
    item.dataset.number = number;
    item.textContent = name;
  });
}

for (const element of [document.documentElement, document.body]) element.classList.toggle("obs", forObs);
if (forObs && !choices.has("diagram")) choices.set("diagram", "none");
part("instrument").value = choices.get("diagram") ?? "piano";
part("up").onclick = () => choose("transpose", (transpose = (transpose + 1) % 12));
part("down").onclick = () => choose("transpose", (transpose = (transpose - 1) % 12));
part("notation").onchange = ({ target }) => choose("notation", target.value);
part("instrument").onchange = ({ target }) => choose("diagram", target.value);
new ResizeObserver(fitChord).observe(part("chord-box"));
// Browsers grant this only on localhost and over HTTPS.
const stayAwake = () => navigator.wakeLock?.request("screen").catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();
connect();
