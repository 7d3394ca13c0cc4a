// What the leader can put right: the song and the section. The server decides who the leader is.

import { part } from "./chords.js";

export class Leader {
  isAllowed = false;

  constructor() {
    part("previous-song").onclick = () => this.ask("next song", -1);
    part("next-song").onclick = () => this.ask("next song", 1);
    part("songs").onchange = () => {
      this.ask("song", Number(part("songs").value));
      part("songs").blur();
    };
  }

  // The songs come as [number, title], or as null to anyone but the leader.
  offer(songs) {
    this.isAllowed = Boolean(songs);
    part("leader").hidden = !songs;
    const prompt = Object.assign(new Option("Choose a song", ""), { disabled: true });
    part("songs").replaceChildren(prompt, ...(songs ?? []).map(([number, title]) => new Option(title, number)));
    this.shown = undefined;
  }

  // Setting a list that is open would close it.
  show(number) {
    if (number !== this.shown) part("songs").value = number ?? "";
    this.shown = number;
  }

  async ask(what, number) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ what, number }) };
    await fetch("lead", request).catch(() => null);
  }
}
