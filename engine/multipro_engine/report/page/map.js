"use strict";

const MAX_LINE_WIDTH = 10, MAX_LABELS = 150, MAP_MARGIN = 36, MAX_ZOOM = 5000;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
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
    this.drawSections(onSection);
    this.drawEmpties();
    // Where names compete for room, junctions win, and then the busier stations.
    const rank = (station) => Math.min(Math.abs(station.lines - 2), 1);
    this.byImportance = [...this.stations].sort((a, b) => rank(b) - rank(a) || b.load - a.load);
    this.listen();
    this.fit(this.stations);
    new ResizeObserver(() => this.fit(this.fitted)).observe(svg);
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

  /** `shares` maps sections to line widths from 0 to 1. `ends` are stations to be named. */
  choose(shares, ends) {
    const lines = document.createDocumentFragment(), points = ends.map((place) => this.stations[place]);
    this.marked = [...points];
    for (const [place, share] of shares) {
      const section = this.sections[place];
      lines.append(shape("path", { d: section.d, class: "chosen", "stroke-width": 3 + 5 * share }));
      if (section.state === "full") lines.append(shape("path", { d: section.d, class: "full", "stroke-width": 2 }));
      points.push(...section.ends);
    }
    if (!ends.length) this.marked = [...new Set(points)];
    this.svg.querySelector("#chosen").replaceChildren(lines);
    this.svg.classList.toggle("choosing", points.length > 0);
    return points;
  }

  /** Brings these stations into view, with enough of their surroundings to tell where they are. */
  fit(stations) {
    const { width, height } = this.svg.getBoundingClientRect();
    const bounds = (points, axis) => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
    const scaleFor = (points) => Math.min(...[["x", width], ["y", height]].map(([axis, room]) => {
      const [low, high] = bounds(points, axis);
      return Math.max(room - 2 * MAP_MARGIN, 1) / Math.max(high - low, 1e-3);
    }));
    const centre = (axis) => bounds(stations, axis).reduce((low, high) => (low + high) / 2);
    this.fitted = stations;
    this.wholeScale = scaleFor(this.stations);
    this.scale = Math.min(scaleFor(stations), this.wholeScale * Math.max(1, Math.sqrt(this.stations.length) / 8));
    this.left = width / 2 - this.scale * centre("x");
    this.top = height / 2 - this.scale * centre("y");
    this.redraw();
  }

  /** The point at `x`, `y` on the screen stays where it is. */
  zoom(factor, x = this.svg.clientWidth / 2, y = this.svg.clientHeight / 2) {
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
    const { clientWidth: width, clientHeight: height } = this.svg, boxes = [], labels = [];
    // A crowded map is easier to read with more room around each name.
    const gap = this.stations.length > MAX_LABELS ? 22 : 0, marked = new Set(this.marked);
    for (const station of new Set([...marked, ...this.byImportance])) {
      const x = this.left + this.scale * station.x, y = this.top + this.scale * station.y;
      if (x < 0 || x > width || y < 0 || y > height) continue;
      const length = 8 + 6.5 * station.name.length, isFlipped = x + length > width;
      const box = [x - (isFlipped ? length : 4), x + (isFlipped ? 4 : length), y], room = marked.has(station) ? 0 : gap;
      if (boxes.some((b) => box[0] < b[1] + room && b[0] < box[1] + room && Math.abs(y - b[2]) < 12 + room)) continue;
      const name = shape("text", { x: isFlipped ? -6 : 6, y: -4, "text-anchor": isFlipped ? "end" : "start" }, station.name);
      const look = { transform: `translate(${x} ${y})`, class: marked.has(station) ? "end" : "" };
      labels.push(shape("g", look, shape("circle", { r: 3 }), name));
      if (boxes.push(box) === MAX_LABELS) break;
    }
    this.svg.querySelector("#stations").replaceChildren(...labels);
  }

  listen() {
    const svg = this.svg;
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = svg.getBoundingClientRect(), pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 400), event.clientX - left, event.clientY - top);
    }, { passive: false });
    let grip = null;
    svg.addEventListener("pointerdown", (event) => { grip = event; this.wasDragged = false; });
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => { grip = null; });
    addEventListener("pointermove", (event) => {
      if (!grip) return;
      const x = event.clientX - grip.clientX, y = event.clientY - grip.clientY;
      this.wasDragged ||= Math.hypot(x, y) > 3;
      if (!this.wasDragged) return;
      this.pan(x, y);
      grip = event;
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
