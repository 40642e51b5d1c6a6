const article = document.querySelector("article");
const { map: mapData, places, trace: readings } = JSON.parse(article.querySelector("script").textContent);
const map = (article.map = new BoardMap(article.querySelector(".map"), mapData, () => {}));
const figure = article.querySelector(".trace figure");
const plot = figure.querySelector("svg");
const cursor = plot.appendChild(document.createElementNS(plot.namespaceURI, "polyline"));
cursor.setAttribute("class", "axis");
let cursorX = readings[0][0];

// Returns the layer and the point, in mm, whose reflection the TDR plot shows at this x.
function placeAt(x) {
  const next = places.findIndex(([at]) => at >= x);
  if (next < 1) return places.at(next).slice(1);
  const [[x0, , ...a], [x1, layer, ...b]] = places.slice(next - 1);
  return [layer, ...a.map((v, i) => v + ((b[i] - v) * (x - x0)) / (x1 - x0))];
}

// Moves the TDR plot's cursor to x, shows the reading there, and marks its location on the map.
function pointAt(x) {
  cursorX = Math.min(Math.max(x, readings[0][0]), readings.at(-1)[0]);
  const [, time, ohms] = readings.find(([at]) => at >= cursorX);
  const [layer, ...point] = placeAt(cursorX);
  cursor.setAttribute("points", `${cursorX},14 ${cursorX},${plot.viewBox.baseVal.height - 24}`);
  figure.querySelector(".reading").value = `${ohms} Ω at ${time} ps: ${map.nameOf(layer)} (${map.coordinates(point)})`;
  map.spot = point.map((v) => v * UNITS);
  map.redraw();
}

if (mapData.nets.length) map.select(0, true);
if (places.length) {
  plot.onpointermove = plot.onpointerdown = (event) =>
    pointAt(new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse()).x);
  plot.onclick = () => map.locate(...placeAt(cursorX));
  figure.onkeydown = (event) => {
    const step = { ArrowLeft: -4, ArrowRight: 4 }[event.key];
    if (step) pointAt(cursorX + step);
    if (event.key === "Enter") plot.onclick();
  };
}
