// Colours the dots by year or by citations.

import { clamp, data, GREY, INK, overlays } from "./base.js";
import { state } from "./state.js";

const SHADES = 48;
const KEY_WIDTH = 168;
export const currentOverlay = () => overlays.find(({ name }) => name === state.colour);

function shadeAt(place) {
  const stops = data.overlayColours.map((hex) =>
    hex.match(/\w\w/g).map((pair) => Number.parseInt(pair, 16)),
  );
  const at = place * (stops.length - 1);
  const low = Math.min(Math.floor(at), stops.length - 2);
  const mixed = stops[low].map((value, i) =>
    Math.round(value + (at - low) * (stops[low + 1][i] - value)),
  );
  return `#${mixed.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}
const shades = Array.from({ length: SHADES }, (_, i) => shadeAt(i / (SHADES - 1)));

export function overlayColour({ name, values, low, high }, node) {
  if (values[node] === null) return GREY;
  const scaled = name === "year" ? (value) => value : Math.log1p;
  const place = (scaled(values[node]) - scaled(low)) / (scaled(high) - scaled(low));
  return shades[Math.round(clamp(place, 0, 1) * (SHADES - 1))];
}

// It is drawn on the map, so that a saved picture has it too.
export function drawOverlayKey(pen, box, { title, low, high }) {
  const [left, top] = [box.width - KEY_WIDTH - 30, box.height - 34];
  pen.fillStyle = "#fff";
  pen.fillRect(left - 28, top - 22, KEY_WIDTH + 58, 56);
  for (const [i, shade] of shades.entries()) {
    pen.fillStyle = shade;
    pen.fillRect(left + (i * KEY_WIDTH) / SHADES, top, KEY_WIDTH / SHADES + 0.5, 10);
  }
  Object.assign(pen, { fillStyle: INK, font: "400 11.5px system-ui, sans-serif" });
  pen.fillText(title, left + KEY_WIDTH / 2, top - 10);
  pen.fillText(`${low > 0 ? "≤ " : ""}${low}`, left, top + 20);
  pen.fillText(`≥ ${high}`, left + KEY_WIDTH, top + 20);
}
