// Writing chord names into a page. Whatever the server sends goes in as text, never as markup.

const NEXT_SHARE = 0.75;

/**
 * An element that is found by its id may be any of the controls that the pages use.
 * @typedef {HTMLElement
 *   & Pick<HTMLInputElement, "value" | "checked" | "disabled" | "files" | "placeholder" | "src">
 *   & Pick<HTMLSelectElement, "add" | "length" | "options" | "selectedIndex">
 *   & Pick<HTMLDialogElement, "open" | "showModal">
 *   & Pick<HTMLAnchorElement, "href">
 *   & Pick<HTMLIFrameElement, "contentWindow">} Part
 */

export const part = (id) => /** @type {Part} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 */
export function element(tag, className = "", text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

// No name has a b or a # that is anything else.
export const withSigns = (name) => name.replaceAll("b", "♭").replaceAll("#", "♯");

export function factsLine({ Key, Capo, Tempo, Time }) {
  const facts = [Key && withSigns(Key), Capo && `capo ${parseInt(Capo)}`, Time ? `${Tempo} bpm` : "free time", Time];
  return facts.filter(Boolean).join(" · ");
}

// The root large, and the rest smaller.
export function writeChord(target, [root, suffix, bass]) {
  const accidentals = withSigns(root).split(/([♭♯])/).filter(Boolean);
  const pieces = accidentals.map((piece) => ("♭♯".includes(piece) ? element("span", "sign", piece) : piece));
  target.replaceChildren(...pieces, element("small", "", withSigns(suffix + bass)));
}

// The largest font size at which it fits its parent.
function roomFor(target) {
  const box = target.parentElement;
  target.style.fontSize = "100px";
  const scale = Math.min(box.clientWidth / target.offsetWidth, box.clientHeight / target.offsetHeight);
  return target.textContent ? 100 * scale : Infinity;
}

// Each as large as its parent allows, except that the next chord is always smaller than the one that is sounding.
export function fitPair(now, next) {
  const nowSize = 0.96 * roomFor(now);
  const nextSize = Math.min(0.9 * roomFor(next), NEXT_SHARE * nowSize);
  now.style.fontSize = `${Math.floor(nowSize)}px`;
  next.style.fontSize = `${Math.floor(nextSize)}px`;
}
