// The map and the two curves.

const MAP_MARGIN = 24;
const onMap = (node, box) => [
  MAP_MARGIN + (nodes.x[node] / 1000) * (box.width - 2 * MAP_MARGIN),
  MAP_MARGIN + (nodes.y[node] / 1000) * (box.height - 2 * MAP_MARGIN),
];

function highlighted() {
  if (selected.topic !== null) return topics[selected.topic].members;
  const path = selected.node === null ? null : data.paths[nodes.path[selected.node]];
  if (!path || !stops.length) return null;
  return path.order.slice(0, sizeAt(path, stops[selected.stop].alpha) ?? path.last).filter((node) => node >= 0);
}

function mapHint() {
  const path = selected.node === null ? null : data.paths[nodes.path[selected.node]];
  if (selected.topic !== null) return `The ${noun}s of topic ${selected.topic} stand out. Each dot is a ${noun}, near those it is linked to.`;
  if (path && stops.length) return `Dark dots are the ringed ${noun}'s own community at alpha ${stops[selected.stop].alpha}${path.order.length < path.last ? `, up to its first ${path.order.length}` : ""}.`;
  return `Each dot is a ${noun}, near those it is linked to, marked by its main topic. Grey ones have none; those without links line the foot.`;
}

function drawMap() {
  $("map-hint").textContent = mapHint();
  const canvas = $("map"), box = canvas.getBoundingClientRect(), ratio = devicePixelRatio;
  canvas.width = box.width * ratio;
  canvas.height = box.height * ratio;
  const pen = canvas.getContext("2d"), all = nodes.id.map((_, node) => node), chosen = highlighted();
  const at = all.map((node) => onMap(node, box));
  const size = Math.max(3.5, Math.min(14, (0.27 * box.width) / Math.sqrt(all.length)));
  pen.scale(ratio, ratio);
  pen.strokeStyle = all.length < 200 ? "#d5d9de" : "#eef0f3";
  for (let i = 0; i < data.links.length; i += 2) {
    pen.beginPath();
    pen.moveTo(...at[data.links[i]]);
    pen.lineTo(...at[data.links[i + 1]]);
    pen.stroke();
  }
  const dot = (node, style, width) => {
    pen.fillStyle = style.colour;
    pen.beginPath();
    for (const [x, y] of style.shape) pen.lineTo(at[node][0] + (x - 0.5) * width, at[node][1] + (y - 0.5) * width);
    pen.fill();
  };
  for (const node of all) if (chosen || homeOf[node] === undefined) dot(node, GREY, size);
  const marked = styles.get(selected.topic) ?? { colour: "#1c232b", shape: SHAPES[0] };
  if (chosen) for (const node of chosen) dot(node, marked, size + 1.5);
  else for (const node of all) if (homeOf[node] !== undefined) dot(node, styles.get(homeOf[node]), size);
  if (selected.node !== null) {
    pen.strokeStyle = "#d55e00";
    pen.lineWidth = 3;
    pen.beginPath();
    pen.arc(...at[selected.node], size / 2 + 4, 0, 2 * Math.PI);
    pen.stroke();
  }
  drawLabels(pen, box, at, size, chosen);
}

// Better topics are labelled first, and a label that would cover another is left out.
function drawLabels(pen, box, at, size, chosen) {
  const taken = [], median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
  pen.font = "600 12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const label = (text, x, y) => {
    const width = pen.measureText(text).width + 6;
    x = Math.max(0, Math.min(box.width - width, x - width / 2));
    y = Math.max(8, Math.min(box.height - 8, y));
    if (taken.some(([a, b, w]) => x < a + w + 2 && a < x + width + 2 && Math.abs(y - b) < 17)) return;
    taken.push([x, y, width]);
    pen.fillStyle = "#ffffffe0";
    pen.fillRect(x, y - 8, width, 16);
    pen.fillStyle = "#1c232b";
    pen.fillText(text, x + 3, y);
  };
  const short = (text) => (text.length > 24 ? text.slice(0, 23) + "…" : text);
  if (at.length <= 60) return at.forEach(([x, y], node) => label(short(nameOf(node)), x, y - size));
  const ids = selected.topic !== null ? [selected.topic] : chosen ? [] : [...styles.keys()].slice(0, 16);
  for (const id of ids) {
    const core = topics[id].members.slice(0, Math.max(5, topics[id].members.length >> 1));
    const text = noun === "paper" ? short(`${id} ${topics[id].label.split(", ")[0]}`) : `topic ${id}`;
    if (core.length) label(text, ...[0, 1].map((axis) => median(core.map((node) => at[node][axis]))));
  }
}

