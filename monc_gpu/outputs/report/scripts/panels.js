// The side panel: a topic, a node or an author, or else the overview.

import { citedAs, counted, data, nameOf, nodes, noun, nouns, topics, topicsOf } from "./base.js";
import { originOf } from "./changes.js";
import { yearChart } from "./charts.js";
import { $, html, number, show } from "./dom.js";
import { saveBibtex, saveRis, saveTopic } from "./downloads.js";
import { facts, hint, nodeEntry, PAGE, paged, paperEntry, row, topicLink } from "./entries.js";
import { levelOf, pathOf } from "./growth.js";
import { overview, sizeInYears } from "./overview.js";
import { particularsBox } from "./particulars.js";
import { additions, isInYears, levelAt, select, state } from "./state.js";

const TYPICAL = 5;
export const panelWidth = () => $("detail").clientWidth - 42;

function counts(id, heading, pairs, entry = (name) => name) {
  return (
    pairs.length > 0 && [
      html("h3", {}, heading),
      html(
        "ol",
        { class: "rows", id },
        pairs.map(([item, count]) => row(number(count), entry(item))),
      ),
    ]
  );
}

function verdict(direction) {
  if (direction === "peaked") return ". It has peaked: its share rose, and has fallen since";
  return direction ? `: ${direction}` : ", which may be chance";
}

function topicDetail(topic) {
  const [low, high] = topic.alpha;
  const partial = topic.members.length < topic.size;
  const finer =
    topic.levels[0] > 0 ? levelAt(topic.levels[0] - 1).topics.map((id) => topics.get(id)) : [];
  const held = new Set(topic.members);
  const subTopics = finer.filter(
    ({ members }) => members.length && members.every((node) => held.has(node)),
  );
  const parts = (
    subTopics.length ? subTopics : data.topics.filter((other) => other.parents.includes(topic.id))
  )
    .sort((a, b) => b.size - a.size)
    .slice(0, subTopics.length || 8);
  return [
    html("h2", {}, `Topic ${citedAs(topic)}: ${topic.label}`),
    additions.topic?.(topic),
    hint(
      topic.levels.length ? `Level ${topic.levels.join(" and ")}.` : "It is in no level.",
      topic.edited && " It was merged, split or changed by hand.",
    ),
    html(
      "p",
      { id: "topic-size" },
      sizeInYears(topic),
      partial && `, of which this page holds ${number(topic.members.length)}`,
      ". ",
      topic.parents.length > 0 && ["Inside: ", topicLink(topic.parents[0])],
    ),
    topic.confidence !== null &&
      html(
        "p",
        { id: "confidence", class: topic.doubtful ? "doubtful" : "" },
        `Confidence ${topic.confidence.toFixed(2)}`,
        topic.doubtful ? ": doubtful. Slightly different data may divide these otherwise." : ".",
      ),
    topic.change && html("p", { id: "origin" }, originOf(topic)),
    topic.coverage !== null &&
      html(
        "p",
        { id: "coverage" },
        `${Math.round(100 * topic.coverage)}% of its papers use “${topic.terms[0]}”.`,
      ),
    hint(
      topic.terms.length > 0 && `Distinctive words: ${topic.terms.join(", ")}. `,
      `Stable from alpha ${low} ${high === null ? "upwards" : `to ${high}`}.`,
    ),
    html(
      "button",
      { class: "action", id: "save-topic", onclick: () => saveTopic(topic) },
      `Save ${partial ? "these" : "its"} ${counted(topic.members.length)} as CSV`,
    ),
    noun === "paper" && [
      " ",
      html("button", { class: "action", id: "save-ris", onclick: () => saveRis(topic) }, "RIS"),
      " ",
      html(
        "button",
        { class: "action", id: "save-bibtex", onclick: () => saveBibtex(topic) },
        "BibTeX",
      ),
    ],
    topic.trend && [
      html("h3", {}, "Papers a year"),
      yearChart(topic, panelWidth()),
      html(
        "p",
        { class: "hint", id: "trend" },
        `Dashed: had it grown like the corpus. Its share since ${data.recent} is ${topic.trend.toFixed(2)} times its share before${verdict(topic.direction)}.`,
      ),
    ],
    counts(
      "parts",
      subTopics.length ? "Its sub-topics" : "Its largest parts",
      parts.map((part) => [part.id, part.size]),
      topicLink,
    ),
    html("h3", {}, `Typical ${nouns}, with their membership`),
    paged(
      { class: "rows", id: "members" },
      [...topic.members.keys()].filter((i) => isInYears(topic.members[i])),
      (i) => row(`${topic.grades[i]}%`, nodeEntry(topic.members[i])),
      noun === "node" ? PAGE : noun === "paper" ? TYPICAL : 3 * TYPICAL,
    ),
    counts("cited", `Key papers, with their citations in ${data.citedIn}`, topic.cited, (paper) =>
      Array.isArray(paper) ? paperEntry(paper) : nodeEntry(paper),
    ),
    counts("authors", "Leading authors", topic.authors),
    counts("journals", "Leading journals", topic.journals),
    counts("references", "The works that its papers cite most", topic.references),
    counts("overlaps", `Other topics that share its ${nouns}`, topic.overlaps, topicLink),
  ];
}

