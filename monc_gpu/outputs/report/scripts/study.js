// The parts of the overview that tell of the whole study: its records, bridges, edits and history.

import { data, nameOf, noun, nouns, readPart } from "./base.js";
import { $, html, number, show } from "./dom.js";
import { fold, hint, paged, row, topicLink } from "./entries.js";
import { additions, select } from "./state.js";

const BRIDGES_SHOWN = 8;

export const screeningBox = () =>
  data.screening.length > 0 &&
  fold(
    "From records to topics",
    html(
      "ol",
      { class: "rows", id: "screening" },
      data.screening.map(([step, count]) =>
        /^(records|papers)/.test(step)
          ? row(html("b", {}, number(count)), html("b", {}, step))
          : row(`−${number(count)}`, step),
      ),
    ),
  );

export const editsBox = () =>
  data.edits.length > 0 &&
  fold(
    "Topics that were merged or split, and moves",
    html(
      "ol",
      { id: "edits" },
      data.edits.map((edit) => html("li", {}, html("p", {}, `${edit}.`))),
    ),
  );

function bridgeRow([node, ids]) {
  const name = html("button", { class: "name", onclick: () => select(null, node) }, nameOf(node));
  const links = ids.map((id) => html("small", {}, topicLink(id)));
  return html("li", { class: "bridge" }, name, links);
}

export function bridgesBox(level) {
  if (!level.bridges.length) return null;
  const box = fold(
    `${nouns[0].toUpperCase()}${nouns.slice(1)} that bridge topics`,
    hint("Each belongs firmly to more than one topic of this level."),
    paged({ id: "bridges" }, level.bridges, bridgeRow, BRIDGES_SHOWN),
  );
  box.open = !["paper", "node"].includes(noun);
  return box;
}

export async function showEvolution() {
  const { picture, events } = await readPart("evolution");
  const source = `data:image/svg+xml;base64,${picture}`;
  const kinds = ["born", "grew", "shrank", "split", "merged", "ended"];
  const listed = (kind) => {
    const own = events.filter(([, event]) => event === kind);
    const item = ([period, , label]) => html("li", {}, html("small", {}, `${period} `), label);
    return (
      own.length > 0 &&
      html("div", { "data-event": kind }, html("h3", {}, kind), html("ul", {}, own.map(item)))
    );
  };
  show(
    $("evolution"),
    html("h2", {}, "How the topics evolved"),
    hint("A bar is a topic's share of a period's papers. Bands show where a topic goes on."),
    additions.evolution?.(),
    html("img", {
      src: source,
      alt: "An alluvial diagram of the topics by period. The lists below give its events.",
    }),
    html("div", { id: "events" }, kinds.map(listed)),
  );
}
