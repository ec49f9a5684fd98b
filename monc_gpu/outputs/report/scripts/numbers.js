// The second view: the field in numbers.

import { BLUE, data, readPart, topics } from "./base.js";
import { chartText, polyline } from "./charts.js";
import { $, html, number, show, svg } from "./dom.js";
import { saveTable } from "./downloads.js";
import { hint, paperEntry } from "./entries.js";
import { levelAt, update } from "./state.js";

let numbers;
const FIRST_ROWS = 10;
const HEADINGS = {
  international_papers: "international",
  h_index: "h-index",
  citing_papers: "citing papers",
  citations_in_the_collection: "from this collection",
};
const ONLY_SAVED = [
  "fractional_papers",
  "citations_per_paper",
  "authors",
  "year",
  "source",
  "doi",
  "id",
];
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const colourInOverview = (id) => levelAt(data.overview).colours.get(id);
const openTopic = (id) =>
  update({ view: "map", level: data.overview, topic: id, node: null, author: null });

const card = (id, title, table, ...content) =>
  html(
    "section",
    { id: `numbers-${id}`, "aria-label": title },
    html(
      "button",
      {
        class: "action save",
        "aria-label": `Save as CSV: ${title}`,
        onclick: () => saveTable(table(), id),
      },
      "CSV",
    ),
    html("h2", {}, title),
    ...content,
  );

function mainFigures({ rows }) {
  const written = (name, value) =>
    name.startsWith("share")
      ? percent(value)
      : /^(first|last)/.test(name)
        ? String(value)
        : number(value);
  return html(
    "dl",
    {},
    rows.map(([name, value]) =>
      html("div", {}, html("dt", {}, name), html("dd", {}, written(name, value))),
    ),
  );
}

