"use strict";
// The data, the selection, and small helpers. Users' text only ever enters the page as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const { nodes, topics, noun } = data;
const { stops, plateaus } = data.resolution;
const selected = { topic: null, node: null, stop: 0 };

const $ = (id) => document.getElementById(id);
const number = (n) => n.toLocaleString("en-US");
const counted = (n, word = noun, plural = word + "s") => `${number(n)} ${n === 1 ? word : plural}`;
const nameOf = (node) => nodes.title[node] || nodes.id[node];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
function show(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

const topicsOf = nodes.id.map(() => []);
topics.forEach((topic, id) => topic.members.forEach((node, i) => topicsOf[node].push([id, topic.grades[i]])));

// Okabe and Ito's colours. Shapes and numbers tell topics apart without them.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332f2f"];
const SHAPES = [
  [[0.5, 0], [0.85, 0.15], [1, 0.5], [0.85, 0.85], [0.5, 1], [0.15, 0.85], [0, 0.5], [0.15, 0.15]],
  [[0.5, 0], [1, 1], [0, 1]],
  [[0.1, 0.1], [0.9, 0.1], [0.9, 0.9], [0.1, 0.9]],
  [[0, 0], [1, 0], [0.5, 1]],
];
const GREY = { colour: "#c3c9d0", shape: SHAPES[0] };
const styles = new Map();
topics.forEach((topic, id) => {
  const i = styles.size;
  if (topic.cover) styles.set(id, { colour: COLOURS[i % 7], shape: SHAPES[Math.floor(i / 7) % 4] });
});
// Of two topics that hold a node equally firmly, the narrower says more.
const telling = ([id, grade]) => grade * Math.log(1 + nodes.id.length / topics[id].size);
const homeOf = topicsOf.map((pairs) => pairs.filter(([id]) => styles.has(id)).sort((a, b) => telling(b) - telling(a))[0]?.[0]);

// The size of a path's community at a resolution, or null beyond the run's bound.
function sizeAt(path, alpha) {
  const at = path.levels.findIndex((level) => level <= alpha);
  return at < 0 ? null : path.sizes[at];
}

// The resolution below which the member at this place of the path belongs to the community.
const levelOf = (path, place) => path.levels[path.sizes.findLastIndex((size) => size <= place)];
