// The page's data, and the words for them.

import { $, number } from "./dom.js";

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

export const data = JSON.parse($("data-json").textContent);
export const { noun } = data;
export const plural = (word) => (word.endsWith("y") ? `${word.slice(0, -1)}ies` : `${word}s`);
export const nouns = plural(noun);
export const { nodes, details, overlays } = await inflate(data.bulk).json();
// A part that the first picture does not need. The app serves those that its page does not hold.
export async function readPart(name) {
  if ($(`${name}-json`)) return JSON.parse($(`${name}-json`).textContent);
  const response = await fetch(`parts/${name}`);
  const part = await response.json();
  if (!response.ok) throw new Error(part.error);
  return part;
}
for (const [i, topic] of data.topics.entries()) Object.assign(topic, details[i]);
export const topics = new Map(data.topics.map((topic) => [topic.id, topic]));
export const everyNode = nodes.id.map((_, node) => node);
export const extent = [nodes.x, nodes.y].map((values) =>
  values.reduce((a, b) => Math.max(a, b), 1),
);
export const newNodes = nodes.new ?? [];
export const isNew = new Set(newNodes);
export const INK = "#1c232b";
export const GREY = "#c3c9d0";
export const BLUE = "#005a94";

export const counted = (n, word = noun) => `${number(n)} ${n === 1 ? word : plural(word)}`;
// Its number, or for one outside the levels its id.
export const citedAs = (topic) => topic.number || `id ${topic.id}`;
export const nameOf = (node) => nodes.title[node] || nodes.id[node];
export const sizeOf = (node) => nodes.radius?.[node] ?? 1; // of its dot, over the usual
export const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most - 1).trimEnd()}…` : text;
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export const topicsOf = everyNode.map(() => []);
for (const topic of data.topics) {
  for (const [i, node] of topic.members.entries()) topicsOf[node].push([topic.id, topic.grades[i]]);
}
