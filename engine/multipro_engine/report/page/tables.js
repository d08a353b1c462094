const FIRST_ROWS = 12, MORE_ROWS = 500;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The number that a cell shows. An empty cell or a closed section is less than any. */
function numberIn(text) {
  const number = { full: 100, "∞": Number.MAX_VALUE }[text] ?? parseFloat(text.replace(/[,≥]/g, ""));
  return Number.isNaN(number) ? -Number.MAX_VALUE : number;
}

/** A table that sorts and filters all its rows, and puts only the first of them on the page. */
function tableSection({ name, title, aside, notes, columns, rows, subjects, total }, onSubject) {
  const isNumber = columns.map(([, kind]) => kind !== "text");
  const order = rows.map((_, place) => place);
  let limit = rows.length > 2 * FIRST_ROWS ? FIRST_ROWS : rows.length;

  const cells = (texts) => texts.map((text, column) => {
    const className = isNumber[column] ? `number ${text === "full" ? "is-full" : ""}` : "";
    return element("td", { className }, text);
  });

  function rowAt(place) {
    const row = element("tr", {}, ...cells(rows[place]));
    if (subjects[place] != null) {
      row.tabIndex = 0;
      row.onclick = () => onSubject(subjects[place], row);
      row.onkeydown = (event) => event.key === "Enter" && row.click();
    }
    return row;
  }

  function fill() {
    const wanted = filter.value.trim().toLowerCase();
    const found = order.filter((place) => !wanted || rows[place].some((text) => text.toLowerCase().includes(wanted)));
    body.replaceChildren(...found.slice(0, limit).map(rowAt));
    more.hidden = found.length <= limit;
    count.textContent = body.rows.length < rows.length
      ? `${body.rows.length} of ${found.length.toLocaleString("en")} ${wanted ? "matching " : ""}rows ` : "";
  }

  function sortBy(column) {
    const was = headings[column].ariaSort;
    const descends = was ? was === "ascending" : isNumber[column];
    for (const heading of headings) heading.ariaSort = null;
    headings[column].ariaSort = descends ? "descending" : "ascending";
    const keys = rows.map((row) => (isNumber[column] ? numberIn(row[column]) : row[column]));
    const compare = isNumber[column] ? (a, b) => a - b : collator.compare;
    order.sort((a, b) => compare(keys[a], keys[b]) * (descends ? -1 : 1));
    fill();
  }

  const headings = columns.map(([heading], column) =>
    element("th", { className: isNumber[column] ? "number" : "" },
      element("button", { onclick: () => sortBy(column) }, heading)));
  const filter = element("input", {
    type: "search", placeholder: "Filter", ariaLabel: `Filter ${title}`, hidden: limit === rows.length, oninput: fill,
  });
  const body = element("tbody", {}), count = element("span", { className: "count" });
  const more = element("button", { className: "more", onclick: () => { limit += MORE_ROWS; fill(); } }, "Show more");
  const table = element("table", { hidden: !rows.length },
    element("thead", {}, element("tr", {}, ...headings)), body, element("tfoot", {}, element("tr", {}, ...cells(total))));
  fill();
  const caption = element("div", {}, element("h2", {}, title), element("span", { className: "aside" }, rows.length ? aside : ""));
  return element("section", { id: `table-${name}` },
    element("div", { className: "controls" }, caption, filter),
    element("div", { className: "scroller" }, table),
    element("p", {}, count, more),
    ...notes.map((note) => element("p", { className: "aside" }, note)));
}
