// Finds topics by their words, and nodes by id, title, author, year or DOI.

import { $, counted, data, everyNode, fill, html, nodes, noun, show } from "./base.js";
import { hint, nodeEntry, topicLink } from "./entries.js";

const RESULTS = 12;
const TOPIC_RESULTS = 4;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let searchable;

function search() {
  searchable ??= nodes.id.map((id, i) =>
    folded([id, nodes.title[i], nodes.authors?.[i], nodes.year?.[i], nodes.doi?.[i]].join(" ")),
  );
  const query = folded($("search").value.trim()).replace(/^(https?:\/\/)?(dx\.)?doi\.org\//, "");
  const words = query.split(/\s+/);
  if (!query) return show($("results"));
  const matches = (text) => words.every((word) => text.includes(word));
  const exact = (node) =>
    [nodes.id[node], nodes.title[node]].some(
      (text) => text.length <= query.length && folded(text) === query,
    );
  const all = everyNode.filter((node) => matches(searchable[node]));
  const found = [...new Set([...all.filter(exact), ...all])];
  const named = all.some(exact)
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
      named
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