function yearBars({ rows }) {
  const [width, left, foot] = [560, 44, 190];
  const most = Math.max(...rows.map(([, papers]) => papers));
  const step = (width - left - 14) / rows.length;
  const every = [1, 2, 5, 10, 20, 50, 100, 500].find((years) => years * step >= 36) ?? 1000;
  const label = `Papers a year: ${rows.map(([year, papers]) => `${year}: ${papers}`).join(", ")}`;
  const bar = ([year, papers], i) => {
    const height = ((foot - 10) * papers) / most;
    return [
      svg(
        "rect",
        { x: left + (i + 0.1) * step, width: 0.8 * step, y: foot - height, height, fill: BLUE },
        svg("title", {}, `${year}: ${number(papers)}`),
      ),
      year % every === 0 && chartText(left + (i + 0.5) * step, foot + 14, "middle", year),
    ];
  };
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${foot + 18}`, role: "img", "aria-label": label },
    rows.map(bar),
    chartText(left - 4, 14, "end", number(most)),
    chartText(left - 4, foot, "end", 0),
  );
}

function ranking({ columns, rows, count }) {
  const places = [...columns.keys()].filter((i) => i > 0 && !ONLY_SAVED.includes(columns[i]));
  const name = (row) =>
    columns[0] === "title" ? paperEntry([row[0] || row[5], row[1], row[2], row[4]]) : row[0];
  const lines = rows.map((row, at) =>
    html(
      "tr",
      at < FIRST_ROWS ? {} : { hidden: "" },
      html("th", { scope: "row" }, name(row)),
      places.map((i) => html("td", {}, columns[i] === "share" ? percent(row[i]) : number(row[i]))),
    ),
  );
  const showAll = ({ target }) => {
    for (const line of lines) line.hidden = false;
    target.hidden = true;
  };
  const head = [0, ...places].map((i) =>
    html("th", { scope: "col" }, HEADINGS[columns[i]] ?? columns[i]),
  );
  return [
    html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, lines)),
    rows.length > FIRST_ROWS &&
      html(
        "button",
        { class: "plain", onclick: showAll },
        `Show ${rows.length} of the ${number(count)}`,
      ),
  ];
}

const topicKey = (ids) =>
  html(
    "ol",
    { class: "key" },
    ids.map((id) =>
      html(
        "li",
        {},
        html("i", { style: `background:${colourInOverview(id)}` }),
        html(
          "button",
          { class: "name", onclick: () => openTopic(id) },
          html("b", {}, `${topics.get(id).number} `),
          topics.get(id).label,
        ),
      ),
    ),
  );

const shownTopics = () =>
  numbers.strategic.rows.map((row) => row.at(-1)).filter((id) => topics.has(id));

function crossTable({ columns, rows }) {
  const ids = shownTopics();
  const cell = (row, id) => {
    const papers = row[2 + numbers.topics.indexOf(id)];
    const tint = Math.min(0.55, (1.1 * papers) / row[1]).toFixed(2);
    return html(
      "td",
      { style: `background:rgb(42 120 194 / ${tint})` },
      papers >= 0.05 && papers.toFixed(1),
    );
  };
  const rest = (row) =>
    Math.max(
      0,
      ids.reduce((left, id) => left - row[2 + numbers.topics.indexOf(id)], row[1]),
    );
  const heading = (id) =>
    html(
      "th",
      {
        scope: "col",
        title: topics.get(id).label,
        style: `border-bottom:4px solid ${colourInOverview(id)}`,
      },
      topics.get(id).number,
    );
  const line = (row) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, row[0]),
      html("td", {}, number(row[1])),
      ids.map((id) => cell(row, id)),
      html("td", {}, rest(row).toFixed(1)),
    );
  return html(
    "table",
    {},
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        html("th", { scope: "col" }, columns[0]),
        html("th", { scope: "col" }, "papers"),
        ids.map(heading),
        html("th", { scope: "col", title: "In an island or in no topic" }, "other"),
      ),
    ),
    html("tbody", {}, rows.map(line)),
  );
}

function whoWorksOnWhat({ crossed, divided }) {
  const place = html("div", { class: "scrolling" });
  const choice = html(
    "select",
    { id: "crossed-by", onchange: () => show(place, crossTable(crossed[choice.value])) },
    Object.keys(crossed).map((unit) => html("option", {}, unit)),
  );
  choice.onchange();
  return card(
    "who-works-on-what",
    "Who works on what",
    () => crossed[choice.value],
    html("label", {}, "Rows: ", choice),
    hint(`The columns are the topics. ${divided}`),
    html("div", { class: "with-key" }, place, topicKey(shownTopics())),
  );
}

function strategicDiagram({ rows }) {
  const [width, height, margin] = [640, 400, 44];
  const axis = (values, from, to) => {
    const sorted = values.toSorted((a, b) => a - b);
    const at = (value) =>
      from + ((to - from) * (value - sorted[0])) / (sorted.at(-1) - sorted[0] || 1);
    const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
    return [values.map(at), at(median)];
  };
  const [xs, middleX] = axis(
    rows.map((row) => row[3]),
    1.5 * margin,
    width - margin,
  );
  const [ys, middleY] = axis(
    rows.map((row) => Math.log(Math.max(row[4], 0.1))),
    height - 1.5 * margin,
    margin,
  );
  const largest = Math.max(...rows.map((row) => row[2]));
  const bubble = ([cited, , size, centrality, density, , id], i) =>
    svg(
      "g",
      {},
      svg("title", {}, `${topics.get(id)?.label}: centrality ${centrality}, density ${density}`),
      svg("circle", {
        cx: xs[i],
        cy: ys[i],
        r: 7 + 17 * Math.sqrt(size / largest),
        fill: colourInOverview(id),
        opacity: 0.8,
      }),
      svg("text", { x: xs[i], y: ys[i] + 4, class: "on-dot" }, cited.slice(1)),
    );
  const dashed = { "stroke-dasharray": "4 3", "stroke-width": 1 };
  return svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": rows.map((row) => `${row[0]} is ${row[5]}`).join(", "),
    },
    polyline(
      [
        [middleX, 0],
        [middleX, height - 20],
      ],
      "#8d98a5",
      dashed,
    ),
    polyline(
      [
        [20, middleY],
        [width, middleY],
      ],
      "#8d98a5",
      dashed,
    ),
    chartText(24, 12, "start", "niche"),
    chartText(width, 12, "end", "motor"),
    chartText(24, height - 24, "start", "emerging or declining"),
    chartText(width, height - 24, "end", "basic"),
    chartText(width / 2, height - 4, "middle", "centrality: links to other topics →"),
    svg(
      "g",
      { transform: `translate(11 ${height / 2}) rotate(-90)` },
      chartText(0, 0, "middle", "density: links within the topic, on a logarithmic scale →"),
    ),
    rows.map(bubble),
  );
}

export async function showNumbers() {
  numbers ??= await readPart("numbers");
  const { tables, notes, missing, crossed, strategic } = numbers;
  const drawn = (name, table) => (({ main: mainFigures, years: yearBars })[name] ?? ranking)(table);
  show(
    $("numbers"),
    Object.entries(tables).map(([name, table]) =>
      card(name, table.title, () => table, drawn(name, table)),
    ),
    crossed && Object.keys(crossed).length > 0 && whoWorksOnWhat(numbers),
    strategic &&
      card(
        "strategic",
        "Strategic diagram",
        () => strategic,
        hint(strategic.note),
        html("div", { class: "with-key" }, strategicDiagram(strategic), topicKey(shownTopics())),
      ),
    html(
      "section",
      { id: "numbers-notes" },
      html("h2", {}, "How these are counted"),
      [...notes, ...missing].map((note) => html("p", {}, note)),
    ),
  );
}
