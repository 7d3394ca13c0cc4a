// The controls that correct the chart. The server makes and saves each correction, and answers with the new chart.

import { element, part, withSigns } from "./chords.js";

export class Editor {
  isOpen = false;
  // Of the chosen beat, which outlasts the drawing of it.
  seconds = null;

  constructor(chart, link) {
    this.chart = chart;
    this.link = link;
    part("undo").onclick = () => link.send("undo");
    part("save").onclick = () => link.send("save");
    part("one-bar").onchange = () => chart.showExtent(this.beat, part("one-bar").checked);
    part("naming").onsubmit = (event) => {
      event.preventDefault();
      this.nameAsTyped();
    };
    part("section-naming").onsubmit = async (event) => {
      event.preventDefault();
      if (await this.correct({ do: "name section", name: part("section-name").value })) part("section-name").blur();
    };
    part("same-as").onchange = () => this.correct({ do: "same section", letter: part("same-as").value });
    for (const button of part("editor").querySelectorAll("button")) {
      if (button.dataset.do) button.onclick = () => this.act(button.dataset.do);
    }
  }

  get beat() {
    return this.chart.beatAt(this.seconds) ?? this.chart.beats[0];
  }

  toggle(seconds) {
    this.isOpen = !this.isOpen;
    document.body.classList.toggle("correcting", this.isOpen);
    part("editor").hidden = !this.isOpen;
    part("correct").setAttribute("aria-pressed", String(this.isOpen));
    this.choose(this.chart.beatAt(seconds)?.bar.slots[0] ?? this.chart.beats[0]);
  }

  show({ status: { may_correct, can_undo } }) {
    if (this.isOpen && !may_correct) this.toggle(this.seconds);
    part("correct").hidden = !may_correct;
    part("undo").disabled = !can_undo;
    this.choose(this.beat);
  }

  step(beats) {
    this.choose(this.chart.beats[this.chart.beats.indexOf(this.beat) + beats] ?? this.beat);
  }

  async choose(beat) {
    if (!beat || !this.isOpen) return;
    this.seconds = beat.start;
    this.chart.mark("chosen", "chosen", beat.node);
    this.chart.showExtent(beat, part("one-bar").checked);
    beat.node.scrollIntoView({ block: "nearest" });
    part("typed").placeholder = beat.chord;
    this.showSection(beat.bar.section);
    for (const button of part("offers").querySelectorAll("button")) button.disabled = true;
    const offers = await this.link.ask("runners-up", { time: beat.start });
    if (offers && beat === this.beat) part("offers").replaceChildren(...offers.map((offer) => this.offer(offer)));
  }

  showSection(own) {
    part("section-row").hidden = !own.letter;
    if (document.activeElement !== part("section-name")) part("section-name").value = own.name;
    const names = new Map(this.chart.sections.filter((each) => each.letter).map((each) => [each.letter, each.name]));
    const options = Array.from(names, ([letter, name]) => new Option(`${letter} ${name}`.trim(), letter));
    part("same-as").replaceChildren(...options, new Option("A new one", ""));
    part("same-as").value = own.letter;
  }

  offer({ label, name }) {
    const button = element("button", "", withSigns(name));
    button.onclick = () => this.correct({ do: "name", label });
    return button;
  }

  async nameAsTyped() {
    const name = part("typed").value.trim();
    if (!name || !(await this.correct({ do: "name", name }))) return;
    part("typed").value = "";
    part("typed").blur();
  }

  async act(action) {
    const first = this.chart.bars.indexOf(this.beat.bar.section.bars[0]);
    const wasDone = await this.correct({ do: action });
    // The choice follows a change, or the start of a section, that moves.
    if (wasDone && action.startsWith("section")) this.choose(this.chart.bars[first + (action.endsWith("later") ? 1 : -1)]?.slots[0]);
    if (wasDone && action.startsWith("change")) this.step(action.endsWith("later") ? 1 : -1);
  }

  correct(correction) {
    const reach = { everywhere: part("everywhere").checked, one_bar: part("one-bar").checked };
    return this.link.send("correct", { ...correction, ...reach, time: this.beat.start });
  }
}
