// Draws the map.

import {
  $,
  clamp,
  data,
  everyNode,
  extent,
  fromBase64,
  GREY,
  INK,
  newNodes,
  nodes,
  topics,
} from "./base.js";
import { ownCommunity } from "./growth.js";
import { drawLabels } from "./labels.js";
import { colourOf, levelAt, state, update } from "./state.js";

const MAP_MARGIN = 22;
export const MOST_ZOOM = 80;
// For each level, the picture of its tinted regions.
const regions = await Promise.all(
  data.levels.map((level) =>
    createImageBitmap(new Blob([fromBase64(level.regions)], { type: "image/png" })),
  ),
);

export function frame() {
  const { width, height } = $("map").getBoundingClientRect();
  const unit =
    state.zoom *
    Math.min((width - 2 * MAP_MARGIN) / extent[0], (height - 2 * MAP_MARGIN) / extent[1]);
  const at = (x, y) => [width / 2 + (x - state.x) * unit, height / 2 + (y - state.y) * unit];
  const spacing = (unit * data.scale) / Math.sqrt(everyNode.length * state.zoom);
  return {
    width,
    height,
    unit,
    at,
    of: (node) => at(nodes.x[node], nodes.y[node]),
    radius: clamp(0.2 * spacing, 0.8, 7),
  };
}

export function moveView(x, y, zoom) {
  update({
    x: clamp(x, 0, extent[0]),
    y: clamp(y, 0, extent[1]),
    zoom: clamp(zoom, 1, MOST_ZOOM),
  });
}

let requested = false;
export let shownLabels = [];
export function requestMap() {
  if (!requested)
    requestAnimationFrame(() => {
      requested = false;
      shownLabels = drawMap($("map"), devicePixelRatio);
    });
  requested = true;
}

export function highlighted() {
  if (state.topic !== null) return topics.get(state.topic).members;
  return state.node === null && state.showsNew ? newNodes : ownCommunity();
}

export function drawMap(canvas, ratio) {
  const { width, height } = frame();
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.drawRegions = (level, x, y, side) => pen.drawImage(regions[level], x, y, side, side);
  return drawWith(pen);
}

export function drawWith(pen) {
  const box = frame();
  const members = highlighted();
  const chosen = members && new Set(members);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, box.width, box.height);
  if (state.level !== null) {
    const side = (1 + 2 * data.regionMargin) * data.scale * box.unit;
    const corner = -data.regionMargin * data.scale;
    pen.globalAlpha = chosen ? 0.4 : 1;
    pen.drawRegions(state.level, ...box.at(corner, corner), side);
    pen.globalAlpha = 1;
  }
  pen.strokeStyle = "#8d98a566";
  pen.beginPath();
  for (const [a, b] of data.links) {
    pen.moveTo(...box.of(a));
    pen.lineTo(...box.of(b));
  }
  pen.stroke();
  box.visible = everyNode.filter((node) => {
    const [x, y] = box.of(node);
    return x > -9 && y > -9 && x < box.width + 9 && y < box.height + 9;
  });
  drawDots(pen, box, chosen);
  if (state.node !== null) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2.5 });
    pen.beginPath();
    pen.arc(...box.of(state.node), box.radius + 4, 0, 2 * Math.PI);
    pen.stroke();
  }
  return drawLabels(pen, box, chosen);
}

// The dot of a keyword, an author or a cited work grows with its papers.
const usualCount = nodes.count?.toSorted((a, b) => a - b)[nodes.count.length >> 1];
const sizeOf = (node) => (usualCount ? Math.min((nodes.count[node] / usualCount) ** 0.3, 3.5) : 1);

// A node in several topics of the level is a larger dot, with a slice in the colour of each.
function drawDots(pen, box, chosen) {
  const { colours, held } = levelAt();
  const own = state.topic !== null && colourOf(state.topic);
  const dot = (node, radius, slices) =>
    slices.forEach((colour, i) => {
      const [x, y] = box.of(node);
      const turn = (2 * Math.PI) / slices.length;
      pen.fillStyle = colour;
      pen.beginPath();
      if (slices.length > 1) pen.moveTo(x, y);
      pen.arc(x, y, radius, Math.PI / 2 + i * turn, Math.PI / 2 + (i + 1) * turn);
      pen.fill();
    });
  for (const node of box.visible)
    if (chosen && !chosen.has(node)) dot(node, 0.8 * box.radius, [GREY]);
  for (const node of box.visible) {
    if (chosen && !chosen.has(node)) continue;
    const slices = own ? [own] : held[node].map((id) => colours.get(id));
    const radius = box.radius * sizeOf(node) * (slices.length > 1 ? 1.3 : 1) + (chosen ? 0.9 : 0);
    dot(node, radius, slices.length ? slices : [chosen ? INK : "#9aa3ad"]);
  }
}

// Moves in on these nodes, without minding a few that lie far off.
export function bringIntoView(members) {
  const [[left, right], [top, foot]] = [nodes.x, nodes.y].map((axis) => {
    const values = members.map((node) => axis[node]).sort((a, b) => a - b);
    const skipped = Math.floor(values.length / 12);
    return [values[skipped], values.at(-1 - skipped)];
  });
  const box = frame();
  const fit =
    Math.min(box.width / (right - left), box.height / (foot - top)) / (box.unit / state.zoom);
  const zoom = Math.min(0.55 * fit, Math.sqrt(everyNode.length) / 16);
  if (zoom > 1.2) moveView((left + right) / 2, (top + foot) / 2, zoom);
  else resetView();
}

export const resetView = () => moveView(extent[0] / 2, extent[1] / 2, 1);
