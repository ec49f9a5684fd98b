// The data, the selection, and small helpers. Users' text only ever enters the page as text nodes.

export const $ = (id) => document.getElementById(id);

export function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}
export const inflate = (text) =>
  new Response(
    new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("deflate")),
  );

export const data = JSON.parse($("data").textContent);
export const { noun } = data;
export const { nodes, details } = await inflate(data.bulk).json();
for (const [i, topic] of data.topics.entries()) Object.assign(topic, details[i]);
export const topics = new Map(data.topics.map((topic) => [topic.id, topic]));
export const everyNode = nodes.id.map((_, node) => node);
export const selected = {
  level: data.firstLevel,
  topic: null,
  node: null,
  alpha: 1,
  showsNew: false,
};
export const newNodes = nodes.new ?? [];
export const isNew = new Set(newNodes);
export const INK = "#1c232b";
export const GREY = "#c3c9d0";
export const BLUE = "#005a94";

export const number = (n) => n.toLocaleString("en-US");
export const counted = (n, word = noun, plural = `${word}s`) =>
  `${number(n)} ${n === 1 ? word : plural}`;
// Its number, or for one outside the levels its id.
export const citedAs = (topic) => topic.number || `id ${topic.id}`;
export const nameOf = (node) => nodes.title[node] || nodes.id[node];
export const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most - 1).trimEnd()}…` : text;
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(3).filter(Boolean));
  return element;
}
export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export function show(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

export const topicsOf = everyNode.map(() => []);
for (const topic of data.topics) {
  for (const [i, node] of topic.members.entries()) topicsOf[node].push([topic.id, topic.grades[i]]);
}

// A level's colour for each of its topics, and each node's topics in it, the strongest first.
const levelCache = [];
export function levelAt(index = selected.level) {
  if (index === null) return { topics: [], colours: new Map(), held: everyNode.map(() => []) };
  levelCache[index] ??= describeLevel(data.levels[index]);
  return levelCache[index];
}
function describeLevel(level) {
  const colours = new Map(level.topics.map((id, i) => [id, data.palette[level.colours[i]]]));
  const held = topicsOf.map((pairs) =>
    pairs
      .filter(([id]) => colours.has(id))
      .sort((a, b) => b[1] - a[1])
      .map(([id]) => id),
  );
  return { topics: level.topics, colours, held };
}

// A topic outside the level takes the colour of the place where it lies.
export function colourOf(id) {
  const { colours, held } = levelAt();
  return colours.get(id) ?? colours.get(held[topics.get(id).members[0]]?.[0]) ?? BLUE;
}
