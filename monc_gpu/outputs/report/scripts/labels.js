// The map's labels. The level's topics come first, then finer ones and single nodes as zooming
// makes room. A label that would cover another is left out.

import {
  citedAs,
  clamp,
  data,
  everyNode,
  INK,
  nameOf,
  nodes,
  noun,
  shortened,
  topics,
} from "./base.js";
import { state } from "./state.js";

const FEW_NODES = 80;
const COMMONEST = 40;
const ROOM_FOR_A_LABEL = 64; // pixels across

// A few words of the label, in short lines.
function linesOf(topic, brief) {
  if (!topic.named && !topic.terms.length) return [`topic ${citedAs(topic)}`];
  const wrapped = (text) => shortened(text, 60).match(/\S.{0,18}(?=\s|$)|\S{1,24}/gu);
  return topic.named
    ? wrapped(topic.label)
    : topic.terms
        .slice(0, brief ? 1 : 2)
        .flatMap((term, i, all) => wrapped(term + (i < all.length - 1 ? "," : "")));
}

const withNumber = (topic, [first, ...others]) =>
  topic.number && (topic.named || topic.terms.length)
    ? [`${topic.number} ${first}`, ...others]
    : [first, ...others];
const withDoubt = (topic, lines) =>
  topic.doubtful ? [...lines.slice(0, -1), `${lines.at(-1)}?`] : lines;

export function drawLabels(pen, box, chosen) {
  const labels = [];
  Object.assign(pen, {
    textAlign: "center",
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 3.5,
    strokeStyle: "#fffffff0",
  });
  const write = (lines, [x, y], { size, weight, colour, gap = 3 }, about) => {
    if (x < 0 || y < 0 || x > box.width || y > box.height) return false;
    pen.font = `${weight} ${size}px system-ui, sans-serif`;
    const width = Math.max(...lines.map((line) => pen.measureText(line).width)) + 4;
    const height = lines.length * size * 1.15;
    [x, y] = [
      clamp(x, width / 2, box.width - width / 2),
      clamp(y, height / 2, box.height - height / 2),
    ];
    const covers = (other) =>
      2 * Math.abs(x - other.x) < width + other.width + 2 * gap &&
      2 * Math.abs(y - other.y) < height + other.height + 2 * gap;
    if (labels.some(covers)) return false;
    labels.push({ x, y, width, height, text: lines.join(" "), ...about });
    pen.fillStyle = colour;
    lines.forEach((line, i) => {
      const at = [line, x, y + (i - (lines.length - 1) / 2) * size * 1.15];
      pen.strokeText(...at);
      pen.fillText(...at);
    });
    return true;
  };
  const across = (topic) =>
    Math.sqrt(topic.members.length / everyNode.length) * box.unit * data.scale;
  const writeTopic = (topic, style) => {
    const [[x, y], ...others] = topic.spots.map((spot) => box.at(...spot));
    const spots = [[x, y], [x, y - 14], [x, y + 14], ...(style.roams ? others : [])];
    const forms = [false, true].map((brief) =>
      withDoubt(topic, withNumber(topic, linesOf(topic, brief))),
    );
    if (
      !style.roams &&
      labels.some((other) =>
        other.text.replace(/^\S+ /, "").startsWith(linesOf(topic, true).join(" ")),
      )
    )
      return;
    [spots.slice(0, 3), spots.slice(3)].some((some) =>
      forms.some((lines) => some.some((spot) => write(lines, spot, style, { topic: topic.id }))),
    );
  };
  const writeNode = (node, weight) => {
    const [x, y] = box.of(node);
    return write(
      [shortened(nameOf(node), 34)],
      [x, y - box.radius - 8],
      { size: 11.5, weight, colour: INK, gap: 0 },
      { node },
    );
  };
  const few = everyNode.length <= FEW_NODES;
  const largest = box.width < 500 ? 11 : 15;
  if (state.node !== null) writeNode(state.node, 700);
  if (few && noun !== "paper") for (const node of everyNode) writeNode(node, 400);
  if (state.topic !== null)
    writeTopic(topics.get(state.topic), {
      size: largest,
      weight: 700,
      colour: INK,
      roams: true,
    });
  const done = new Set([state.topic]);
  const inside = (topic) => !chosen || chosen.has(topic.members[0]);
  for (let index = state.level ?? -1; index >= 0; index--) {
    const main = index === state.level;
    for (const topic of data.levels[index].topics.map((id) => topics.get(id))) {
      const room = across(topic);
      const wanted = main
        ? room >= 22 && (state.topic === null || inside(topic))
        : state.zoom >= 1.4 && room >= ROOM_FOR_A_LABEL && inside(topic);
      if (
        !wanted ||
        done.has(topic.id) ||
        topic.island ||
        (few && !topic.named && !topic.terms.length)
      )
        continue;
      done.add(topic.id);
      writeTopic(
        topic,
        main
          ? {
              size: clamp(9 + room / 32, 11, largest),
              weight: chosen ? 500 : 700,
              colour: chosen ? "#525c68" : INK,
              roams: true,
            }
          : { size: 11.5, weight: 400, colour: "#2f3944", gap: 8 },
      );
    }
  }
  if (
    !(few && noun !== "paper") &&
    !nodes.count &&
    (box.unit * data.scale) / Math.sqrt(everyNode.length) > 70
  ) {
    const named = box.visible.filter((node) => !chosen || chosen.has(node));
    for (const node of named.slice(0, 400)) writeNode(node, 400);
  }
  // As on any map of keywords or authors, the commonest are named wherever there is room.
  if (nodes.count && !few) {
    const named = box.visible.filter((node) => !chosen || chosen.has(node));
    named.sort((a, b) => nodes.count[b] - nodes.count[a]);
    for (const node of named.slice(0, COMMONEST)) writeNode(node, 400);
  }
  return labels;
}
