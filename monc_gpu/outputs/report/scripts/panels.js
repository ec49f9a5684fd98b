// The side panel: the overview, a topic, or a node.

import {
  citedAs,
  counted,
  data,
  nameOf,
  newNodes,
  nodes,
  noun,
  nouns,
  topics,
  topicsOf,
} from "./base.js";
import { changesBox, originOf } from "./changes.js";
import { sparkline, yearChart } from "./charts.js";
import { $, html, number, show } from "./dom.js";
import { saveBibtex, saveRis, saveTopic } from "./downloads.js";
import {
  facts,
  fold,
  hint,
  nodeEntry,
  PAGE,
  paged,
  paperEntry,
  row,
  topicLink,
} from "./entries.js";
import { levelOf, pathOf } from "./growth.js";
import { particularsBox } from "./particulars.js";
import { additions, colourOf, isInYears, levelAt, select, state } from "./state.js";
import { bridgesBox, editsBox, screeningBox } from "./study.js";

const TYPICAL = 5;
const RISING = 2;
const ARROWS = { rising: "▲", fading: "▼", peaked: "◆" };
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

const confidenceOf = (topic) =>
  topic.confidence !== null &&
  `, ${topic.doubtful ? "doubtful:" : "confidence"} ${topic.confidence.toFixed(2)}`;

// A page with a sample of the nodes knows the years of a topic's papers all the same.
function sizeInYears(topic) {
  if (!state.years) return counted(topic.size);
  const [first, last] = state.years;
  const count =
    noun === "paper" && data.years.length
      ? data.years.reduce(
          (sum, [year], i) => sum + (year >= first && year <= last ? topic.byYear[i] : 0),
          0,
        )
      : topic.members.filter(isInYears).length;
  return `${number(count)} of its ${counted(topic.size)} in ${first === last ? first : `${first}–${last}`}`;
}

function topicRow(id) {
  const topic = topics.get(id);
  const trend =
    topic.direction &&
    html(
      "span",
      { class: topic.direction },
      ` ${ARROWS[topic.direction]}\u00a0${topic.direction}`,
      topic.direction !== "peaked" && `,\u00a0×${topic.trend.toFixed(1)}`,
    );
  return html(
    "li",
    {},
    html(
      "button",
      {
        class: topic.doubtful ? "topic doubtful" : "topic",
        "data-topic": id,
        onclick: () => select(id, null),
      },
      html("i", { style: `--colour:${colourOf(id)}` }),
      html(
        "span",
        {},
        topic.number && html("b", { class: "number" }, `${topic.number} `),
        topic.label,
        html(
          "small",
          {},
          !topic.number && `id ${id}, `,
          sizeInYears(topic),
          confidenceOf(topic),
          topic.island && ", island",
          additions.row?.(topic),
          trend,
        ),
      ),
      data.recent && sparkline(topic),
    ),
  );
}

function overview() {
  const level = data.levels[state.level];
  const isApart = (id) => level.islands > 0 && topics.get(id).island;
  return [
    level
      ? [
          data.doubt && html("p", { id: "doubt" }, data.doubt),
          data.changes &&
            (newNodes.length ? changesBox(level) : fold("Since the run before", changesBox(level))),
          html("h2", {}, `${counted(level.count, "topic")} at level ${state.level}`),
          hint(
            "The largest first.",
            data.recent &&
              ` A line is a topic's share of each year's papers, and × its share since ${data.recent} over its share before.`,
          ),
          paged(
            { id: "topics" },
            level.topics.filter((id) => !isApart(id)),
            topicRow,
            15,
          ),
          additions.overview?.(),
          data.notice && html("p", { id: "bias" }, data.notice),
          data.rising.length > 0 &&
            html(
              "div",
              { id: "rising-box" },
              html("h3", {}, `Rising since ${data.recent}, at any level`),
              paged({ id: "rising" }, data.rising, topicRow, RISING),
            ),
          bridgesBox(level),
          editsBox(),
          level.islands > 0 &&
            fold(
              counted(level.islands, "island"),
              hint(`Tiny groups that no link joins to the other ${nouns}.`),
              paged({ id: "islands" }, level.topics.filter(isApart), topicRow),
            ),
          fold(
            `All ${counted(topics.size, "topic")}, the clearest first`,
            hint("Those of all levels, and those that cut across them."),
            paged({ id: "all-topics" }, [...topics.keys()], topicRow),
          ),
        ]
      : [
          html("h2", {}, "No topics"),
          html(
            "p",
            {},
            `No group of ${nouns} is linked more than chance would explain. Choose any ${noun} to see its own community grow.`,
          ),
        ],
    screeningBox(),
    data.check.length > 0 &&
      fold(
        "What to check",
        data.check.map((sentence) => html("p", {}, sentence)),
      ),
    fold("Methods, for your paper", html("p", { id: "methods" }, data.methods)),
    fold(
      "How to read this page",
      html(
        "p",
        {},
        `A topic is a group of ${nouns} that are linked to each other much more than chance would explain. Broad topics hold finer ones, and one ${noun} can be in several.`,
      ),
      html(
        "p",
        {},
        "Cite a topic by its number: 3 is the third largest of the overview, 3.1 its largest part, and A a broader topic. In a command, write T3 or T3.1.",
      ),
      html(
        "p",
        {},
        "Confidence, from 0 to 1, is how well a topic is expected to come back from slightly different data. A doubtful topic has a hollow dot, and a question mark on the map.",
      ),
      html(
        "p",
        {},
        `The map keeps each ${noun} near those it is most strongly linked to. Long distances mean little. Those without any link line the foot.`,
      ),
      html(
        "p",
        {},
        `Every ${noun} also has a community of its own, which grows as the resolution, alpha, falls. Choose one, and drag alpha.`,
      ),
      hint("Made by monc_gpu with MONC (Havemann et al. 2010)."),
    ),
  ];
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
