// Writing chord names into a page. Whatever the server sends goes in as text, never as markup.

export const part = (id) => document.getElementById(id);

export function element(tag, className = "", text = "") {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

// No name has a b or a # that is anything else.
export const withSigns = (name) => name.replaceAll("b", "♭").replaceAll("#", "♯");

// The root large, and the rest smaller.
export function writeChord(target, [root, suffix, bass]) {
  const accidentals = withSigns(root).split(/([♭♯])/).filter(Boolean);
  const pieces = accidentals.map((piece) => ("♭♯".includes(piece) ? element("span", "sign", piece) : piece));
  target.replaceChildren(...pieces, element("small", "", withSigns(suffix + bass)));
}

// As large as its parent allows.
export function fit(target, share = 0.96) {
  const box = target.parentElement;
  target.style.fontSize = "100px";
  const scale = Math.min(box.clientWidth / target.offsetWidth, box.clientHeight / target.offsetHeight);
  target.style.fontSize = `${Math.floor(100 * share * scale)}px`;
}
