/** A row of bars for each case, and a column for each series. A series is [heading, [amount, text]s]. */
function chartSection({ title, names, series }, onRow) {
  const scales = series.map(([, bars]) => {
    const amounts = [0, ...bars.map(([amount]) => amount)], low = Math.min(...amounts);
    return (amount) => 100 * (amount - low) / (Math.max(...amounts) - low || 1);
  });
  const rows = names.map((name, place) => {
    const cells = series.flatMap(([, bars], column) => {
      const [amount, text] = bars[place], [zero, end] = [0, amount].map(scales[column]);
      const bar = element("i", { style: `left: ${Math.min(zero, end)}%; width: ${Math.abs(end - zero)}%` });
      const track = element("div", { className: "track" }, bar, element("i", { className: "zero", style: `left: ${zero}%` }));
      return [element("td", { className: "number" }, text), element("td", {}, track)];
    });
    return choosable(element("tr", {}, element("td", {}, name), ...cells), (row) => onRow(place, row));
  });
  const headings = series.map(([heading]) => element("th", { colSpan: 2 }, heading));
  const table = element("table", {},
    element("thead", {}, element("tr", {}, element("th", {}), ...headings)), element("tbody", {}, ...rows));
  return element("section", { id: "chart" }, element("h2", {}, title), ...scrolling(table));
}
