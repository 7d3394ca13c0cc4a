// Draws the bars, and lights the one that is sounding.

import { element, part, withSigns, writeChord } from "./chords.js";

// A browser reports a time a hair before the one that it was sent to.
const SEEK_SLACK = 0.005;

function inTwos(nodes, className) {
  return Array.from({ length: nodes.length / 2 }, (_, at) => {
    const group = element("div", className);
    group.append(nodes[2 * at], nodes[2 * at + 1]);
    return group;
  });
}

export class Chart {
  sections = [];
  bars = [];
  beats = [];
  chords = {};
  lit = {};

  constructor(onTap, onSectionTap) {
    this.onTap = onTap;
    this.onSectionTap = onSectionTap;
  }

  draw({ sections, chords, changed }) {
    this.chords = chords;
    this.sections = sections;
    this.bars = sections.flatMap((section) => section.bars.map((bar) => Object.assign(bar, { section })));
    this.beats = this.bars.flatMap((bar) => bar.slots.map((slot) => Object.assign(slot, { bar })));
    part("chart").replaceChildren(...sections.map((section) => this.drawSection(section)));
    const times = new Set(changed);
    for (const beat of this.beats) if (times.has(beat.start)) beat.bar.node.classList.add("changed");
  }

  drawSection({ letter, name, note, bars }) {
    const heading = element("h2");
    heading.append(element("b", "", letter), element("bdi", "", name), note);
    heading.onclick = (event) => this.onSectionTap(bars, event);
    // A line of four bars breaks into halves if its names need the room, so that they never shrink.
    const nodes = bars.map((bar) => this.drawBar(bar));
    while (nodes.length % 4) nodes.push(element("div", "no-bar"));
    const section = element("section");
    section.append(heading, ...inTwos(inTwos(nodes, "half-line"), "line"));
    return section;
  }

  drawBar(bar) {
    const changes = bar.slots.filter((beat, place) => beat.chord !== bar.slots[place - 1]?.chord);
    bar.node = element("div", "bar");
    if (bar.signature) bar.node.append(element("span", "time", bar.signature));
    if (bar.changes) bar.node.append(element("span", "changes", withSigns(bar.changes)));
    for (const beat of bar.slots) {
      beat.node = element("span", "beat");
      beat.node.onclick = (event) => this.onTap(beat, event);
      bar.node.append(beat.node);
      if (!changes.includes(beat)) continue;
      const name = element("span", beat.unsure ? "name unsure" : "name");
      if (beat.unsure) beat.node.title = "Unsure";
      writeChord(name, this.chords[beat.chord].parts);
      beat.node.append(name);
    }
    return bar.node;
  }

  // The last that has begun by then.
  beatAt(seconds) {
    return this.beats.findLast((beat) => beat.start <= seconds + SEEK_SLACK);
  }

  // The chord that is sounding, and the next that differs from it.
  around(seconds) {
    const last = this.beatAt(seconds);
    const now = last && seconds < last.end + SEEK_SLACK ? last : undefined;
    const next = this.beats.find((beat) => beat.start > seconds + SEEK_SLACK && beat.chord !== now?.chord);
    return { now, next };
  }

  // Gives a class to one node, and takes it from whichever had it. Returns whether that was another.
  mark(role, className, node) {
    if (this.lit[role] === node) return false;
    this.lit[role]?.classList.remove(className);
    node?.classList.add(className);
    this.lit[role] = node;
    return true;
  }

  light(beat, follows) {
    this.mark("beat", "now", beat?.node);
    const hasMoved = this.mark("bar", "now", beat?.bar.node);
    if (beat && hasMoved && follows) this.reveal(beat.bar.node);
  }

  // With the lines to come in sight below it.
  reveal(node) {
    const frame = part("chart").getBoundingClientRect();
    const { top, bottom, height } = node.getBoundingClientRect();
    if (top >= frame.top && bottom + 1.5 * height <= frame.bottom) return;
    part("chart").scrollBy({ top: top - frame.top - Math.min(height, frame.height / 5), behavior: "smooth" });
  }

  // The beats that a new name would go to.
  showExtent(first, oneBar) {
    for (const node of document.querySelectorAll(".extent")) node.classList.remove("extent");
    for (const beat of this.beats.slice(this.beats.indexOf(first))) {
      if (beat.chord !== first.chord || (oneBar && beat.bar !== first.bar)) return;
      beat.node.classList.add("extent");
    }
  }

  showLoop(loop) {
    for (const bar of this.bars) {
      const middle = (bar.start + bar.end) / 2;
      bar.node.classList.toggle("looped", Boolean(loop) && loop.start < middle && middle < loop.end);
    }
  }
}
