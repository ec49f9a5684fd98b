// The small charts of the side panel.

import { BLUE, clamp, data, INK } from "./base.js";
import { number, svg } from "./dom.js";
import { notchesOf } from "./growth.js";
import { colourOf, state } from "./state.js";

export const chartText = (x, y, anchor, words) =>
  svg("text", { x, y, "text-anchor": anchor }, String(words));
export const polyline = (points, colour, more = {}) =>
  svg("polyline", {
    points: points.join(" "),
    fill: "none",
    stroke: colour,
    "stroke-width": 2,
    ...more,
  });
const yearSpan = () => [data.years[0][0], data.years.at(-1)[0]];

// Its share of each year's papers. Years with few papers would only add noise.
export function sparkline(topic) {
  const most = Math.max(...data.years.map(([, all]) => all));
  const shares = data.years.flatMap(([year, all], i) =>
    all >= most / 10 ? [[year, topic.byYear[i] / all]] : [],
  );
  const [first, last] = [shares[0][0], shares.at(-1)[0]];
  const top = Math.max(...shares.map(([, share]) => share)) || 1;
  const points = shares.map(([year, share]) => [
    1 + (54 * (year - first)) / (last - first || 1),
    21 - (19 * share) / top,
  ]);
  return svg(
    "svg",
    { width: 56, height: 22, "aria-hidden": true },
    polyline(points, topic.direction === "rising" ? "#14714e" : "#8d98a5", { "stroke-width": 1.5 }),
  );
}

// Bars for its papers a year, and a line for what it would have if it grew like the corpus.
export function yearChart(topic, width) {
  const [first, last] = yearSpan();
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const share = sum(topic.byYear) / sum(data.years.map(([, all]) => all));
  const most = Math.ceil(Math.max(1, ...topic.byYear, ...data.years.map(([, all]) => all * share)));
  const left = 34;
  const foot = 92;
  const step = (width - left) / (last - first + 1);
  const x = (year) => left + (year - first + 0.5) * step;
  const y = (papers) => foot - (84 * papers) / most;
  return svg(
    "svg",
    {
      id: "years",
      width,
      height: foot + 16,
      role: "img",
      "aria-label": `Papers a year: ${data.years.map(([year], i) => `${year}: ${topic.byYear[i]}`).join(", ")}`,
    },
    data.years.map(([year, all], i) =>
      svg(
        "rect",
        {
          x: x(year) - 0.42 * step,
          width: 0.84 * step,
          y: y(topic.byYear[i]),
          height: foot - y(topic.byYear[i]),
          fill: colourOf(topic.id),
        },
        svg("title", {}, `${year}: ${number(topic.byYear[i])} of ${number(all)}`),
      ),
    ),
    polyline(
      data.years.map(([year, all]) => [x(year), y(all * share)]),
      INK,
      { "stroke-dasharray": "4 3", "stroke-width": 1.5 },
    ),
    chartText(left - 4, 12, "end", number(most)),
    chartText(left - 4, foot, "end", 0),
    chartText(left, foot + 13, "start", first),
    chartText(width, foot + 13, "end", last),
  );
}

// The size of a node's community along the slider's alphas, both on logarithmic axes.
export function growthChart(path, width) {
  const notches = notchesOf(path);
  const [high, low] = [notches[0], notches.at(-1)];
  const most = Math.max(10, path.order.length);
  const left = 40;
  const right = width - 2;
  const foot = 100;
  const x = (alpha) =>
    left + clamp(Math.log(high / alpha) / Math.log(high / low), 0, 1) * (right - left);
  const y = (size) => foot - (92 * Math.log(size)) / Math.log(most);
  const points = path.sizes.flatMap((size, i) => [
    [x(path.levels[i - 1] ?? high), y(size)],
    [x(path.levels[i]), y(size)],
  ]);
  const decades = [1, 10, 100, 1e3, 1e4].filter((size) => size <= most);
  return svg(
    "svg",
    {
      width,
      height: foot + 17,
      role: "img",
      "aria-label": "The size of its community against alpha",
    },
    decades.map((size) => [
      polyline(
        [
          [left, y(size)],
          [right, y(size)],
        ],
        "#eceef1",
      ),
      chartText(left - 4, y(size) + 4, "end", number(size)),
    ]),
    polyline(points, BLUE),
    polyline(
      [
        [x(state.alpha), 4],
        [x(state.alpha), foot],
      ],
      "#d6452f",
      { "stroke-dasharray": "4 3" },
    ),
    chartText(left, foot + 14, "start", high.toPrecision(2)),
    chartText((left + right) / 2, foot + 14, "middle", "alpha"),
    chartText(right, foot + 14, "end", low.toPrecision(2)),
  );
}
