// The data, the selection, and small helpers. Users' text only ever enters the page as text nodes.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { noun } = data;

function unpack(text, Kind = Uint8Array) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Kind(bytes.buffer);
}

const inflated = new Blob([unpack(data.bulk)]).stream().pipeThrough(new DecompressionStream("deflate"));
const { nodes, members, grades } = await new Response(inflated).json();
data.topics.forEach((topic, i) => Object.assign(topic, { members: members[i], grades: grades[i] }));
const topics = new Map(data.topics.map((topic) => [topic.id, topic]));
const everyNode = nodes.id.map((_, node) => node);
const selected = { level: data.firstLevel, topic: null, node: null, alpha: 1 };
const INK = "#1c232b", GREY = "#c3c9d0", BLUE = "#005a94";

const number = (n) => n.toLocaleString("en-US");
const counted = (n, word = noun, plural = word + "s") => `${number(n)} ${n === 1 ? word : plural}`;
const nameOf = (node) => nodes.title[node] || nodes.id[node];
const shortened = (text, most) => (text.length > most ? text.slice(0, most - 1).trimEnd() + "…" : text);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(3).filter(Boolean));
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
function show(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

const topicsOf = everyNode.map(() => []);
for (const topic of data.topics) topic.members.forEach((node, i) => topicsOf[node].push([topic.id, topic.grades[i]]));

// A level's colour for each of its topics, and each node's topics in it, the strongest first.
const levelCache = [];
function levelAt(index = selected.level) {
  if (index === null) return { topics: [], colours: new Map(), held: everyNode.map(() => []) };
  return (levelCache[index] ??= describeLevel(data.levels[index]));
}
function describeLevel(level) {
  const colours = new Map(level.topics.map((id, i) => [id, data.palette[level.colours[i]]]));
  const held = topicsOf.map((pairs) => pairs.filter(([id]) => colours.has(id)).sort((a, b) => b[1] - a[1]).map(([id]) => id));
  return { topics: level.topics, colours, held };
}

// A topic outside the level takes the colour of the place where it lies.
function colourOf(id) {
  const { colours, held } = levelAt();
  return colours.get(id) ?? colours.get(held[topics.get(id).members[0]]?.[0]) ?? BLUE;
}
