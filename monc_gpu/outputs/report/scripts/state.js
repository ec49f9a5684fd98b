// The one state of the page. Every part reads it, and only `update` changes it.

import { BLUE, data, everyNode, extent, overlays, topics, topicsOf } from "./base.js";

export let state = Object.freeze({
  view: "map", // or "numbers" or "evolution"
  colour: "topic", // or the name of an overlay
  level: data.firstLevel,
  years: null, // the first and the last of those that are shown
  author: null, // a name, and the nodes that have it
  topic: null,
  node: null,
  alpha: 1, // of the chosen node's own community
  showsNew: false,
  // The point at the centre of the map, and how far the map is enlarged.
  x: extent[0] / 2,
  y: extent[1] / 2,
  zoom: 1,
});

// What the app adds to the overview, its rows, a topic, a node and the evolution: functions that give elements.
export const additions = {};

const listeners = [];
export const onUpdate = (listener) => listeners.push(listener);

// `cause.fromMap` says that the reader is looking at the map, so that it must not move.
export function update(changes, cause = {}) {
  state = Object.freeze({ ...state, ...changes });
  for (const listener of listeners) listener(changes, cause);
}

export const select = (topic, node, cause) => update({ topic, node, author: null }, cause);

// That of an item is the mean year of its papers.
export const yearOf = overlays.find(({ name }) => name === "year")?.values;
export function isInYears(node) {
  if (!state.years) return true;
  const year = Math.round(yearOf[node]);
  return year >= state.years[0] && year <= state.years[1];
}

// A level's colour for each of its topics, and each node's topics in it, the strongest first.
const levelCache = [];
export function levelAt(index = state.level) {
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
