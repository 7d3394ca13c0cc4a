// A chart on a music stand: the order of its sections, and its lines, which scroll to keep the lit chord in view.

import { element, writeChord } from "./chords.js";

const GLIDE_MS = 900;
// After a hand has scrolled it, it stays put for this long.
const WAIT_MS = 8000;
// The line being played rests this far down, with the lines to come below it.
const READING_HEIGHT = 0.2;

export class Stand {
  lit = {};
  sections = [];

  // `onTap` is given a section's number, and a chord's if one was tapped.
  constructor(frame, onTap) {
    this.onTap = onTap;
    this.order = element("nav", "order");
    this.order.ariaLabel = "Sections";
    this.page = element("div", "page");
    this.page.tabIndex = 0;
    this.back = element("button", "back", "Back to the music");
    this.back.hidden = true;
    this.back.onclick = () => this.resume();
    frame.classList.add("stand");
    frame.append(this.order, this.page, this.back);
    for (const kind of ["wheel", "touchmove", "keydown"]) this.page.addEventListener(kind, () => this.wait(), { passive: true });
    this.page.addEventListener("pointerdown", ({ target }) => target === this.page && this.wait());
    new ResizeObserver(() => this.reveal(0)).observe(this.page);
  }

  draw({ sections }) {
    this.lit = {};
    this.sections = sections.map((section, number) => this.drawSection(section, number));
    this.order.replaceChildren(...this.sections.map(({ button }) => button));
    this.order.hidden = sections.length < 2;
    this.page.replaceChildren(...this.sections.map(({ node }) => node));
    this.isNew = true;
  }

  drawSection({ name, is_cut, lines }, number) {
    const chords = new Map();
    const drawChord = (chord) => {
      const node = element("b", "name");
      writeChord(node, chord.parts);
      node.onclick = () => this.onTap(number, chord.number);
      chords.set(chord.number, node);
      return node;
    };
    const node = element("section", is_cut ? "cut" : "");
    const heading = element("h2", "", is_cut ? `${name} (left out in rehearsal)` : name);
    heading.dir = "auto";
    node.append(heading, ...lines.map((line) => drawLine(line, drawChord)));
    const button = element("button", is_cut ? "cut" : "", name);
    button.onclick = () => this.onTap(number);
    return { node, button, chords };
  }

  // With no section, nothing is lit and the chart stands at its top.
  light(sectionNumber, chordNumber) {
    const section = this.sections[sectionNumber];
    const chord = section?.chords.get(chordNumber);
    this.mark("chord", chord);
    if (this.mark("button", section?.button) && section) {
      const { offsetLeft, offsetWidth } = section.button;
      this.order.scrollTo({ left: offsetLeft + (offsetWidth - this.order.clientWidth) / 2, behavior: "smooth" });
    }
    // A long line wraps, and is followed row by row.
    const row = chord?.getBoundingClientRect().top + this.page.scrollTop;
    const hasMoved = this.mark("line", chord?.closest("p")) || Math.abs(row - this.row) > 8;
    this.row = row;
    if (hasMoved || this.isNew) this.reveal(this.isNew ? 0 : GLIDE_MS);
    this.isNew = false;
  }

  mark(role, node) {
    if (this.lit[role] === node) return false;
    this.lit[role]?.classList.remove("now");
    node?.classList.add("now");
    this.lit[role] = node;
    return true;
  }

  // For a reader who wants to look ahead.
  lookAt(sectionNumber) {
    this.wait();
    this.glide(this.topOf(this.sections[sectionNumber].node), GLIDE_MS / 2);
  }

  wait() {
    cancelAnimationFrame(this.gliding);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.lit.chord && this.resume(), WAIT_MS);
    this.back.hidden = !this.lit.chord;
  }

  resume() {
    clearTimeout(this.timer);
    this.back.hidden = true;
    this.reveal(GLIDE_MS / 2);
  }

  reveal(ms) {
    if (!this.back.hidden) return;
    // With the chords hidden, the line itself is what can be seen.
    const target = this.lit.chord?.offsetParent ? this.lit.chord : this.lit.line;
    this.glide(target ? this.topOf(target) - READING_HEIGHT * this.page.clientHeight : 0, ms);
  }

  topOf(node) {
    return node.getBoundingClientRect().top - this.page.getBoundingClientRect().top + this.page.scrollTop;
  }

  glide(top, ms) {
    cancelAnimationFrame(this.gliding);
    const [from, began] = [this.page.scrollTop, performance.now()];
    const isInstant = !ms || matchMedia("(prefers-reduced-motion)").matches;
    const step = () => {
      const share = isInstant ? 1 : Math.min(1, (performance.now() - began) / ms);
      this.page.scrollTop = from + ((top - from) * (1 - Math.cos(Math.PI * share))) / 2;
      if (share < 1) this.gliding = requestAnimationFrame(step);
    };
    step();
  }
}

function drawLine({ words, chords, is_note }, drawChord) {
  if (is_note) return Object.assign(element("p", "remark", words), { dir: "auto" });
  const hasWords = (words + chords.map((chord) => chord.words).join("")).trim();
  if (hasWords) return drawWords(words, chords, drawChord);
  const line = element("p", chords.some((chord) => chord.beats) ? "bars" : "chords");
  for (const chord of chords) {
    if (chord.starts_bar || !chord.beats || !line.lastChild) line.append(element("span", chord.beats ? "measure" : ""));
    const cell = element("span");
    cell.style.flexGrow = chord.beats;
    cell.append(drawChord(chord));
    line.lastElementChild.append(cell);
  }
  return line;
}

// Each chord stands over its syllable. A line breaks only between words.
function drawWords(opening, chords, drawChord) {
  const line = element("p", chords.length ? "words" : "words plain");
  line.dir = "auto";
  let word = null;
  for (const chord of [{ words: opening }, ...chords]) {
    const texts = chord.words.match(/\s*\S+\s*|\s+/g) ?? (chord.parts ? [""] : []);
    texts.forEach((text, place) => {
      if (/^\s/.test(text)) word = null;
      word ??= line.appendChild(element("span", "word"));
      const syllable = word.appendChild(element("span", "syllable"));
      if (chord.parts && !place) syllable.append(drawChord(chord));
      syllable.append(element("span", "", text.replace(/\s+/g, " ")));
      if (!/\S$/.test(text)) word = null;
    });
  }
  return line;
}
