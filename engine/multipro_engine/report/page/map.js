"use strict";

const MAX_LINE_WIDTH = 10, MAX_LABELS = 150, MAP_MARGIN = 36, MAX_ZOOM = 5000;
const MAX_NAME_LENGTH = 26, MAX_ENDS_NAMED = 24, LEAST_PIXELS_CHOSEN = 110, ON_PAPER = [700, 560];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "bold 11px system-ui, sans-serif" });
const widths = new Map();

function textWidth(text) {
  return widths.get(text) ?? widths.set(text, ruler.measureText(text).width).get(text);
}

/** The railway. Lines are drawn once and moved as a whole; names are placed for each view. */
class RailMap {
  constructor(svg, { stations, sections }, onSection) {
    this.svg = svg;
    this.stations = stations.map(([name, x, y]) => ({ name, x, y, load: 0, lines: 0 }));
    this.sections = sections.map(([tail, head, load, state, words, empties]) =>
      ({ ends: [this.stations[tail], this.stations[head]], key: [tail, head].sort() + "", load, state, words, empties }));
    this.heaviest = this.sections.reduce((most, section) => Math.max(most, section.load), 0);
    this.marked = [];
    this.changed = [];
    this.drawSections(onSection);
    this.drawEmpties();
    // Where names compete for room, junctions win, and then the busier stations.
    const rank = (station) => Math.min(Math.abs(station.lines - 2), 1);
    this.byImportance = [...this.stations].sort((a, b) => rank(b) - rank(a) || b.load - a.load);
    this.listen();
    this.fitted = this.stations;
    this.resize();
    new ResizeObserver(() => this.resize()).observe(svg);
    addEventListener("beforeprint", () => this.resize(ON_PAPER));
    addEventListener("afterprint", () => this.resize(null));
  }

  /** The view box scales the drawing to whatever room it then gets, so that paper never crops it. */
  resize(paper = this.paper) {
    this.paper = paper;
    [this.width, this.height] = paper ?? [this.svg.clientWidth, this.svg.clientHeight];
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.fit(this.fitted);
  }

  drawSections(onSection) {
    const earlier = new Map(), layer = this.svg.querySelector("#sections");
    for (const section of this.sections) {
      // Sections between the same two stations bow out to either side.
      const twins = earlier.get(section.key) ?? 0;
      earlier.set(section.key, twins + 1);
      const [a, b] = [...section.ends].sort((p, q) => p.x - q.x || p.y - q.y);
      const bow = 0.2 * Math.ceil(twins / 2) * (twins % 2 ? 1 : -1);
      const middle = [(a.x + b.x) / 2 + bow * (b.y - a.y), (a.y + b.y) / 2 - bow * (b.x - a.x)];
      section.d = `M${a.x} ${a.y}Q${middle} ${b.x} ${b.y}`;
      for (const station of section.ends) {
        station.load += section.load;
        station.lines += 1;
      }
    }
    const isFull = (section) => section.state === "full";
    for (const section of [...this.sections].sort((a, b) => isFull(a) - isFull(b))) {
      const width = 1 + (MAX_LINE_WIDTH - 1) * section.load / (this.heaviest || 1);
      const line = shape("path", {
        d: section.d,
        class: section.state || (section.load ? "load" : "unused"),
        "stroke-width": section.state ? Math.max(width, 2) : width,
      }, shape("title", {}, section.words));
      line.addEventListener("click", () => this.wasDragged || onSection(this.sections.indexOf(section)));
      layer.append(line);
    }
  }

  drawEmpties() {
    const most = this.sections.reduce((most, section) => Math.max(most, section.empties), 0);
    for (const { d, empties } of this.sections.filter((section) => section.empties)) {
      const width = 1.5 + (MAX_LINE_WIDTH - 1.5) * empties / most;
      this.svg.querySelector("#empties").append(shape("path", { d, class: "empties", "stroke-width": width }));
    }
  }

