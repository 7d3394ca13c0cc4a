// Draws the keys or the frets that the server sends for a chord.

const WHITE_KEYS = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23];
const STRING_GAP = 20;
const FRET_GAP = 26;
const FRETS_SHOWN = 4;

function add(svg, tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

function drawPiano(svg, { keys, bass }) {
  svg.setAttribute("viewBox", "0 0 280 100");
  const look = (key, colour) => [colour, keys.includes(key) && "down", key === bass && "bass"].filter(Boolean).join(" ");
  WHITE_KEYS.forEach((key, place) => {
    add(svg, "rect", { x: place * 20, width: 20, height: 100, class: look(key, "white") });
  });
  WHITE_KEYS.forEach((key, place) => {
    if (WHITE_KEYS[place + 1] !== key + 2) return;
    add(svg, "rect", { x: place * 20 + 13, width: 14, height: 62, class: look(key + 1, "black") });
  });
}

function drawFretboard(svg, { frets, barre }) {
  const stopped = frets.filter(Boolean);
  const first = Math.max(0, ...stopped) > FRETS_SHOWN ? Math.min(...stopped) : 1;
  const width = (frets.length - 1) * STRING_GAP;
  const middleOf = (fret) => (fret - first + 0.5) * FRET_GAP;
  svg.setAttribute("viewBox", `-32 -24 ${width + 64} 132`);
  for (let fret = 0; fret <= FRETS_SHOWN; fret++) {
    const y = fret * FRET_GAP;
    add(svg, "line", { x2: width, y1: y, y2: y, class: fret === 0 && first === 1 ? "nut" : "" });
  }
  frets.forEach((_, string) => {
    add(svg, "line", { x1: string * STRING_GAP, x2: string * STRING_GAP, y2: FRETS_SHOWN * FRET_GAP });
  });
  if (first > 1) add(svg, "text", { x: -21, y: 18 }, String(first));
  const [barreFret, barreString] = barre ?? [];
  if (barre) {
    const x = barreString * STRING_GAP - 8;
    add(svg, "rect", { x, y: middleOf(barreFret) - 8, width: width + 8 - x, height: 16, rx: 8, class: "down barre" });
  }
  frets.forEach((fret, string) => {
    const x = string * STRING_GAP;
    if (fret === null) add(svg, "text", { x, y: -8 }, "×");
    else if (fret === 0) add(svg, "circle", { cx: x, cy: -12, r: 5, class: "open" });
    else add(svg, "circle", { cx: x, cy: middleOf(fret), r: 8, class: "down" });
  });
}

export function drawDiagram(svg, diagram) {
  svg.replaceChildren();
  if (diagram?.keys) drawPiano(svg, diagram);
  if (diagram?.frets) drawFretboard(svg, diagram);
}
