// The side panel while nothing is chosen: the topics of the level, and what tells of the whole run.

import { counted, data, newNodes, noun, nouns, topics } from "./base.js";
import { changesBox } from "./changes.js";
import { sparkline } from "./charts.js";
import { html, number } from "./dom.js";
import { fold, hint, paged } from "./entries.js";
import { additions, colourOf, isInYears, select, state } from "./state.js";
import { bridgesBox, editsBox, screeningBox } from "./study.js";

const RISING = 2;
const ARROWS = { rising: "▲", fading: "▼", peaked: "◆" };

const confidenceOf = (topic) =>
  topic.confidence !== null &&
  `, ${topic.doubtful ? "doubtful:" : "confidence"} ${topic.confidence.toFixed(2)}`;

// A page with a sample of the nodes knows the years of a topic's papers all the same.
export function sizeInYears(topic) {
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

export function overview() {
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