  /** The stations at which runs of these sections end, if they are few enough to name. */
  endsOf(places) {
    const lines = new Map();
    for (const place of new Set(places)) {
      for (const end of this.sections[place].ends) lines.set(end, (lines.get(end) ?? 0) + 1);
    }
    const ends = [...lines.keys()].filter((station) => lines.get(station) !== 2 || lines.size === 2);
    return ends.length <= MAX_ENDS_NAMED ? ends : [];
  }

  /** `shares` maps sections to line widths from 0 to 1. `named` are stations. Returns all in view. */
  choose(shares, named) {
    const lines = document.createDocumentFragment(), points = [...named];
    this.marked = named;
    for (const [place, share] of shares) {
      const section = this.sections[place];
      lines.append(shape("path", { d: section.d, class: "chosen", "stroke-width": 3 + 5 * Math.min(share, 1) }));
      if (section.state === "full") lines.append(shape("path", { d: section.d, class: "full", "stroke-width": 2 }));
      points.push(...section.ends);
    }
    this.svg.querySelector("#chosen").replaceChildren(lines);
    this.svg.classList.toggle("choosing", shares.size > 0);
    return points;
  }

  /** Draws a change: what it touched, and the load that each section gained or lost. */
  drawEffects({ sections = [], stations = [], gains = [] }) {
    const lines = document.createDocumentFragment();
    const most = gains.reduce((most, [, gain]) => Math.max(most, Math.abs(gain)), 0);
    const draw = (place, name, width) => lines.append(shape("path", { d: this.sections[place].d, class: name, "stroke-width": width }));
    for (const place of sections) draw(place, "changed", MAX_LINE_WIDTH + 5);
    for (const place of sections) draw(place, "inside", MAX_LINE_WIDTH + 1);
    for (const [place, gain] of gains) draw(place, gain > 0 ? "gained" : "lost", 1.5 + (MAX_LINE_WIDTH - 3) * Math.abs(gain) / most);
    this.svg.querySelector("#effects").replaceChildren(lines);
    this.changed = [...stations.map((place) => this.stations[place]), ...this.endsOf(sections)];
    // Slight changes spread far, and would hide where the large ones are.
    const large = gains.filter(([, gain]) => Math.abs(gain) > most / 4).map(([place]) => place);
    return { most, points: [...this.changed, ...[...sections, ...large].flatMap((place) => this.sections[place].ends)] };
  }

  /** Brings these stations into view, with enough of their surroundings to tell where they are. */
  fit(stations) {
    const bounds = (points, axis) => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
    const extent = (points, axis) => Math.max(bounds(points, axis).reduce((low, high) => high - low), 1e-6);
    const scaleFor = (points) => Math.min(...[["x", this.width], ["y", this.height]].map(([axis, room]) =>
      Math.max(room - 2 * MAP_MARGIN, 1) / extent(points, axis)));
    this.fitted = stations;
    this.wholeScale = scaleFor(this.stations);
    const size = Math.hypot(extent(stations, "x"), extent(stations, "y"));
    const toTellApart = size > 1e-4 ? Math.min(LEAST_PIXELS_CHOSEN / size, this.wholeScale * MAX_ZOOM) : 0;
    const closest = Math.max(this.wholeScale * Math.max(1, Math.sqrt(this.stations.length) / 8), toTellApart);
    this.scale = Math.min(scaleFor(stations), closest);
    const inView = this.scale > this.wholeScale ? stations : this.stations;
    const centre = (axis) => bounds(inView, axis).reduce((low, high) => (low + high) / 2);
    this.left = this.width / 2 - this.scale * centre("x");
    this.top = this.height / 2 - this.scale * centre("y");
    this.redraw();
  }