function nodeDetail(node) {
  const path = pathOf(node);
  const mine = topicsOf[node].map(([id, grade]) => row(`${grade}%`, topicLink(id)));
  const own = [
    html("h3", {}, "Its topics, with its membership"),
    mine.length
      ? html("ol", { class: "rows", id: "node-topics" }, mine)
      : html("p", {}, "It is in none of the topics shown here."),
  ];
  const head = [
    html("h2", {}, nameOf(node)),
    facts(node),
    additions.node?.(node),
    particularsBox(node),
  ];
  if (!path) return [head, own, html("p", {}, "Its community was not grown in this run.")];
  if (path.length === 1 && path.levels[0] === 0)
    return [head, own, html("p", {}, `It is linked to no other ${noun}.`)];
  const joins = path.order
    .map((other, place) => [other, place])
    .filter(([other]) => other !== node);
  return [
    head,
    own,
    html("h3", {}, "How its own community grows"),
    html("div", { id: "growth" }),
    html("h3", {}, "Who joins it, in order"),
    hint(
      "Each joins once alpha falls below its number.",
      path.order.length < path.length &&
        ` This page holds the first ${number(joins.length)}; monc related lists all ${number(path.length - 1)}.`,
    ),
    paged({ class: "rows", id: "joins" }, joins, ([other, place]) =>
      row(place < path.seed ? "seed" : levelOf(path, place).toPrecision(4), nodeEntry(other)),
    ),
  ];
}

function authorDetail({ name, members }) {
  const byTopic = new Map();
  for (const id of members.flatMap((node) => levelAt().held[node]))
    byTopic.set(id, (byTopic.get(id) ?? 0) + 1);
  return [
    html("h2", {}, name),
    hint(`${counted(members.length)} with an author of this name, who may be several people.`),
    counts(
      "author-topics",
      "Their topics",
      [...byTopic].sort((a, b) => b[1] - a[1]),
      topicLink,
    ),
    html("h3", {}, "The papers"),
    paged({ class: "rows", id: "members" }, members.filter(isInYears), (node) =>
      row(String(nodes.year[node] ?? ""), nodeEntry(node)),
    ),
  ];
}

export function showPanel() {
  const { topic, node } = state;
  const back = html(
    "p",
    {},
    html(
      "button",
      { class: "plain", id: "clear", onclick: () => select(null, null) },
      "← All topics",
    ),
  );
  show(
    $("detail"),
    ...(topic !== null
      ? [back, ...topicDetail(topics.get(topic))]
      : node !== null
        ? [back, ...nodeDetail(node)]
        : state.author
          ? [back, ...authorDetail(state.author)]
          : overview()),
  );
}
