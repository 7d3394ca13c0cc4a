// The Listen tab: the input, the switches, the band's codes, and the stage page in a frame.

import { element, part } from "../chords.js";
import { recall, remember } from "../storage.js";
import { send } from "./server.js";
import { drawRows, group, offer, refresh, tell, write } from "./widgets.js";

const LEVEL_MS = 80;
const RETRY_MS = 1000;
const RUN_STATES = { stopped: "", starting: "Starting…", stopping: "Stopping…" };
const SILENCE_DB = -60;
const LATER = "It will begin at Start.";

export class ListenTab {
  state = null;
  book = null;
  devices = null;
  // An answer that was asked for before a switch had been saved would flip it back.
  changedAt = 0;
  shownAt = 0;
  levelProblem = "";
  page = "about:blank";

  constructor() {
    part("start").onclick = () => this.ask(this.state?.run === "stopped" ? "start" : "stop");
    part("reload-songs").onclick = () => this.ask("start");
    part("demo").onclick = () => this.ask("demo");
    part("look-again").onclick = () => this.findDevices();
    part("input").onchange = () => this.ask("settings", { input: part("input").value, channel: "" });
    for (const name of ["setlist", "latency"]) part(name).onchange = () => this.ask("settings", { [name]: part(name).value });
    part("record").onchange = () => this.ask("settings", { record: part("record").checked });
    part("osc").onchange = part("osc-address").onchange = () => this.switchOsc();
    part("recipe").onchange = () => {
      part("osc-address").value = this.state.switches.ports[part("recipe").value] ?? part("osc-address").value;
      return this.switchOsc();
    };
    for (const name of ["midi-notes", "midi-clock", "midi-port"]) part(name).onchange = () => this.switchMidi();
    part("band").onchange = () => this.ask("band", { is_on: part("band").checked });
    part("revoke").onclick = async () => {
      await this.ask("revoke");
      tell("The old code no longer works.");
    };
    part("osc-address").value = recall("localStorage", "osc") ?? "";
    this.watchLevels();
  }

  async ask(route, content = {}) {
    this.changedAt = Infinity;
    try {
      await send(route, content);
    } finally {
      this.changedAt = performance.now();
      refresh();
    }
  }

  switchOsc() {
    const address = part("osc-address").value.trim() || String(this.state.switches.ports[part("recipe").value] ?? "");
    remember("localStorage", "osc", address);
    return this.ask("settings", { osc: part("osc").checked ? address : "", recipe: part("recipe").value });
  }

  switchMidi() {
    const [midi_notes, midi_clock] = [part("midi-notes").checked, part("midi-clock").checked];
    return this.ask("settings", { midi_port: part("midi-port").value, midi_notes, midi_clock });
  }

  async findDevices() {
    this.devices = await send("devices");
    refresh();
  }

  // The input is open only while its meter can be seen.
  async watchLevels() {
    const isSeen = !document.hidden && !part("listen-tab").hidden && this.state?.switches;
    let wait = LEVEL_MS;
    try {
      if (isSeen && !this.devices) await this.findDevices();
      if (isSeen && this.devices.inputs.length) this.showLevels(await send("levels", { input: this.state.switches.input }));
    } catch {
      wait = RETRY_MS;
    }
    setTimeout(() => this.watchLevels(), wait);
  }

  // While it is listening, there is a level only for what it hears.
  showLevels({ levels, problem }) {
    const { run, is_demo, switches } = this.state;
    const isStopped = run === "stopped";
    const channels = this.devices.inputs.find(({ value }) => value === switches.input)?.channels ?? levels.length;
    const count = Math.max(channels > 1 ? channels : 0, Number(switches.channel));
    const values = ["", ...Array.from({ length: count }, (_, at) => String(at + 1))];
    drawRows(part("channels"), values, (value) => this.drawChannel(value));
    part("channels").querySelectorAll("label").forEach((row, at) => {
      const isChosen = values[at] === switches.channel;
      if (this.changedAt < this.shownAt) row.querySelector("input").checked = isChosen;
      const own = isStopped && at ? levels.slice(at - 1, at) : levels;
      row.querySelector("meter").value = Math.max(SILENCE_DB, ...(isStopped || (isChosen && !is_demo) ? own : []));
    });
    this.levelProblem = isStopped ? problem : "";
  }

  drawChannel(channel) {
    const name = channel ? `Channel ${channel}` : "All channels";
    const choice = Object.assign(element("input"), { type: "radio", name: "channel", ariaLabel: name });
    choice.onchange = () => this.ask("settings", { input: this.state.switches.input, channel });
    const meter = Object.assign(element("meter"), { min: SILENCE_DB, max: 0, low: -9, high: -2, optimum: -30, ariaHidden: "true" });
    return group("label", "", choice, channel || name, meter);
  }

  showBook(book) {
    this.book = book;
    refresh();
  }

