// Plays the recording: where it is, how fast, and between which times.

import { part } from "./chords.js";
import { recall, remember } from "./storage.js";

const SPEEDS = [100, 90, 80, 75, 70, 60, 50];
// Animation frames stop in a hidden tab, and a loop must not.
const LOOP_CHECK_MS = 10;

export class Transport {
  audio = document.querySelector("audio");
  loop = null;
  key = null;

  constructor() {
    this.audio.preservesPitch = true;
    for (const speed of SPEEDS) part("speed").add(new Option(`${speed}%`, String(speed)));
    part("speed").onchange = () => this.applySpeed();
    part("play").onclick = () => this.toggle();
    this.audio.onplay = () => (part("play").textContent = "Pause");
    this.audio.onpause = () => (part("play").textContent = "Play");
    this.audio.onended = () => this.loop && this.goRound();
    setInterval(() => !this.audio.paused && this.loop && this.seconds >= this.loop.end && this.goRound(), LOOP_CHECK_MS);
  }

  // The loop and the speed outlast a reload of this tab, for as long as it is the same recording.
  rememberAs(key) {
    const { loop = null, speed = SPEEDS[0] } = recall("sessionStorage", key) ?? {};
    this.key = key;
    this.loop = loop;
    part("speed").value = speed;
    this.applySpeed();
    if (loop) this.seek(loop.start);
  }

  setLoop(loop) {
    this.loop = loop;
    this.remember();
  }

  remember() {
    if (this.key) remember("sessionStorage", this.key, { loop: this.loop, speed: part("speed").value });
  }

  // The recording stops loading for good if the server goes away.
  recover() {
    if (!this.audio.error) return;
    const seconds = this.seconds;
    this.audio.load();
    this.seek(seconds);
  }

  get seconds() {
    return this.audio.currentTime;
  }

  seek(seconds) {
    this.audio.currentTime = seconds;
  }

  toggle() {
    if (this.audio.paused) this.start();
    else this.audio.pause();
  }

  start() {
    // It is refused if it is paused again before it has begun, which is no fault.
    this.audio.play().catch(() => {});
  }

  goRound() {
    this.seek(this.loop.start);
    this.start();
  }

  stepSpeed(steps) {
    const list = part("speed");
    list.selectedIndex = Math.max(0, Math.min(SPEEDS.length - 1, list.selectedIndex - steps));
    this.applySpeed();
  }

  applySpeed() {
    this.audio.defaultPlaybackRate = this.audio.playbackRate = Number(part("speed").value) / 100;
    this.remember();
  }
}
