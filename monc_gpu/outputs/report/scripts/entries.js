// The rows, links and lists that the parts of the page are made of.

import { counted, isNew, nameOf, nodes, noun, shortened, topics } from "./base.js";
import { html, number } from "./dom.js";
import { select } from "./state.js";

export const PAGE = 40;

export const topicLink = (id) =>
  html(
    "button",
    { class: "plain", "data-topic": id, onclick: () => select(id, null) },
    `${topics.get(id).number} ${topics.get(id).label}`.trim(),
  );
export const row = (value, ...content) =>
  html("li", {}, html("span", { class: "value" }, value), html("div", {}, ...content));
export const fold = (title, ...content) =>
  html("details", {}, html("summary", {}, title), ...content);
export const hint = (...words) => html("p", { class: "hint" }, ...words);

function firstAuthor(authors = "") {
  const [first, ...others] = authors.split("; ");
  return first && shortened(first, 60) + (others.length ? " et al." : "");
}

export function byline(node) {
  const words = [
    nodes.count && `in ${counted(nodes.count[node], "paper")}`,
    firstAuthor(nodes.authors?.[node]),
    nodes.year?.[node],
    nodes.journals?.[nodes.journal[node]],
  ];
  return words.filter(Boolean).join(", ") || (nodes.title[node] && nodes.id[node]);
}

function doiLink(doi) {
  const href = doi && `https://doi.org/${doi.split("/").map(encodeURIComponent).join("/")}`;
  return doi && html("a", { href, target: "_blank", rel: "noopener noreferrer" }, "DOI");
}

// One that is no node of the page.
export const paperEntry = ([title, authors, year, doi]) => [
  title,
  html("small", {}, [firstAuthor(authors), year].filter(Boolean).join(", "), " ", doiLink(doi)),
];

export function facts(node) {
  return html(
    "small",
    {},
    isNew.has(node) && html("span", { class: "new" }, "new "),
    byline(node),
    " ",
    doiLink(nodes.doi?.[node]),
  );
}

export function nodeEntry(node) {
  if (node < 0) return [html("small", {}, `one ${noun} that this page leaves out`)];
  return [
    html(
      "button",
      { class: "name", "data-node": nodes.id[node], onclick: () => select(null, node) },
      nameOf(node),
    ),
    facts(node),
  ];
}

export function paged(attributes, items, makeRow, first = PAGE) {
  const list = html("ol", attributes);
  const more = html("button", { class: "plain" });
  const add = (count) => {
    const from = list.children.length;
    list.append(...items.slice(from, from + count).map((item, i) => makeRow(item, from + i)));
    more.textContent = `Show more (${number(items.length - list.children.length)} left)`;
    more.hidden = list.children.length >= items.length;
    return list.children[from];
  };
  more.onclick = () =>
    add(5 * PAGE)
      .querySelector("button")
      ?.focus();
  add(first);
  return [list, more];
}
