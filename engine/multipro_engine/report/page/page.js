const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const HINT = "Choose a row of a table to see it on the map, or a line for its loads.";
const railway = new RailMap(byId("map"), report.map, (section) => {
  show([section]);
  railway.redraw();
});
const productPlaces = new Map(report.products.map(([id], place) => [id, place]));

/** Marks a product's routes, given its place; a list of sections; or an empty run. Returns their stations. */
function show(subject) {
  let shares = new Map(), ends = [], words;
  if (Array.isArray(subject)) {
    shares = new Map(subject.map((section) => [section, 1]));
    words = subject.map((section) => railway.sections[section].words).join("\n") || HINT;
    byId("product").value = "";
  } else if (subject.sections) {
    ({ ends, words } = subject);
    shares = new Map(subject.sections.map((section) => [section, 1]));
    byId("product").value = "";
  } else {
    let routes;
    [byId("product").value, ends, routes, words] = report.products[subject];
    const shipped = routes.reduce((sum, [tonnes]) => sum + tonnes, 0);
    for (const [tonnes, sections] of routes) {
      for (const section of sections) shares.set(section, (shares.get(section) ?? 0) + tonnes / shipped);
    }
  }
  document.querySelector(".picked")?.classList.remove("picked");
  byId("caption").textContent = words;
  return railway.choose(shares, ends);
}

function visit(subject, row) {
  const stations = show(subject);
  railway.fit(stations.length ? stations : railway.stations);
  row?.classList.add("picked");
  byId("map").scrollIntoView({ block: "nearest" });
}

for (const table of report.tables) byId("tables").append(tableSection(table, visit));
for (const id of productPlaces.keys()) byId("product-ids").append(element("option", { value: id }));
byId("product").oninput = ({ target: { value } }) => {
  if (productPlaces.has(value) || !value) visit(productPlaces.get(value) ?? []);
};
byId("show-empties").hidden = !report.map.mostEmpties;
byId("show-empties").onclick = ({ target }) => {
  target.ariaPressed = byId("atlas").classList.toggle("with-empties");
};
byId("empties-scale").textContent = report.map.mostEmpties || "";
byId("zoom-in").onclick = () => railway.zoom(1.6);
byId("zoom-out").onclick = () => railway.zoom(1 / 1.6);
byId("whole").onclick = () => visit([]);
byId("schematic").hidden = report.map.isToScale;
byId("scale").textContent = `${report.map.heaviest}, both ways together`;
byId("caption").textContent = HINT;
