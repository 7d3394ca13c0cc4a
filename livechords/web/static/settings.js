// A viewer's own transposition, capo, notation and diagram.
// They live in the address, so that a bookmark or an OBS source keeps them, and in the browser, so that
// they outlast scanning the QR code again.

import { part } from "./chords.js";
import { recall, remember } from "./storage.js";

const HIGHEST_CAPO = 11;
const CONTROLS = `
  <span class="stepper">
    <button id="down" aria-label="Transpose down">−</button>
    <output id="transpose" aria-label="Transposition in semitones">0</output>
    <button id="up" aria-label="Transpose up">+</button>
  </span>
  <select id="capo" aria-label="Capo"></select>
  <select id="notation" aria-label="Notation">
    <option value="letters">Letters</option>
    <option value="nashville">Nashville</option>
    <option value="roman">Roman</option>
    <option value="german">German</option>
    <option value="solfege">Solfège</option>
  </select>
  <select id="instrument" aria-label="Diagram">
    <option value="piano">Piano</option>
    <option value="guitar">Guitar</option>
    <option value="ukulele">Ukulele</option>
    <option value="none">No diagram</option>
  </select>`;

export class Settings {
  choices = new URLSearchParams(location.search);
  key = null;

  constructor(onChange) {
    this.onChange = onChange;
    this.transpose = 0;
    this.capo = 0;
    document.querySelector(".settings").innerHTML = CONTROLS;
    this.offerCapo(HIGHEST_CAPO);
    part("instrument").value = this.diagram;
    part("up").onclick = () => this.move((this.transpose + 1) % 12, this.capo);
    part("down").onclick = () => this.move((this.transpose - 1) % 12, this.capo);
    part("capo").onchange = () => this.move(this.transpose, Number(part("capo").value));
    part("notation").onchange = () => this.choose({ notation: part("notation").value });
    part("instrument").onchange = () => this.choose({ diagram: part("instrument").value });
  }

  // An address that has choices of its own wins. Returns whether any were recalled.
  rememberAs(key) {
    this.key = key;
    const recalled = String(this.choices) ? null : recall("localStorage", key);
    if (recalled) this.take(recalled);
    return Boolean(recalled);
  }

  get diagram() {
    return this.choices.get("diagram")?.toLowerCase() || "piano";
  }

  // With what the server says is in force.
  show({ transpose, capo, notation }) {
    this.transpose = transpose;
    this.capo = capo;
    this.offerCapo(capo);
    part("transpose").textContent = transpose > 0 ? `+${transpose}` : transpose;
    // Setting a list that is open would close it.
    if (part("capo").value !== String(capo)) part("capo").value = capo;
    if (part("notation").value !== notation) part("notation").value = notation;
  }

  offerCapo(highest) {
    const list = part("capo");
    while (list.length <= highest) list.add(new Option(list.length ? `Capo ${list.length}` : "No capo", String(list.length)));
  }

  move(transpose, capo) {
    this.transpose = transpose;
    this.capo = capo;
    this.choose({ transpose, capo });
  }

  choose(values) {
    this.take(values);
    if (this.key) remember("localStorage", this.key, Object.fromEntries(this.choices));
    this.onChange();
  }

  take(values) {
    for (const [name, value] of Object.entries(values)) this.choices.set(name, value);
    history.replaceState(null, "", `?${this.choices}${location.hash}`);
    part("instrument").value = this.diagram;
  }
}
