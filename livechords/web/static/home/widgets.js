// The small things that every tab is made of. Whatever a user wrote goes in as text.

import { element, part } from "../chords.js";
import { send } from "./server.js";

const NOTICE_MS = 8000;
let noticeTimer;

// A problem stays until it is dismissed, or something else is said.
export function tell(text, { isProblem = false, undo = null } = {}) {
  clearTimeout(noticeTimer);
  part("notice").hidden = !text;
  part("notice").classList.toggle("bad", isProblem);
  part("notice-text").textContent = text;
  part("notice-undo").hidden = !undo;
  part("notice-undo").onclick = undo;
  if (!isProblem) noticeTimer = setTimeout(() => tell("", { isProblem: true }), NOTICE_MS);
}

// The page looks at the server again, without waiting for its next turn.
export const refresh = () => dispatchEvent(new Event("refresh"));

export async function toTrash(route, name) {
  const kept = await send(route, { name });
  tell(`${name} is in the trash.`, { undo: () => restore(kept) });
  refresh();
}

export async function restore(name) {
  tell(`${await send("restore", { name })} is back.`);
  refresh();
}

export function group(tag, className, ...children) {
  const made = element(tag, className);
  made.append(...children.filter(Boolean));
  return made;
}

export function button(text, onClick, { className = "", label = "" } = {}) {
  const made = Object.assign(element("button", className, text), { onclick: onClick });
  if (label) made.ariaLabel = label;
  return made;
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// A screen reader would announce the same words again.
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const drawn = new WeakMap();

// Only the rows that have changed are drawn again, so that the focus and any open list stay as they are.
export function drawRows(list, rows, draw) {
  const earlier = new Map(Array.from(list.children, (node) => [drawn.get(node), node]));
  const nodes = rows.map((row) => {
    const key = JSON.stringify(row);
    const node = earlier.get(key) ?? draw(row);
    earlier.delete(key);
    drawn.set(node, key);
    return node;
  });
  const wanted = new Set(nodes);
  const focused = Array.from(list.children).findIndex((node) => !wanted.has(node) && node.contains(document.activeElement));
  for (const node of Array.from(list.children)) if (!wanted.has(node)) node.remove();
  let following = list.firstChild;
  for (const node of nodes) {
    if (node === following) following = node.nextSibling;
    else list.insertBefore(node, following);
  }
  if (focused >= 0) (nodes[focused] ?? nodes.at(-1))?.querySelector("button, a, input")?.focus();
}

// Choices come as [value, text]. One that the settings have is offered even if it is not among them.
export function offer(select, choices, chosen = select.value, missing = (value) => value) {
  const all = !chosen || choices.some(([value]) => value === chosen) ? choices : [...choices, [chosen, missing(chosen)]];
  drawRows(select, all, ([value, text]) => new Option(text, value));
  if (select.value !== chosen) select.value = chosen;
}
