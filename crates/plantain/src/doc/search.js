// @ts-check
"use strict";

/** @typedef {{name: string, module: string, address: string, heading: string, summary: string}} Name */

const MAX_RESULTS = 60;

/** What names.js has declared. @type {Name[]} */
const names = Reflect.get(window, "NAMES");
const box = /** @type {HTMLInputElement} */ (document.getElementById("search"));
const results = /** @type {HTMLElement} */ (document.getElementById("results"));
const content = /** @type {HTMLElement} */ (document.getElementById("content"));

/**
 * How well a name fits: 0 is best, and -1 is not at all.
 * @param {Name} item
 * @param {string} query in lower case
 * @returns {number}
 */
function rank(item, query) {
  const name = item.name.toLowerCase();
  const last = name.slice(name.lastIndexOf(".") + 1);
  const text = `${item.module}.${name} ${item.heading} ${item.summary}`.toLowerCase();
  return [
    name === query || last === query,
    name.startsWith(query) || last.startsWith(query),
    name.includes(query),
    query.split(/\s+/).every((word) => text.includes(word)),
  ].indexOf(true);
}

/**
 * @param {string} tag
 * @param {...(string | Node)} children strings become text, never markup
 * @returns {HTMLElement}
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {Name} item
 * @returns {HTMLElement}
 */
function result(item) {
  const link = element("a", item.name);
  link.setAttribute("href", document.documentElement.dataset.top + item.address);
  const summary = item.summary.split("`").map((part, i) => (i % 2 ? element("code", part) : part));
  const module = element("small", item.module);
  return element("li", link, " ", module, element("pre", item.heading), element("p", ...summary));
}

/** @returns {void} */
function search() {
  const query = box.value.trim().toLowerCase();
  results.hidden = query === "";
  content.hidden = query !== "";
  const found = names
    .map((item) => ({ item, rank: rank(item, query) }))
    .filter((it) => query !== "" && it.rank >= 0)
    .sort((a, b) => a.rank - b.rank);
  const shown = found.slice(0, MAX_RESULTS).map((it) => result(it.item));
  const count = shown.length < found.length ? `${shown.length} of ${found.length}` : shown.length;
  const title = `${count} ${found.length === 1 ? "result" : "results"}`;
  results.replaceChildren(element("h1", title), element("ul", ...shown));
}

/** @returns {void} */
function clear() {
  box.value = "";
  search();
}

box.addEventListener("input", search);
box.addEventListener("keydown", (event) => {
  if (event.key === "Enter") results.querySelector("a")?.click();
  if (event.key === "Escape") clear();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && document.activeElement !== box) {
    event.preventDefault();
    box.focus();
  }
});
// A result may be on this very page, which must be visible before the browser scrolls to it.
results.addEventListener("click", (event) => {
  if (event.target instanceof HTMLAnchorElement) {
    box.value = "";
    results.hidden = true;
    content.hidden = false;
  }
});

box.value = new URLSearchParams(location.search).get("search") ?? "";
search();
