"use strict";

const UNITS = 100; // map units to the millimetre
const TONES = ["unjudged", "near", "lowish", "highish", "low", "high", "open"]; // in drawing order: the worst on top
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Decodes a flat list of x and y steps into points.
function unpack(steps) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    points.push([(x += steps[i]), (y += steps[i + 1])]);
  }
  return points;
}

// Adds a polyline to a Path2D, and returns the path.
function trace(path, points) {
  points.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

function boundsOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

function distanceToLine([x, y], points) {
  let least = Infinity;
  for (let i = 1; i < points.length; i++) {
    const [ax, ay] = points[i - 1];
    const [dx, dy] = [points[i][0] - ax, points[i][1] - ay];
    const t = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(x - ax - t * dx, y - ay - t * dy));
  }
  return least;
}

// A canvas that draws the board, with pan and zoom. A click on a track calls onPick with its signal's index.
class BoardMap {
  constructor(section, data, onPick) {
    this.data = data;
    this.canvas = section.querySelector("canvas");
    this.unit = section.dataset.unit;
    this.perMm = Number(section.dataset.perMm);
    this.layer = section.querySelector(".layer");
    this.plane = section.querySelector(".plane");
    this.lines = data.nets.flatMap((net, index) =>
      net.lines.map(([layer, tone, width, steps]) => ({ net: index, layer, tone, width, points: unpack(steps) })));
    this.paths = new Map();
    this.selected = null;
    this.spot = null;
    this.plane.value = data.references[this.lines[0]?.layer] ?? data.layers[1];

    this.layer.onchange = () => this.showLayer(this.layer.value);
    this.plane.onchange = () => this.redraw();
    section.querySelector(".fit").onclick = () => this.frame(data.bounds);
    section.querySelector(".zoom-in").onclick = () => this.zoom(1.6, this.centre);
    section.querySelector(".zoom-out").onclick = () => this.zoom(1 / 1.6, this.centre);
    this.listen(section.querySelector(".cursor"), onPick);
    this.frame(data.bounds);
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  // Handles the wheel (zoom), dragging (pan) and clicks (pick a signal).
  listen(cursor, onPick) {
    const canvas = this.canvas;
    let last = null;
    let travelled = 0;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, this.pointOf(event));
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      [last, travelled] = [event, 0];
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      cursor.value = `${this.coordinates(this.pointOf(event).map((v) => v / UNITS))} ${this.unit}`;
      if (!last) return;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      travelled += Math.hypot(dx, dy);
      last = event;
      this.centre = [this.centre[0] - dx / this.scale, this.centre[1] - dy / this.scale];
      this.redraw();
    };
    canvas.onpointerup = (event) => {
      last = null;
      const net = travelled < 4 ? this.netAt(this.pointOf(event)) : null;
      if (net !== null) onPick(net);
    };
  }

  // Returns the pointer's position in map units.
  pointOf(event) {
    const { clientWidth, clientHeight } = this.canvas;
    return [
      this.centre[0] + (event.offsetX - clientWidth / 2) / this.scale,
      this.centre[1] + (event.offsetY - clientHeight / 2) / this.scale,
    ];
  }

  // Formats a point, given in mm, in the reader's unit.
  coordinates(point) {
    return point.map((v) => (v * this.perMm).toFixed(this.perMm === 1 ? 2 : 1)).join(", ");
  }

  // Returns the board's own name for a layer.
  nameOf(layer) {
    return [...this.layer.options].find((option) => option.value === layer).text;
  }

  isShown(layer) {
    return !this.layer.value || layer === this.layer.value;
  }

  // Returns the index of the nearest visible signal within 8 pixels, or null.
  netAt(point) {
    let [net, least] = [null, 8 / this.scale];
    for (const line of this.lines.filter((line) => this.isShown(line.layer))) {
      const distance = distanceToLine(point, line.points) - line.width / 2;
      if (distance < least) [net, least] = [line.net, distance];
    }
    return net;
  }

  zoom(factor, about) {
    const scale = Math.min(Math.max(this.scale * factor, 0.001), 20);
    this.centre = this.centre.map((v, i) => about[i] + ((v - about[i]) * this.scale) / scale);
    this.scale = scale;
    this.redraw();
  }

  // Centres and scales the view to show a box, given in map units.
  frame([left, top, right, bottom]) {
    const { clientWidth, clientHeight } = this.canvas;
    const padded = (length) => Math.max(length * 1.1, 8 * UNITS);
    this.centre = [(left + right) / 2, (top + bottom) / 2];
    this.scale = Math.min(clientWidth / padded(right - left), clientHeight / padded(bottom - top));
    this.redraw();
  }

  showLayer(layer) {
    this.layer.value = layer;
    this.plane.value = this.data.references[layer] ?? this.plane.value;
    this.redraw();
  }

  select(net, bringIntoView) {
    [this.selected, this.spot] = [net, null];
    const lines = this.lines.filter((line) => line.net === net);
    if (bringIntoView) {
      const layers = new Set(lines.map((line) => line.layer));
      this.showLayer(layers.size === 1 ? lines[0].layer : "");
      this.frame(boundsOf(lines.flatMap((line) => line.points)));
    }
    this.redraw();
  }

  // Circles a point, given in mm, and zooms to it.
  locate(layer, x, y) {
    this.spot = [x * UNITS, y * UNITS];
    this.showLayer(layer);
    this.frame([...this.spot, ...this.spot]);
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
    });
  }

  cached(key, build) {
    if (!this.paths.has(key)) this.paths.set(key, build());
    return this.paths.get(key);
  }

  // Returns the lines as one cached path for each width, because a canvas stroke has one width.
  strokes(key, lines) {
    return this.cached(key, () => {
      const byWidth = new Map();
      for (const { width, points } of lines()) {
        byWidth.set(width, trace(byWidth.get(width) ?? new Path2D(), points));
      }
      return byWidth;
    });
  }

  draw() {
    const { canvas, data, scale } = this;
    const ratio = window.devicePixelRatio;
    [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
    const pen = canvas.getContext("2d");
    const zoom = scale * ratio;
    pen.setTransform(zoom, 0, 0, zoom, canvas.width / 2 - this.centre[0] * zoom, canvas.height / 2 - this.centre[1] * zoom);
    pen.lineJoin = "round";
    const rings = (list) => list.reduce((path, steps) => trace(path, unpack(steps)), new Path2D());
    const stroke = (paths, style, leastPixels, cap, extraPixels = 0) => {
      [pen.strokeStyle, pen.lineCap] = [style, cap];
      for (const [width, path] of paths) {
        pen.lineWidth = Math.max(width, leastPixels / scale) + extraPixels / scale;
        pen.stroke(path);
      }
    };
    const fillPours = (layer, style) => {
      pen.fillStyle = style;
      for (const path of this.cached(`pours ${layer}`, () => data.planes[layer].map(rings))) pen.fill(path, "evenodd");
    };

    const layer = this.layer.value;
    if (this.plane.value) fillPours(this.plane.value, colour("plane"));
    if (layer) {
      if (layer !== this.plane.value) fillPours(layer, "#8a6a4a22");
      const others = () => data.others[layer].map(([width, steps]) => ({ width, points: unpack(steps) }));
      stroke(this.strokes(`others ${layer}`, others), "#c9c2b8", 0.5, "round");
    }
    const outer = layer || data.layers[0];
    pen.fillStyle = "#c2b8a8";
    for (const path of this.cached(`lands ${outer}`, () =>
      data.lands.filter(([on]) => on.includes(outer)).map(([, list]) => rings(list)))) pen.fill(path);
    stroke([[0, this.cached("edges", () => rings(data.edges))]], "#555", 1, "round");

    const shown = () => this.lines.filter((line) => this.isShown(line.layer));
    const chosen = () => shown().filter((line) => line.net === this.selected);
    stroke(this.strokes(`net ${layer} ${this.selected}`, chosen), "#ffe94d", 2, "round", 8);
    for (const tone of TONES) {
      const paths = this.strokes(`${layer} ${tone}`, () => shown().filter((line) => line.tone === tone));
      // Square ends put a change of colour exactly where it is; the round pass closes corners.
      if (tone === "unjudged" || tone === "near") stroke(paths, colour(tone), 1.2, "round");
      else stroke(paths, colour(tone), 2, "butt");
    }

    const marks = new Path2D();
    const r = 7 / scale;
    for (const [on, x, y] of data.nets.flatMap((net) => net.findings)) {
      if (this.isShown(on)) trace(marks, [[x - r, y], [x, y - r], [x + r, y], [x, y + r], [x - r, y]]);
    }
    if (this.spot) {
      marks.moveTo(this.spot[0] + 3 * r, this.spot[1]);
      marks.arc(...this.spot, 3 * r, 0, 2 * Math.PI);
    }
    stroke([[0, marks]], "#000", 1.2, "round");
  }
}
