const FIRST_ROWS = 12, MORE_ROWS = 500;
// What fits across a sheet of A4 or Letter, in pixels of the screen's larger type.
const PAPER_WIDTH = 840, LEAST_TEXT_WIDTH = 90;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function spelt(number, digits = 4) {
  return number.toLocaleString("en", { maximumFractionDigits: digits });
}

function choosable(row, onChoice) {
  row.tabIndex = 0;
  row.onclick = () => onChoice(row);
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  return row;
}

/** A table that may be wider than its place, and a line above it that says so while it is. */
function scrolling(table) {
  const scroller = element("div", { className: "scroller" }, table);
  const sign = element("p", { className: "sideways aside", hidden: true }, "Scroll sideways for more →");
  scroller.onscroll = () => {
    sign.hidden = scroller.scrollWidth <= scroller.clientWidth + 1;
    scroller.classList.toggle("goes-on", scroller.scrollLeft + scroller.clientWidth + 1 < scroller.scrollWidth);
  };
  const watcher = new ResizeObserver(() => requestAnimationFrame(scroller.onscroll));
  for (const each of [scroller, table]) watcher.observe(each);
  return [sign, scroller];
}

/** Copies of a table, each with its first column and as many of the others as fit on paper. */
function cutForPaper(table, isNumber) {
  table.style.width = "min-content";
  const widths = [...table.rows[0].cells].map((cell, column) =>
    Math.min(isNumber[column] ? cell.offsetWidth : Math.max(cell.offsetWidth, LEAST_TEXT_WIDTH), PAPER_WIDTH / 3));
  table.style.width = "";
  const groups = [[0]];
  for (let column = 1, used = widths[0]; column < widths.length; used += widths[column++]) {
    if (used + widths[column] > PAPER_WIDTH) [groups[groups.length], used] = [[0], widths[0]];
    groups.at(-1).push(column);
  }
  return groups.map((kept) => {
    const copy = table.cloneNode(true);
    for (const row of copy.rows) row.replaceChildren(...[...row.cells].filter((_, column) => kept.includes(column)));
    return copy;
  });
}

/** The number that a cell shows. An empty cell or a closed section is less than any. */
function numberIn(text) {
  const number = { full: 100, "∞": Number.MAX_VALUE }[text] ?? parseFloat(text.replace(/[,≥]/g, ""));
  return Number.isNaN(number) ? -Number.MAX_VALUE : number;
}

/** A table that sorts and filters all its rows, and puts only the first of them on the screen.
 *  `unsaid` gives more words by which a row's subject can be found. */
function tableSection({ name, title, aside, notes, columns, rows, subjects, total }, onSubject, unsaid) {
  const isNumber = columns.map(([, kind]) => kind !== "text");
  const order = rows.map((_, place) => place);
  let limit = rows.length > 2 * FIRST_ROWS ? FIRST_ROWS : rows.length;

  const cells = (texts) => texts.map((text, column) => {
    const className = isNumber[column] ? `number ${text === "full" ? "is-full" : ""}` : "";
    return element("td", { className }, text);
  });

  function rowAt(place) {
    const row = element("tr", {}, ...cells(rows[place]));
    return subjects[place] ? choosable(row, () => onSubject(subjects[place], row)) : row;
  }

  function fill(most = limit) {
    const wanted = filter.value.trim().toLowerCase(), matches = (text) => text.toLowerCase().includes(wanted);
    const found = order.filter((place) => !wanted || rows[place].some(matches) || unsaid(subjects[place]).some(matches));
    body.replaceChildren();
    for (const place of found.slice(0, most)) body.append(rowAt(place));
    const sum = (column) => spelt(found.reduce((sum, place) => sum + numberIn(rows[place][column] || "0"), 0));
    const totalOf = (text, column) => text && (isNumber[column] ? sum(column) : `total of these ${spelt(found.length)}`);
    foot.replaceChildren(...cells(wanted ? total.map(totalOf) : total));
    more.hidden = found.length <= most;
    count.textContent = body.rows.length < rows.length
      ? `${spelt(body.rows.length)} of ${spelt(found.length)} ${wanted ? `rows that match “${filter.value.trim()}”` : "rows"} ` : "";
  }

  function sortBy(column) {
    const was = headings[column].ariaSort, own = columns[column][2];
    const descends = was ? was === "ascending" : isNumber[column];
    for (const heading of headings) heading.ariaSort = null;
    headings[column].ariaSort = descends ? "descending" : "ascending";
    const keys = own?.map((number) => number ?? -Number.MAX_VALUE)
      ?? rows.map((row) => (isNumber[column] ? numberIn(row[column]) : row[column]));
    const compare = own || isNumber[column] ? (a, b) => a - b : collator.compare;
    order.sort((a, b) => compare(keys[a], keys[b]) * (descends ? -1 : 1));
    fill();
  }

  const headings = columns.map(([heading], column) =>
    element("th", { className: isNumber[column] ? "number" : "" },
      element("button", { onclick: () => sortBy(column) }, heading)));
  const filter = element("input", {
    type: "search", placeholder: "Filter", ariaLabel: `Filter ${title}`, hidden: limit === rows.length, oninput: () => fill(),
  });
  const body = element("tbody", {}), foot = element("tr", {}), count = element("span", { className: "count" });
  const more = element("button", { className: "more", onclick: () => { limit += MORE_ROWS; fill(); } }, "Show more");
  const table = element("table", { hidden: !rows.length },
    element("thead", {}, element("tr", {}, ...headings)), body, element("tfoot", {}, foot));
  const [sign, scroller] = scrolling(table), onPaper = element("div", { className: "on-paper" });
  fill();
  addEventListener("beforeprint", () => {
    fill(rows.length);
    onPaper.replaceChildren(...cutForPaper(table, isNumber));
    scroller.after(onPaper);
  });
  addEventListener("afterprint", () => {
    onPaper.remove();
    fill();
  });
  const caption = element("div", {}, element("h2", {}, title), element("span", { className: "aside" }, rows.length ? aside : ""));
  return element("section", { id: `table-${name}` },
    element("div", { className: "controls" }, caption, filter),
    sign, scroller,
    element("p", {}, count, more),
    ...notes.map((note) => element("p", { className: "aside" }, note)));
}
