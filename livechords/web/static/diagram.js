// Draws the keys or the frets that the server sends for a chord.

function add(svg, tag, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  svg.append(element);
}

function drawPiano(svg, keys) {
  svg.setAttribute("viewBox", "0 0 280 100");
  const whites = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23];
  const look = (key, colour) => (keys.includes(key) ? `${colour} down` : colour);
  whites.forEach((key, at) => add(svg, "rect", { x: at * 20, width: 20, height: 100, class: look(key, "white") }));
  whites.forEach((key, at) => {
    if (whites[at + 1] === key + 2) add(svg, "rect", { x: at * 20 + 13, width: 14, height: 62, class: look(key + 1, "black") });
  });
}

function drawFretboard(svg, frets) {
  const stopped = frets.filter(Boolean);
  const first = Math.max(0, ...stopped) > 4 ? Math.min(...stopped) : 1;
  const width = (frets.length - 1) * 20;
  svg.setAttribute("viewBox", `-30 -24 ${width + 60} 132`);
  for (let fret = 0; fret <= 4; fret++) {
    add(svg, "line", { x2: width, y1: fret * 26, y2: fret * 26, class: fret === 0 && first === 1 ? "nut" : "" });
  }
  if (first > 1) add(svg, "text", { x: -19, y: 18 }, first);
  frets.forEach((fret, string) => {
    const x = string * 20;
    add(svg, "line", { x1: x, x2: x, y2: 104 });
    if (fret === null) add(svg, "text", { x, y: -8 }, "×");
    else if (fret === 0) add(svg, "circle", { cx: x, cy: -12, r: 5, class: "open" });
    else add(svg, "circle", { cx: x, cy: (fret - first) * 26 + 13, r: 8, class: "down" });
  });
}

export function drawDiagram(svg, diagram) {
  svg.replaceChildren();
  if (diagram?.keys) drawPiano(svg, diagram.keys);
  if (diagram?.frets) drawFretboard(svg, diagram.frets);
}
