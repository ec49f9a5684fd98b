// The controls with which a topic or a node is corrected, in the side panel.

import { counted, data, nodes, noun, topics } from "../../outputs/report/scripts/base.js";
import { $, html, show } from "../../outputs/report/scripts/dom.js";
import { levelAt, select, state } from "../../outputs/report/scripts/state.js";
import { button, field, guarded, here, post, say } from "./server.js";

export const { app } = data;
const studyListeners = [];
export const onStudy = (listener) => studyListeners.push(listener);
export function setStudy(study) {
  app.study = study;
  for (const listener of studyListeners) listener();
}

// The page is made anew from the stored run, and comes back to where the reader was.
export function reloadAt(changes, message, kind) {
  const { view, level, colour, years } = state;
  sessionStorage.setItem(
    "return",
    JSON.stringify({ state: { view, level, colour, years, ...changes }, message, kind }),
  );
  location.reload();
}

// Returns nothing if the page was out of date.
export async function send(address, body) {
  try {
    return await post(address, { ...body, revision: app.revision });
  } catch (error) {
    if (!error.isOutOfDate) throw error;
    reloadAt({}, error.message, "error");
  }
}

export async function correct(name, body, changes = {}) {
  say("Saving…", "busy");
  const answer = await send(`edits/${name}`, body);
  if (answer) reloadAt({ topic: answer.topic ?? null, node: null, ...changes }, answer.message);
}

// One small form at a time takes the place of the buttons.
function ask(controls, label, submit) {
  const cancel = () => select(state.topic, state.node);
  const onkeydown = (event) => {
    if (event.key !== "Escape") return;
    event.stopPropagation();
    cancel();
  };
  show(
    $("corrections"),
    html(
      "form",
      { onsubmit: guarded(submit), onkeydown },
      controls,
      html("button", { class: "action main", id: "confirm" }, label),
      " ",
      button("Cancel", cancel),
    ),
  );
  $("corrections").querySelector("input, select, button").focus();
}

function chooseTopic(ids, label) {
  const byNumber = (a, b) => a.number.localeCompare(b.number, "en", { numeric: true });
  const option = (topic) => html("option", { value: topic.id }, `${topic.number} ${topic.label}`);
  const choice = html(
    "select",
    { id: "other-topic", required: "" },
    html("option", { value: "" }, "Choose a topic"),
    ids
      .map((id) => topics.get(id))
      .sort(byNumber)
      .map(option),
  );
  return [choice, field(label, choice)];
}

function rename(topic) {
  const name = html("input", { id: "new-name", value: topic.label });
  ask(
    field("Its name. An empty one brings the automatic label back.", name),
    "Rename",
    async () => {
      const answer = await send("edits/rename", { topic: topic.id, label: name.value });
      if (!answer) return;
      Object.assign(topic, { label: answer.label, named: answer.named });
      [app.revision, data.methods] = [answer.revision, answer.methods];
      select(topic.id, null, { fromMap: true });
      $("rename").focus();
    },
  );
  name.select();
}

const levelOfTopic = (topic) =>
  topic.levels.includes(state.level) ? state.level : topic.levels.at(-1);

function merge(topic) {
  const level = levelOfTopic(topic);
  const [choice, controls] = chooseTopic(
    levelAt(level).topics.filter((id) => id !== topic.id),
    "Merge it with",
  );
  ask(controls, "Merge", () => correct("merge", { topics: [topic.id, +choice.value] }, { level }));
}

function split(topic) {
  const parts = html("input", {
    id: "parts-count",
    type: "number",
    min: 2,
    value: 2,
    required: "",
  });
  const level = levelOfTopic(topic);
  ask(field("Split it into so many parts", parts), "Split", () =>
    correct("split", { topic: topic.id, parts: +parts.value }, { level }),
  );
}

function moveTopic(topic) {
  const level =
    state.level > topic.levels[0] ? state.level : Math.max(data.overview, topic.levels[0] + 1);
  const [choice, controls] = chooseTopic(
    levelAt(level).topics.filter((id) => id !== topic.id),
    "Make it a part of",
  );
  ask(controls, "Move", () => correct("move", { topic: topic.id, to: +choice.value }, { level }));
}

function leaveOutTopic(topic) {
  const question = html(
    "p",
    {},
    `Leave its ${counted(topic.size)} out of the next run? You can take them back later.`,
  );
  ask(question, "Leave out", async () => {
    const study = await send("leave-out", { topic: topic.id });
    if (study) setStudy(study);
    select(null, null);
  });
}

const hasPapers = app.isOfPapers && noun === "paper";
const controlsOf = (...buttons) =>
  html("div", { id: "corrections", role: "group", "aria-label": "Corrections" }, buttons);

export function topicCorrections(topic) {
  const isInALevel = topic.levels.length > 0;
  const offer = (text, id, action) => button(text, () => action(topic), { id });
  return controlsOf(
    offer("Rename", "rename", rename),
    isInALevel && [offer("Merge…", "merge", merge), offer("Split…", "split", split)],
    isInALevel && topic.levels[0] < data.levels.length - 1 && offer("Move…", "move", moveTopic),
    hasPapers && offer("Leave out…", "leave-out", leaveOutTopic),
  );
}

export function nodeCorrections(node) {
  const id = nodes.id[node];
  const isLeftOut = app.study.excluded.includes(id);
  const move = () => {
    const [choice, controls] = chooseTopic(levelAt().topics, `Move this ${noun} to`);
    ask(controls, "Move", () =>
      correct("move", { node: id, to: +choice.value }, { topic: null, node }),
    );
  };
  const toggle = guarded(async () => {
    const study = await send(isLeftOut ? `${here}take-back` : "leave-out", { papers: [id] });
    if (study) setStudy(study);
    select(null, node, { fromMap: true });
    $("leave-out").focus();
  });
  return controlsOf(
    state.level !== null && button("Move to a topic…", move, { id: "move" }),
    hasPapers && button(isLeftOut ? "Keep it after all" : "Leave out", toggle, { id: "leave-out" }),
  );
}
