// Draws the map.

import {
  BLUE,
  clamp,
  data,
  everyNode,
  extent,
  fromBase64,
  GREY,
  INK,
  newNodes,
  nodes,
  sizeOf,
  topics,
} from "./base.js";
import { $ } from "./dom.js";
import { ownCommunity } from "./growth.js";
import { drawLabels } from "./labels.js";
import { currentOverlay, drawOverlayKey, overlayColour } from "./overlays.js";
import { linksOf } from "./particulars.js";
import { colourOf, isInYears, levelAt, state, update } from "./state.js";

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
    radius: clamp(0.2 * spacing, 0.8, nodes.degree ? 4.5 : 7),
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
      if (state.view === "map") shownLabels = drawMap($("map"), devicePixelRatio);
    });
  requested = true;
}

export function highlighted() {
  if (state.topic !== null) return topics.get(state.topic).members;
  if (state.author) return state.author.members;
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
  const linked = state.node === null ? [] : linksOf(state.node).map(([other]) => other);
  const chosen = members && new Set([...members, ...linked]);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, box.width, box.height);
  const overlay = currentOverlay();
  if (state.level !== null && !overlay) {
    const side = (1 + 2 * data.regionMargin) * data.scale * box.unit;
    const corner = -data.regionMargin * data.scale;
    pen.globalAlpha = chosen ? 0.4 : 1;
    pen.drawRegions(state.level, ...box.at(corner, corner), side);
    pen.globalAlpha = 1;
  }
  drawLinks(pen, box, chosen);
  box.visible = everyNode.filter((node) => {
    if (!isInYears(node) && node !== state.node) return false;
    const [x, y] = box.of(node);
    return x > -9 && y > -9 && x < box.width + 9 && y < box.height + 9;
  });
  drawDots(pen, box, chosen, overlay);
  if (state.node !== null) {
    Object.assign(pen, { strokeStyle: INK, lineWidth: 2.5 });
    pen.beginPath();
    pen.arc(...box.of(state.node), box.radius * sizeOf(state.node) + 4, 0, 2 * Math.PI);
    pen.stroke();
  }
  const labels = drawLabels(pen, box, chosen);
  if (overlay) drawOverlayKey(pen, box, overlay);
  return labels;
}

// The strongest links of the network, and over them those of the chosen node.
function drawLinks(pen, box, chosen) {
  const draw = (links, colour, width) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.beginPath();
    for (const [a, b] of links) {
      pen.moveTo(...box.of(a));
      pen.lineTo(...box.of(b));
    }
    pen.stroke();
  };
  for (let strength = 0; strength <= 9; strength++) {
    const links = data.links.filter(
      ([a, b, own]) => own === strength && isInYears(a) && isInYears(b),
    );
    draw(links, chosen ? "#8d98a530" : "#8d98a570", 0.5 + 0.3 * strength);
  }
  if (state.node !== null)
    draw(
      linksOf(state.node).map(([other]) => [state.node, other]),
      "#1c232bb0",
      1.4,
    );
}

// A node in several topics of the level is a larger dot, with a slice in the colour of each.
function drawDots(pen, box, chosen, overlay) {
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
    if (chosen && !chosen.has(node)) dot(node, 0.8 * box.radius * sizeOf(node), [GREY]);
  for (const node of box.visible) {
    if (chosen && !chosen.has(node)) continue;
    const one = overlay ? overlayColour(overlay, node) : own;
    const slices = one ? [one] : held[node].map((id) => colours.get(id));
    const radius = box.radius * sizeOf(node) * (slices.length > 1 ? 1.3 : 1) + (chosen ? 0.9 : 0);
    dot(
      node,
      radius,
      slices.length ? slices : [chosen ? INK : state.level === null ? BLUE : "#9aa3ad"],
    );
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
