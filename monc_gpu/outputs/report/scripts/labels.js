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
  sizeOf,
  topics,
} from "./base.js";
import { linksOf } from "./particulars.js";
import { state } from "./state.js";

const FEW_NODES = 80;
const LARGEST = 70;
const BEFORE_TOPICS = 5;
const ROOM_FOR_A_LABEL = 64; // pixels across
const ROOM_FOR_ALL_TERMS = 130;

// Its label as the list has it, or how that begins, in short lines.
function linesOf(topic, brief) {
  if (!topic.named && !topic.terms.length) return [`topic ${citedAs(topic)}`];
  const text = brief && !topic.named ? topic.label.split(data.separator)[0] : topic.label;
  return shortened(text, 70).match(/\S.{0,20}(?=\s|$)|\S{1,24}/gu);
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
    const isRoomy = style.roams && !nodes.degree && across(topic) >= ROOM_FOR_ALL_TERMS;
    // The name of one that is called after its members would pass for one of them.
    const forms =
      nodes.count && noun !== "cited work" && !topic.named
        ? [withDoubt(topic, [citedAs(topic)])]
        : (isRoomy ? [false, true] : [true]).map((brief) =>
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
    if (labels.some((label) => label.node === node)) return;
    const [x, y] = box.of(node);
    const name = nodes.brief?.[node] ?? shortened(nameOf(node), 34);
    const style = { size: 10.5 + sizeOf(node), weight, colour: INK, gap: 0 };
    const beside = box.radius * sizeOf(node) + 8;
    [y - beside, y + beside].some((height) => write([name], [x, height], style, { node }));
  };
  const few = everyNode.length <= FEW_NODES;
  const largest = box.width < 500 ? 11 : 15;
  if (state.node !== null) writeNode(state.node, 700);
  if (state.node !== null) for (const [other] of linksOf(state.node)) writeNode(other, 500);
  const sizes = nodes.count ?? nodes.degree;
  const named = box.visible.filter((node) => !chosen || chosen.has(node));
  if (sizes) named.sort((a, b) => sizes[b] - sizes[a]);
  if (sizes)
    for (const node of named.slice(0, few ? FEW_NODES : BEFORE_TOPICS)) writeNode(node, 400);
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
  // Papers are named where there is much room. Of other nodes, the largest are, wherever there is any.
  if (sizes || (box.unit * data.scale) / Math.sqrt(everyNode.length) > 70)
    for (const node of named.slice(0, sizes ? LARGEST : 400)) writeNode(node, 400);
  return labels;
}
