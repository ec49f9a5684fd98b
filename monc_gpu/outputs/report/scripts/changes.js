// What has changed since the run that this one continues.

import { counted, data, newNodes, nouns, topics } from "./base.js";
import { html, number } from "./dom.js";
import { hint, paged, topicLink } from "./entries.js";
import { state, update } from "./state.js";

const CHANGES_SHOWN = 4;
const KINDS = ["appeared", "split", "merged", "vanished", "grew", "shrank"];

const quoted = (earlier) =>
  earlier.map(([label, size]) => `“${label}” (${number(size)})`).join(" and ");

// In words, for a topic of a continued run.
export function originOf({ change, from, size, newCount }) {
  const added = `${number(newCount)} of its ${counted(size)} are new`;
  if (change === "appeared") return `It has appeared: ${added}.`;
  const how =
    { split: "It has split from", merged: "It has merged from" }[change] ?? "It continues";
  return `${how} ${quoted(from)}, and ${added}.`;
}

function changeRow({ id, change, label, size }) {
  const topic = topics.get(id);
  const before = topic?.from[0]?.[1];
  const detail = !topic
    ? `It had ${counted(size)}.`
    : change === "grew" || change === "shrank"
      ? `From ${number(before)} to ${counted(topic.size)}.`
      : originOf(topic);
  return html(
    "li",
    { "data-change": change },
    html("span", { class: `change ${change}` }, change),
    html("div", {}, topic ? topicLink(id) : label, html("small", {}, detail)),
  );
}

export function changesBox(level) {
  const growth = ({ id }) =>
    id === undefined ? 0 : topics.get(id).size / (topics.get(id).from[0]?.[1] ?? 1);
  // A new subject is news at any level, though it may be too small for this one.
  const appeared = data.levels[0].topics.filter((id) => topics.get(id).change === "appeared");
  const rows = [
    ...[...new Set([...level.topics, ...appeared])]
      .filter((id) => !topics.get(id).island)
      .map((id) => ({ id, change: topics.get(id).change })),
    ...level.vanished.map(([label, size]) => ({ change: "vanished", label, size })),
  ]
    .filter(({ change }) => KINDS.includes(change))
    .sort((a, b) => KINDS.indexOf(a.change) - KINDS.indexOf(b.change) || growth(b) - growth(a));
  const box = html("input", {
    type: "checkbox",
    id: "show-new",
    onchange: (event) => update({ showsNew: event.target.checked }),
  });
  box.checked = state.showsNew;
  return html(
    "div",
    { id: "changes-box" },
    html("h2", {}, "What has changed"),
    hint(data.changes.join(" ")),
    newNodes.length > 0 && html("label", {}, box, ` Show the new ${nouns} on the map`),
    paged({ class: "rows", id: "changes" }, rows, changeRow, CHANGES_SHOWN),
  );
}
