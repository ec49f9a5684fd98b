// Finds topics by their words, and nodes by id, title, author, year or DOI.

import { counted, data, everyNode, nodes, noun } from "./base.js";
import { $, fill, html, show } from "./dom.js";
import { hint, nodeEntry, topicLink } from "./entries.js";
import { update } from "./state.js";

const RESULTS = 12;
const TOPIC_RESULTS = 4;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let searchable;

// "Kim, J." and "kim j" are the same.
const bare = (text) =>
  folded(text)
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();

// Those of these papers whose name is the query, or else begins with a query that has a first name.
function findAuthors(papers, plain) {
  const byName = new Map();
  for (const node of nodes.authors && plain.includes(" ") ? papers : [])
    for (const name of nodes.authors[node]
      .split("; ")
      .filter((own) => bare(own).startsWith(plain))) {
      if (!byName.has(bare(name))) byName.set(bare(name), { name, members: [] });
      byName.get(bare(name)).members.push(node);
    }
  const others = [...byName.values()].sort((a, b) => b.members.length - a.members.length);
  return [...new Set([byName.get(plain), ...others])].filter(Boolean);
}

const authorEntry = (author) =>
  html(
    "li",
    {},
    html(
      "button",
      { class: "plain", onclick: () => update({ topic: null, node: null, author }) },
      author.name,
    ),
    html("small", {}, `an author of ${counted(author.members.length)}`),
  );

function search() {
  searchable ??= nodes.id.map((id, i) =>
    folded([id, nodes.title[i], nodes.authors?.[i], nodes.year?.[i], nodes.doi?.[i]].join(" ")),
  );
  const query = folded($("search").value.trim()).replace(/^(https?:\/\/)?(dx\.)?doi\.org\//, "");
  const words = query.split(/[\s,]+/).map((word) => word.replace(/\.$/, ""));
  if (!query) return show($("results"));
  const matches = (text) => words.every((word) => text.includes(word));
  const plain = bare(query);
  const named = (node) => [nodes.id[node], nodes.title[node]].map(bare);
  const all = everyNode.filter((node) => matches(searchable[node]));
  const exact = all.filter((node) => named(node).includes(plain));
  const beginning = nodes.degree
    ? all.filter((node) => named(node).some((name) => name.startsWith(plain)))
    : [];
  const authors = findAuthors(all, plain);
  const found = [
    ...new Set([...exact, ...beginning, ...authors.flatMap(({ members }) => members), ...all]),
  ];
  const labelled =
    exact.length || authors.length || (beginning.length && query.includes(","))
      ? []
      : data.topics.filter(
          (topic) => (topic.named || topic.terms.length) && matches(folded(topic.label)),
        );
  const summary = found.length
    ? counted(found.length) + (found.length > RESULTS ? "; add words to narrow them" : "")
    : `No ${noun} matches.`;
  show(
    $("results"),
    html(
      "ul",
      {},
      !exact.length && authors.slice(0, TOPIC_RESULTS).map(authorEntry),
      labelled
        .slice(0, TOPIC_RESULTS)
        .map((topic) =>
          html(
            "li",
            {},
            topicLink(topic.id),
            html("small", {}, `a topic of ${counted(topic.size)}`),
          ),
        ),
    ),
    hint(summary),
    html(
      "ul",
      {},
      found.slice(0, RESULTS).map((node) => html("li", {}, nodeEntry(node))),
    ),
  );
}

export function listenToSearch() {
  const label = noun === "paper" ? "Find a topic, title, author or DOI" : `Find a topic or ${noun}`;
  fill($("search"), { placeholder: label, "aria-label": label, oninput: search }, []);
  $("search").onkeydown = (event) => {
    if (event.key === "Enter") {
      event.preventDefault();
      $("results").querySelector("button")?.click();
    }
  };
  document.onclick = (event) => $("finder").contains(event.target) || show($("results"));
}
