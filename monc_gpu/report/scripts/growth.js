// Each node's own community at any resolution. paths.py describes the data.

import { $, selected, unpack } from "./base.js";

const growth = JSON.parse($("growth-data").textContent);
export const NOTCHES = 200;
let unpacked;

export function pathOf(node) {
  const index = node === null ? -1 : growth.ofNode[node];
  if (index < 0) return null;
  unpacked ??= {
    orders: unpack(growth.orders, Int16Array),
    sizes: unpack(growth.sizes, Uint16Array),
    levels: unpack(growth.levels, Float32Array),
  };
  const held = (length) => Math.min(length, growth.most);
  const length = growth.lengths[index];
  const start = growth.lengths.slice(0, index).reduce((sum, other) => sum + held(other), 0);
  const curve = growth.curveEnds.slice(index, index + 2);
  return {
    length,
    seed: growth.seedSizes[index],
    order: [...unpacked.orders.subarray(start, start + held(length))],
    sizes: [...unpacked.sizes.subarray(...curve)],
    levels: [...unpacked.levels.subarray(...curve)],
  };
}

// The size of a path's community at a resolution, or null beyond what the page holds.
export function sizeAt(path, alpha) {
  const at = path.levels.findIndex((level) => level <= Math.fround(alpha));
  return at < 0 ? null : path.sizes[at];
}

// The resolution below which the member at this place of the path belongs to the community.
export const levelOf = (path, place) =>
  path.levels[path.sizes.findLastIndex((size) => size <= place)];

// The slider's alphas, from just above the first step to just below the last.
export function notchesOf(path) {
  const high = 1.1 * (path.levels[0] || 1);
  const low = 0.95 * (path.levels.findLast((level) => level > 0) ?? 1);
  return Array.from(
    { length: NOTCHES + 1 },
    (_, i) => +(high * (low / high) ** (i / NOTCHES)).toPrecision(4),
  );
}

export function ownCommunity() {
  const path = pathOf(selected.node);
  return path?.order
    .slice(0, sizeAt(path, selected.alpha) ?? path.length)
    .filter((node) => node >= 0);
}
