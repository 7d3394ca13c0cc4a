// The play-along page's talk with the server, which holds the chart. The page follows any change made elsewhere.

import { part } from "./chords.js";

const WATCH_MS = 1000;
const OUT_OF_DATE = 409;
const AWAY = "livechords is not answering. Start it again, and this page will carry on.";

export class Link {
  // Of the chart on display.
  status = null;
  // Requests that bring a chart go one at a time, so that each correction names the chart that it was made on.
  queue = Promise.resolve();
  hasTrouble = false;

  constructor(settings, onState) {
    this.settings = settings;
    this.onState = onState;
  }

  // With the viewer's choices, and the song of a long recording that the address names.
  address(route, values = {}) {
    const song = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    return `${route}?${new URLSearchParams({ ...Object.fromEntries(this.settings.choices), ...song, ...values })}`;
  }

  async ask(route, values = {}, request = {}) {
    const answer = await fetch(this.address(route, values), request).catch(() => null);
    if (answer?.ok || answer?.status === OUT_OF_DATE) return answer.json().catch(() => null);
    part("alert").textContent = answer ? await answer.text() : AWAY;
    return null;
  }

  load() {
    return this.inTurn(async () => this.take(await this.ask("chart")));
  }

  // Resolves to whether the server made the change.
  send(route, content = {}) {
    return this.inTurn(async () => {
      const { recording, revision } = this.status;
      const body = JSON.stringify({ ...content, recording, revision });
      const state = await this.ask(route, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body });
      this.take(state);
      if (!state) part("message").textContent = "";
      return Boolean(state?.was_done);
    });
  }

  async watch() {
    await this.inTurn(async () => {
      const status = await this.ask("status");
      const isNews = this.hasTrouble || JSON.stringify(status) !== JSON.stringify(this.status);
      this.hasTrouble = !status;
      if (status && isNews) this.take(await this.ask("chart"));
    });
    setTimeout(() => this.watch(), WATCH_MS);
  }

  inTurn(task) {
    const result = this.queue.then(task);
    this.queue = result.catch(() => {});
    return result;
  }

  take(state) {
    if (!state) return;
    if (this.status && state.status.recording !== this.status.recording) return location.reload();
    this.status = state.status;
    this.onState(state);
  }
}
