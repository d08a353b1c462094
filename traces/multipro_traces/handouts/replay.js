"use strict";
// Without this script the page shows every pivot, one below another.
const pivots = [...document.querySelectorAll("article")];
const [previous, list, next] = document.querySelector("nav").children;
const LEAST_SWIPE = 60;

function show(place) {
  const wasOpen = pivots[list.selectedIndex].querySelector("details").open;
  const at = Math.min(Math.max(place, 0), pivots.length - 1);
  pivots.forEach((pivot, other) => (pivot.hidden = other !== at));
  pivots[at].querySelector("details").open = wasOpen;
  list.selectedIndex = at;
  previous.disabled = at === 0;
  next.disabled = at === pivots.length - 1;
  // A sandboxed frame, as on a course's site, may not change its address.
  try {
    history.replaceState(null, "", `#${pivots[at].dataset.number}`);
  } catch {}
}

const step = (by) => show(list.selectedIndex + by);
const showNamed = () => show(pivots.findIndex((pivot) => `#${pivot.dataset.number}` === location.hash));

previous.addEventListener("click", () => step(-1));
next.addEventListener("click", () => step(1));
list.addEventListener("change", () => step(0));
addEventListener("hashchange", showNamed);
addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
  if (by && !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    step(by);
  }
});

let touched = null;
addEventListener("touchstart", (event) => {
  // A finger on a wide table, or on a page that is zoomed in, means to scroll.
  const table = event.target.closest(".table");
  const scrolls = visualViewport.scale > 1.05 || (table && table.scrollWidth > table.clientWidth);
  touched = event.touches.length === 1 && !scrolls ? event.touches[0] : null;
});
addEventListener("touchend", (event) => {
  if (!touched) return;
  const across = event.changedTouches[0].clientX - touched.clientX;
  const down = event.changedTouches[0].clientY - touched.clientY;
  if (Math.abs(across) > Math.max(LEAST_SWIPE, 2 * Math.abs(down))) step(across < 0 ? 1 : -1);
});

document.querySelector("nav").hidden = false;
showNamed();
