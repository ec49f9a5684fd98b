// What is shown only of a chosen node: a paper's abstract and keywords, or another node's links.

import { counted, data, inflate, nodes, readPart } from "./base.js";
import { html, number, show } from "./dom.js";
import { fold, hint, nodeEntry, paperEntry } from "./entries.js";
import { update } from "./state.js";

const SHORT_ABSTRACT = 420; // letters
let loading;
let particulars;

// The chosen node's strongest links, as far as they are known yet.
export const linksOf = (node) => particulars?.links?.[node].filter(([other]) => other >= 0) ?? [];

function abstractOf(text) {
  if (text === null)
    return hint("To stay small, this page holds only the abstracts of the most cited papers.");
  if (!text) return hint("No abstract.");
  const paragraph = html("p", { id: "abstract" }, text);
  if (text.length < 1.3 * SHORT_ABSTRACT) return paragraph;
  const readOn = () => show(paragraph, text);
  show(
    paragraph,
    `${text.slice(0, text.lastIndexOf(" ", SHORT_ABSTRACT) + 1 || SHORT_ABSTRACT)}… `,
    html("button", { class: "plain", onclick: readOn }, "Read on"),
  );
  return paragraph;
}

const aboutPaper = (node) => [
  particulars.abstracts && abstractOf(particulars.abstracts[node]),
  particulars.keywords[node] &&
    html("p", { id: "keywords" }, html("b", {}, "Keywords: "), particulars.keywords[node]),
  nodes.cited &&
    html(
      "p",
      { id: "citations" },
      html("b", {}, "Citations: "),
      `${number(nodes.cited[node])} in ${data.citedIn}`,
    ),
];

function linkRow([other, weight, count, papers]) {
  const behind =
    data.noun === "source"
      ? `${counted(count ?? 0, "paper")} there with a reference in common`
      : `${counted(count ?? 0, "paper")} with both`;
  const list = (box) =>
    show(
      box.lastChild,
      papers.map((paper) => html("li", {}, paperEntry(particulars.papers[paper]))),
      count > papers.length &&
        html("li", { class: "hint" }, `These are the ${papers.length} most cited.`),
    );
  const box = papers && fold(`${behind}, weight ${weight}`, html("ol", { class: "behind" }));
  if (box) box.ontoggle = () => list(box);
  return html(
    "li",
    { class: "link" },
    nodeEntry(other)[0],
    box ?? html("small", {}, ` weight ${weight}`),
  );
}

function aboutLinks(node) {
  const [links, all] = [linksOf(node), nodes.degree[node]];
  return (
    all > 0 && [
      html(
        "h3",
        {},
        links.length < all
          ? `The ${links.length} strongest of its ${number(all)} links`
          : `Its ${counted(all, "link")}`,
      ),
      html("ol", { id: "links" }, links.map(linkRow)),
    ]
  );
}

// It fills itself when the data have been unpacked, which the first choice of a node starts.
export function particularsBox(node) {
  const box = html("div", { id: "particulars" });
  const fillIn = () => show(box, particulars.links ? aboutLinks(node) : aboutPaper(node));
  loading ??= readPart("particulars").then(async (text) => {
    particulars = await inflate(text).json();
    update({});
  });
  if (particulars) fillIn();
  else loading.then(fillIn);
  return box;
}
