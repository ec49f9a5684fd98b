// Each node's own community at any resolution. paths.py describes the data.

import { inflate, readPart } from "./base.js";
import { state } from "./state.js";

export const NOTCHES = 200;
const LONGEST = 2 ** 15;
let growth;
let codeBytes;
let sizeBytes;
let levelBytes;
let decoded;

// This must have finished before any path is asked for.
export async function loadGrowth() {
  growth = await readPart("growth");
  [codeBytes, sizeBytes, levelBytes] = await Promise.all(
    [growth.codes, growth.sizes, growth.levels].map((text) => inflate(text).arrayBuffer()),
  );
}

// The buffer has the first byte of every value, then the second and so on.
function fromPlanes(buffer, Kind) {
  const planes = new Uint8Array(buffer);
  const bytes = new Uint8Array(planes.length);
  const width = Kind.BYTES_PER_ELEMENT;
  for (let byte = 0, at = 0; byte < width; byte++)
    for (let i = byte; i < bytes.length; i += width) bytes[i] = planes[at++];
  return new Kind(bytes.buffer);
}

function decodeOrders(codes) {
  const orders = [];
  let [before, at, position] = [[], 0, 0];
  for (const index of growth.sequence) {
    const order = new Int16Array(Math.min(growth.lengths[index], growth.most));
    for (let i = 0; i < order.length; i++, at++) {
      position = (position + ((codes[at] >> 1) ^ -(codes[at] & 1))) & 0xffff;
      order[i] = position < LONGEST ? before[position] : position - LONGEST - 1;
    }
    before = orders[index] = order;
  }
  return orders;
}

export function pathOf(node) {
  const index = node === null ? -1 : growth.ofNode[node];
  if (index < 0) return null;
  decoded ??= {
    orders: decodeOrders(fromPlanes(codeBytes, Uint16Array)),
    sizes: fromPlanes(sizeBytes, Uint16Array),
    levels: fromPlanes(levelBytes, Float32Array),
  };
  const curve = growth.curveEnds.slice(index, index + 2);
  return {
    length: growth.lengths[index],
    seed: growth.seedSizes[index],
    order: [...decoded.orders[index]],
    sizes: [...decoded.sizes.subarray(...curve)],
    levels: [...decoded.levels.subarray(...curve)],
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
  const path = pathOf(state.node);
  return path?.order.slice(0, sizeAt(path, state.alpha) ?? path.length).filter((node) => node >= 0);
}
