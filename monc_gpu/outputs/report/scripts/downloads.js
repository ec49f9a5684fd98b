// What the reader takes away.

import { nodes, noun } from "./base.js";
import { asBibtex, asRis } from "./bibliography.js";
import { html } from "./dom.js";
import { drawMap, drawWith, frame } from "./map.js";
import { SvgPen } from "./vectors.js";

const IMAGE_WIDTH = 3000; // pixels

export function save(blob, name) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// As in the run's own tables, text that a spreadsheet would run as a formula gets an apostrophe.
function csvCell(value) {
  const text = String(value ?? "");
  const formula = /^'*(\s*[=+\-@]|[\t\r])/.test(text) && !/^-\d+$/.test(text);
  return `"${formula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

const fileNameOf = (topic) => `topic-${topic.number || `id-${topic.id}`}`;

export function saveTable({ columns, rows }, name) {
  const text = [columns, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`);
  save(new Blob(["\ufeff", ...text], { type: "text/csv" }), `${name}.csv`);
}

export function saveTopic(topic) {
  const columns =
    noun === "paper"
      ? {
          title: (node) => nodes.title[node],
          year: (node) => nodes.year[node],
          doi: (node) => nodes.doi[node],
          authors: (node) => nodes.authors[node],
          source: (node) => nodes.journals[nodes.journal[node]],
        }
      : nodes.count
        ? { papers: (node) => nodes.count[node] }
        : { name: (node) => nodes.title[node] };
  columns.number = () => topic.number && `T${topic.number}`;
  columns.level = () => topic.levels.join("; ");
  const rows = topic.members.map((node, i) => [
    topic.id,
    nodes.id[node],
    topic.grades[i] / 100,
    topic.label,
    ...Object.values(columns).map((read) => read(node)),
  ]);
  saveTable(
    { columns: ["topic", "node", "membership", "label", ...Object.keys(columns)], rows },
    fileNameOf(topic),
  );
}

export const saveRis = (topic) => save(new Blob(asRis(topic)), `${fileNameOf(topic)}.ris`);
export const saveBibtex = (topic) => save(new Blob(asBibtex(topic)), `${fileNameOf(topic)}.bib`);

export function saveVectors() {
  const pen = new SvgPen(frame());
  drawWith(pen);
  save(
    new Blob([new XMLSerializer().serializeToString(pen.picture)], { type: "image/svg+xml" }),
    "map.svg",
  );
}

export function saveImage() {
  const canvas = html("canvas");
  drawMap(canvas, IMAGE_WIDTH / frame().width);
  canvas.toBlob((blob) => save(blob, "map.png"));
}