  show(state, askedAt) {
    if (askedAt < this.changedAt) return;
    this.state = state;
    this.shownAt = askedAt;
    this.showRun(state);
    this.showBand(state.band);
    if (!state.switches) return;
    this.showInput(state);
    this.showOutputs(state);
  }

  showRun({ run, is_demo, problem, source, seconds, followed }) {
    const isStopped = run === "stopped";
    write(part("start"), isStopped ? "Start" : "Stop");
    part("start").classList.toggle("running", !isStopped);
    write(part("run-state"), RUN_STATES[run] ?? (is_demo ? "Playing the demo" : `Listening to ${source}`));
    write(part("run-problem"), problem);
    part("reload-songs").hidden = run !== "listening" || is_demo || !seconds || !this.book || followed === this.book.revision;
    part("idle").hidden = !isStopped;
    part("stage").hidden = isStopped;
    // With nothing to show, it would only keep the screen awake.
    const page = isStopped ? "about:blank" : "/stage";
    if (this.page !== page) part("stage").contentWindow.location.replace((this.page = page));
    if (!this.book) return;
    const isNew = !this.book.songs.length;
    write(part("idle-heading"), isNew ? "A music stand that listens" : "Ready when you are");
    const welcome = "Press Start and play, to see your chords. Add the band's charts under Songs, and it will keep your place in them.";
    write(part("idle-text"), isNew ? welcome : "Press Start, and play any song in the book.");
    part("demo").classList.toggle("main", isNew);
  }

  showInput({ switches, run, is_demo, dropped_seconds }) {
    const inputs = (this.devices?.inputs ?? []).map(({ value, name }) => [value, name]);
    offer(part("input"), inputs.length ? inputs : [["", this.devices ? "No input" : "Looking…"]], switches.input);
    write(part("input-problem"), this.devices?.input_problem || this.levelProblem);
    const setlists = (this.book?.setlists ?? []).map(({ name, title }) => [name, `Setlist: ${title}`]);
    offer(part("setlist"), [["", this.book?.songs.length === 0 ? "None yet" : "Any in the book"], ...setlists], switches.setlist);
    const presets = Array.from(part("latency").options).filter(({ value }) => !Number(value));
    offer(part("latency"), presets.map(({ value, text }) => [value, text]), switches.latency, (lag) => `A lag of ${lag} s`);
    const behind = dropped_seconds ? `${dropped_seconds.toFixed(1)} s of audio has been dropped; close other programs.` : "";
    showState("latency", run === "listening" && !is_demo ? "Keeping up with the band." : "", behind, true);
  }

  showOutputs({ switches, run, is_demo, outputs, take }) {
    const show = (id, isOn, prefix, working, problem = "") => {
      const own = Object.entries(outputs).filter(([name]) => name.startsWith(prefix));
      const isWorking = run === "listening" && !is_demo && own.length > 0;
      const text = isWorking ? working(own.map(([name]) => name.slice(prefix.length).trim()).join(", ")) : LATER;
      showState(id, isOn ? text : "", isOn ? (isWorking ? own.find(([, trouble]) => trouble)?.[1] : problem) : "", isWorking);
    };
    part("record").checked = switches.record;
    show("record", switches.record, "recording", () => `Recording ${take}.`);
    part("osc").checked = Boolean(switches.osc);
    part("own-recipe").hidden = switches.recipe !== "own";
    if (part("recipe").value !== switches.recipe) part("recipe").value = switches.recipe;
    const address = part("osc-address");
    if (document.activeElement !== address) address.value = switches.osc || address.value || switches.ports[switches.recipe] || "";
    show("osc", switches.osc, "OSC", (names) => `Sending to ${names}.`);
    const hasMidi = switches.midi_notes || switches.midi_clock;
    part("midi-notes").checked = switches.midi_notes;
    part("midi-clock").checked = switches.midi_clock;
    const ports = (this.devices?.ports ?? []).map((name) => [name, name]);
    offer(part("midi-port"), [["", "A port of its own, called livechords"], ...ports], hasMidi ? switches.midi_port : undefined);
    show("midi", hasMidi, "MIDI", (name) => `Sending to ${name}.`, this.devices?.port_problem);
  }

  showBand({ is_on, is_fixed, url, code, leader_url, leader_code, problem }) {
    part("band").checked = is_on;
    part("band").disabled = Boolean(is_fixed);
    showState("band", url ? "Phones on this network can see the stage page." : "Only this computer can see livechords.", problem, Boolean(url));
    part("codes").hidden = !url;
    if (!url || part("leader-url").getAttribute("href") === leader_url) return;
    part("band-code").src = code;
    part("leader-code").src = leader_code;
    part("band-url").textContent = part("band-url").href = url;
    part("leader-url").href = leader_url;
  }
}

function showState(id, text, problem, isWorking) {
  write(part(`${id}-state`), problem || text);
  part(`${id}-state`).className = `state ${problem ? "bad" : isWorking && text ? "good" : ""}`;
}
