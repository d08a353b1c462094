const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent), { unit } = report.map;
const HINT = "Choose a row of a table to see it on the map, or a line for its loads and products. Escape clears the choice.";
const MAX_SECTIONS_TOLD = 3;
const railway = new RailMap(byId("map"), report.map, (section) => {
  show({ sections: [section], effects });
  railway.redraw();
});
const routes = report.routes.map(([product, tonnes, sections, ...ends]) => ({ product, tonnes, sections, ends }));
const products = report.products.map(([id, stations, name, words]) => ({ id, stations, name, words, routes: [] }));
routes.forEach((route, place) => products[route.product].routes.push(place));
const productPlaces = new Map(products.map(({ id }, place) => [id, place]));
// Those of the change that the map shows, if it shows one.
let effects;

/** Each product that takes any of these sections, and its tonnes on them. The largest come first. */
function usersOf(sections) {
  const wanted = new Set(sections), users = new Map();
  for (const { product, tonnes, sections } of wanted.size ? routes : []) {
    if (sections.some((section) => wanted.has(section))) users.set(product, (users.get(product) ?? 0) + tonnes);
  }
  return [...users].sort((one, other) => other[1] - one[1]);
}

function describe(subject, taken, users) {
  const lines = [subject.words], { sections = [] } = subject, gains = new Map(effects?.gains);
  const counted = (count, noun) => `${spelt(count)} ${noun}${count === 1 ? "" : "s"}`;
  const inAll = (amounts) => `${spelt(amounts.reduce((sum, amount) => sum + amount, 0))} ${unit}`;
  if (subject.routes?.length === 1 && !subject.words) {
    const [{ product, tonnes }] = taken, { name, routes } = products[product];
    lines.push(`Product ${name}: ${inAll([tonnes])} on ${routes.length > 1 ? `this one of its ${routes.length} routes` : "its only route"}.`);
  } else if (subject.routes && subject.product === undefined) {
    lines.push(`${inAll(taken.map(({ tonnes }) => tonnes))} on ${counted(taken.length, "route")}.`);
  }
  for (const place of sections.length <= MAX_SECTIONS_TOLD ? sections : []) {
    const gain = gains.get(place), [title, ...loads] = railway.sections[place].words.split("\n");
    lines.push(`${title}. ${loads.join("; ")}.${gain ? ` The change ${gain > 0 ? "adds" : "takes off"} ${inAll([Math.abs(gain)])}.` : ""}`);
  }
  if (sections.length) {
    const which = `${sections.length > 1 ? `these ${sections.length} sections` : "it"}${report.chart ? " in the base plan" : ""}`;
    lines.push(users.length ? `${counted(users.length, "product")} on ${which}, with ${inAll(users.map((user) => user[1]))}${users.length > 6 ? ". Scroll for all" : ""}:` : `No product uses ${which}.`);
  } else if (subject.effects) {
    const gained = effects.gains.filter(([, gain]) => gain > 0).length;
    lines.push(`Load rises on ${counted(gained, "section")}, and falls on ${spelt(gains.size - gained)}. Choose a line to see by how much.`);
  }
  return lines.filter(Boolean).join("\n");
}

/** Marks a subject, as `atlas.py` describes it, and tells of it. Returns the stations to bring into view. */
function show(subject) {
  const product = products[subject.product];
  if (product) subject = { ...product, ...subject, words: `Product ${product.name}: ${product.words}` };
  const taken = (subject.routes ?? []).map((place) => routes[place]), shares = new Map();
  const tonnes = new Map(), { sections = [], path = [], stations = [] } = subject;
  for (const route of taken) for (const section of route.sections) tonnes.set(section, (tonnes.get(section) ?? 0) + route.tonnes);
  const most = [...tonnes.values()].reduce((most, each) => Math.max(most, each), 0);
  for (const [section, each] of tonnes) shares.set(section, each / most);
  for (const section of [...sections, ...path]) shares.set(section, 1);
  const ends = new Set(taken.flatMap((route) => route.ends));
  const named = [...stations, ...ends.size <= MAX_ENDS_NAMED ? ends : []].map((place) => railway.stations[place]);
  const chosen = railway.choose(shares, [...named, ...railway.endsOf(sections)]);

  effects = subject.effects ?? (byId("show-effects").ariaPressed === "true" ? report.effects : undefined);
  const drawn = railway.drawEffects(effects ?? {}), users = usersOf(sections), words = describe(subject, taken, users);
  byId("atlas").classList.toggle("with-effects", Boolean(effects));
  byId("effects-scale").textContent = drawn.most ? `widest: ${spelt(drawn.most, 1)} ${unit}` : "";
  byId("caption").textContent = words || HINT;
  byId("caption").className = words ? "" : "hint";
  byId("users").replaceChildren(...users.map(([product, tonnes]) => element("li", {},
    element("button", { onclick: () => visit({ product }) }, products[product].name, element("b", {}, `${spelt(tonnes)} ${unit}`)))));
  byId("about").scrollTop = 0;
  if (document.activeElement !== byId("product")) byId("product").value = product?.id ?? "";
  document.querySelector(".picked")?.classList.remove("picked");
  return chosen.length || !subject.effects ? chosen : drawn.points;
}

function visit(subject, row) {
  const stations = show(subject);
  railway.fit(stations.length ? stations : railway.stations);
  row?.classList.add("picked");
  if (row) byId("atlas").scrollIntoView({ block: "nearest" });
}

/** A long route's row names only its junctions, but any of its stations finds it. */
function stationsPassed(subject) {
  const sections = subject?.path ?? (subject?.routes?.length === 1 ? routes[subject.routes[0]].sections : []);
  return sections.flatMap((place) => railway.sections[place].ends.map((station) => station.name));
}

function clear() {
  byId("product").value = "";
  visit({});
}

const cases = report.chart && report.tables[0]?.subjects;
if (cases) byId("tables").append(chartSection(report.chart, (place, row) => visit(cases[place] ?? {}, row)));
for (const table of report.tables) byId("tables").append(tableSection(table, visit, stationsPassed));
for (const id of productPlaces.keys()) byId("product-ids").append(element("option", { value: id }));
byId("product").oninput = ({ target: { value } }) => {
  visit(productPlaces.has(value) ? { product: productPlaces.get(value) } : { words: value && `There is no product “${value}”.` });
};
addEventListener("keydown", (event) => event.key === "Escape" && clear());
byId("show-effects").hidden = !report.effects;
byId("show-effects").onclick = ({ target }) => {
  target.ariaPressed = target.ariaPressed !== "true";
  clear();
};
byId("show-empties").hidden = !report.map.mostEmpties;
byId("show-empties").onclick = ({ target }) => {
  target.ariaPressed = byId("atlas").classList.toggle("with-empties");
};
byId("empties-scale").textContent = report.map.mostEmpties || "";
byId("zoom-in").onclick = () => railway.zoom(1.6);
byId("zoom-out").onclick = () => railway.zoom(1 / 1.6);
byId("whole").onclick = clear;
byId("schematic").hidden = report.map.isToScale;
byId("scale").textContent = `${spelt(railway.heaviest, 1)} ${unit}, both ways together`;
// A study opens on its worst closure, its first scenario or its largest budget.
if (cases) byId("chart").querySelectorAll("tbody tr")[report.chart.first]?.onclick();
else visit(report.effects ? { effects: report.effects } : {});
scrollTo(0, 0);
