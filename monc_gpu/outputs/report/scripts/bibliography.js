// A topic's papers as RIS and BibTeX, in the form of exports/bibliographies.py.

import { nodes } from "./base.js";

const RIS_TAGS = { title: "TI", year: "PY", journal: "T2", volume: "VL", pages: "SP", doi: "DO" };
const LATEX = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "{": "\\textbraceleft{}",
  "}": "\\textbraceright{}",
};

const authorsOf = (node) => nodes.authors[node].split("; ").filter(Boolean);
const fieldsOf = (node) =>
  Object.entries({
    title: nodes.title[node],
    year: nodes.year[node],
    journal: nodes.journals[nodes.journal[node]],
    volume: nodes.volume?.[node],
    pages: nodes.page?.[node],
    doi: nodes.doi[node],
  }).filter(([, value]) => value);

export const asRis = (topic) =>
  topic.members.map((node) => {
    const lines = [
      ["TY", "JOUR"],
      ...authorsOf(node).map((name) => ["AU", name]),
      ...fieldsOf(node).map(([name, value]) => [RIS_TAGS[name], value]),
      ["KW", topic.label],
      ["ER", ""],
    ];
    return `${lines.map(([tag, value]) => `${tag}  - ${value}\r\n`).join("")}\r\n`;
  });

const forBibtex = (name, value) =>
  String(value).replace(
    name === "doi" ? /[\\{}]/g : /[\\{}~^&%$#_]/g,
    (mark) => LATEX[mark] ?? `\\${mark}`,
  );

export const asBibtex = (topic) =>
  topic.members.map((node, i) => {
    const authors = authorsOf(node);
    const surname = (authors[0] ?? "").split(",")[0].replace(/[^A-Za-z]/g, "") || "paper";
    const lines = [["author", authors.join(" and ")], ...fieldsOf(node), ["keywords", topic.label]]
      .filter(([, value]) => value)
      .map(([name, value]) => `  ${name} = {${forBibtex(name, value)}},\n`);
    return `@article{${surname}${nodes.year[node] ?? ""}-${i + 1},\n${lines.join("")}}\n\n`;
  });
