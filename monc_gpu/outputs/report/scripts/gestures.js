// Zooming, moving, pointing and choosing on the map, by mouse, touch and keyboard.

import { clamp, counted, everyNode, nameOf, shortened, topics } from "./base.js";
import { $, html, show } from "./dom.js";
import { byline } from "./entries.js";
import { frame, MOST_ZOOM, moveView, resetView, shownLabels } from "./map.js";
import { isInYears, levelAt, select, state } from "./state.js";

const ZOOM_STEP = 1.6;
const KEY_STEP = 60;
const CLICK_SLACK = 5; // the last two in pixels

// The point at `x, y` on the canvas stays where it is.
function zoomBy(factor, x, y) {
  const box = frame();
  const zoom = clamp(state.zoom * factor, 1, MOST_ZOOM);
  const shift = (1 - state.zoom / zoom) / box.unit;
  if (zoom === 1 && factor < 1) return resetView();
  moveView(
    state.x + ((x ?? box.width / 2) - box.width / 2) * shift,
    state.y + ((y ?? box.height / 2) - box.height / 2) * shift,
    zoom,
  );
}

function panBy(dx, dy) {
  const { unit } = frame();
  moveView(state.x - dx / unit, state.y - dy / unit, state.zoom);
}

// A label, or else the nearest dot.
function pointedAt(x, y) {
  const label = shownLabels.find(
    (l) => 2 * Math.abs(x - l.x) < l.width && 2 * Math.abs(y - l.y) < l.height,
  );
  const box = frame();
  const found = { topic: null, node: null };
  let nearest = label ? (box.radius > 3 ? box.radius : 0) : 12;
  for (const node of everyNode) {
    const [a, b] = box.of(node);
    const distance = Math.hypot(a - x, b - y);
    if (distance < nearest && isInYears(node)) [found.node, nearest] = [node, distance];
  }
  return label && found.node === null
    ? { topic: label.topic ?? null, node: label.node ?? null }
    : found;
}

function hover(x, y) {
  const { topic, node } = pointedAt(x, y);
  const tip = $("tooltip");
  const box = frame();
  tip.hidden = topic === null && node === null;
  $("map").style.cursor = tip.hidden ? "" : "pointer";
  if (tip.hidden) return;
  if (topic !== null)
    show(
      tip,
      html("b", {}, topics.get(topic).label),
      html("small", {}, counted(topics.get(topic).size)),
    );
  else
    show(
      tip,
      html("b", {}, shortened(nameOf(node), 200)),
      html("small", {}, byline(node)),
      levelAt().held[node].map((id) => html("small", {}, "in ", topics.get(id).label)),
    );
  tip.style.left = `${clamp(x + 14, 0, box.width - tip.offsetWidth)}px`;
  tip.style.top = `${y + 18 + tip.offsetHeight < box.height ? y + 18 : y - 10 - tip.offsetHeight}px`;
}

export function listenToMap() {
  const map = $("map");
  const fingers = new Map();
  let travelled = 0;
  map.onpointerdown = (event) => {
    map.setPointerCapture(event.pointerId);
    travelled = fingers.size ? Infinity : 0;
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
  };
  map.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!fingers.has(pointerId)) return hover(x, y);
    const [fromX, fromY] = fingers.get(pointerId);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    fingers.set(pointerId, [x, y]);
    travelled += Math.hypot(x - fromX, y - fromY);
    $("tooltip").hidden = true;
    if (other)
      zoomBy(
        Math.hypot(x - other[0], y - other[1]) /
          (Math.hypot(fromX - other[0], fromY - other[1]) || 1),
        ...other,
      );
    else panBy(x - fromX, y - fromY);
  };
  map.onpointerup = map.onpointercancel = (event) => {
    if (!fingers.delete(event.pointerId) || event.type !== "pointerup" || travelled > CLICK_SLACK)
      return;
    const { topic, node } = pointedAt(event.offsetX, event.offsetY);
    $("tooltip").hidden = true;
    select(topic, node, { fromMap: true });
  };
  map.onpointerleave = () => {
    $("tooltip").hidden = true;
  };
  map.onwheel = (event) => {
    event.preventDefault();
    $("tooltip").hidden = true;
    zoomBy(
      Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 300),
      event.offsetX,
      event.offsetY,
    );
  };
  const zoomIn = () => zoomBy(ZOOM_STEP);
  const zoomOut = () => zoomBy(1 / ZOOM_STEP);
  const keys = {
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: resetView,
    ArrowLeft: () => panBy(KEY_STEP, 0),
    ArrowRight: () => panBy(-KEY_STEP, 0),
    ArrowUp: () => panBy(0, KEY_STEP),
    ArrowDown: () => panBy(0, -KEY_STEP),
  };
  map.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  $("zoom-in").onclick = zoomIn;
  $("zoom-out").onclick = zoomOut;
  $("zoom-reset").onclick = resetView;
}