function nodeAt(event) {
  const box = $("map").getBoundingClientRect();
  let best = null, nearest = 12;
  nodes.id.forEach((_, node) => {
    const [x, y] = onMap(node, box), distance = Math.hypot(x - event.offsetX, y - event.offsetY);
    if (distance < nearest) [best, nearest] = [node, distance];
  });
  return best;
}

// Sizes on a logarithmic axis against x from 0 to 1. `points` are [x, size].
function curve({ width, points, ticks, bands = [], marker, title, axis }) {
  width = Math.max(width, 200);
  const height = 180, left = 48, right = width - 12, top = 20, foot = height - 34;
  const most = Math.max(10, ...points.map(([, size]) => size));
  const x = (share) => left + Math.min(1, share) * (right - left);
  const y = (size) => foot - (Math.log(size) / Math.log(most)) * (foot - top);
  const text = (at, level, anchor, words) => svg("text", { x: at, y: level, "text-anchor": anchor }, words);
  const decades = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].filter((size) => size <= most);
  return svg(
    "svg", { width, height, role: "img", "aria-label": `${title} against ${axis}` },
    bands.map(([a, b]) => svg("rect", { x: x(a), y: top, width: x(b) - x(a), height: foot - top, fill: "#fbe6b8" })),
    decades.map((size) => svg("line", { x1: left, x2: right, y1: y(size), y2: y(size), stroke: "#d9dde2" })),
    decades.map((size) => text(left - 4, y(size) + 4, "end", number(size))),
    ticks.map(([share, words]) => text(x(share), foot + 14, share > 0.97 ? "end" : "middle", words)),
    text(left, 11, "start", title),
    text((left + right) / 2, height - 4, "middle", axis),
    svg("polyline", { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), fill: "none", stroke: "#0072b2", "stroke-width": 2 }),
    marker <= 1 && svg("line", { x1: x(marker), x2: x(marker), y1: top, y2: foot, stroke: "#d55e00", "stroke-width": 2, "stroke-dasharray": "4 3" }),
  );
}

function growthCurve(path, width) {
  const end = 1.1 / (path.levels.findLast((level) => level > 0) ?? 1), points = [];
  path.sizes.forEach((size, i) => points.push([i ? 1 / path.levels[i - 1] / end : 0, size], [1 / path.levels[i] / end, size]));
  return curve({
    width, points, title: `${noun}s in its community`, axis: "breadth (1 / alpha)",
    ticks: [0, 0.25, 0.5, 0.75, 1].map((share) => [share, (share * end).toFixed(1)]),
    marker: stops.length ? 1 / stops[selected.stop].alpha / end : 2,
  });
}

function profileCurve(width) {
  const last = stops.length - 1, share = (alpha) => stops.findLastIndex((stop) => stop.alpha >= alpha) / last;
  return curve({
    width, title: "mean community size", axis: "resolution alpha: narrow to broad",
    points: stops.map((stop, i) => [i / last, stop.mean]),
    ticks: [0, 0.25, 0.5, 0.75, 1].map((at) => [at, stops[Math.round(at * last)].alpha.toPrecision(2)]),
    bands: plateaus.map(([, low, high]) => [share(high), share(low)]),
    marker: selected.stop / last,
  });
}