  /** The point at `x`, `y` on the screen stays where it is. */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.min(Math.max(this.scale * factor, this.wholeScale / 2), this.wholeScale * MAX_ZOOM);
    const change = scale / this.scale;
    this.scale = scale;
    this.pan((x - this.left) * (1 - change), (y - this.top) * (1 - change));
  }

  pan(x, y) {
    this.left += x;
    this.top += y;
    this.redraw();
  }

  redraw() {
    const place = `translate(${this.left} ${this.top}) scale(${this.scale})`;
    this.svg.querySelector("#world").setAttribute("transform", place);
    const marked = new Set([...this.marked, ...this.changed]), { width, height } = this;
    const inView = [...new Set([...marked, ...this.byImportance])]
      .map((station) => ({ station, x: this.left + this.scale * station.x, y: this.top + this.scale * station.y }))
      .filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height);
    // Among few stations, each has its dot and no name covers one. A crowd needs more room around each name.
    const areFew = inView.length <= MAX_LABELS, labels = [];
    const taken = inView.filter(({ station }) => areFew || marked.has(station)).map(({ x, y }) => [x - 4, x + 4, y - 4, y + 4]);
    for (const { station, x, y } of inView) {
      const isMarked = marked.has(station), room = areFew || isMarked ? 0 : 14, letters = [...station.name];
      const name = letters.length > MAX_NAME_LENGTH ? `${letters.slice(0, MAX_NAME_LENGTH - 1).join("")}…` : station.name;
      const length = textWidth(name);
      const sides = [[6, -4], [-6 - length, -4], [6, 14], [-6 - length, 14], [-length / 2, -8], [-length / 2, 17]]
        .slice(0, room ? 2 : 6)
        .map(([right, down]) => ({ right, down, box: [x + right, x + right + length, y + down - 11, y + down] }))
        .filter(({ box }) => box[0] >= 0 && box[1] <= width);
      const isClear = ({ box }) => !taken.some((b) =>
        box[0] < b[1] + room && b[0] < box[1] + room && box[2] < b[3] + room && b[2] < box[3] + room);
      const side = sides.find(isClear) ?? (isMarked && labels.length < MAX_ENDS_NAMED ? sides.at(-1) : null);
      if (!side && !areFew && !isMarked) continue;
      const words = side ? [shape("text", { x: side.right, y: side.down }, name)] : [];
      if (side) taken.push(side.box);
      const look = { transform: `translate(${x} ${y})`, class: isMarked ? "end" : "" };
      if (labels.push(shape("g", look, shape("circle", { r: isMarked ? 4 : 3 }), ...words)) === MAX_LABELS) break;
    }
    this.svg.querySelector("#stations").replaceChildren(...labels.reverse());
  }

  listen() {
    const svg = this.svg;
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = svg.getBoundingClientRect(), pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 400), event.clientX - left, event.clientY - top);
    }, { passive: false });
    // Each finger, or the mouse, by where it last was. One drags the map, and two pinch it too.
    const grips = new Map();
    svg.addEventListener("pointerdown", (event) => { grips.set(event.pointerId, event); this.wasDragged = grips.size > 1; });
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => grips.delete(event.pointerId));
    addEventListener("pointermove", (event) => {
      const grip = grips.get(event.pointerId), other = [...grips.values()].find((each) => each !== grip);
      const apart = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
      if (!grip || !(this.wasDragged ||= apart(event, grip) > 3)) return;
      grips.set(event.pointerId, event);
      if (!other) return this.pan(event.clientX - grip.clientX, event.clientY - grip.clientY);
      const { left, top } = svg.getBoundingClientRect();
      this.zoom(apart(event, other) / (apart(grip, other) || 1), other.clientX - left, other.clientY - top);
    });
    const keys = {
      "+": () => this.zoom(1.6), "=": () => this.zoom(1.6), "-": () => this.zoom(1 / 1.6),
      ArrowLeft: () => this.pan(60, 0), ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60), ArrowDown: () => this.pan(0, -60),
    };
    svg.addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }
}
