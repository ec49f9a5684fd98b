// A topic's papers as RIS and BibTeX, in the form of exports/bibliographies.py.
// The page holds no abstracts.

import { nodes } from "./base.js";

const RIS_TAGS = {
  title: "TI",
  year: "PY",
  journal: "T2",
  volume: "VL",
  number: "IS",
  pages: "SP",
  lastPage: "EP",
  doi: "DO",
  note: "N1",
};
const LATEX = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "{": "\\textbraceleft{}",
  "}": "\\textbraceright{}",
};

const authorsOf = (node) => nodes.authors[node].split("; ").filter(Boolean);
const fieldsOf = (node, topic, pages) =>
  Object.entries({
    title: nodes.title[node],
    year: nodes.year[node],
    journal: nodes.journals[nodes.journal[node]],
    volume: nodes.volume?.[node],
    number: nodes.issue?.[node],
    ...pages(nodes.page?.[node], nodes.lastPage?.[node]),
    doi: nodes.doi[node],
    note: topic.place,
  }).filter(([, value]) => value);

export const asRis = (topic) =>
  topic.members.map((node) => {
    const lines = [
      ["TY", "JOUR"],
      ...authorsOf(node).map((name) => ["AU", name]),
      ...fieldsOf(node, topic, (pages, lastPage) => ({ pages, lastPage })).map(([name, value]) => [
        RIS_TAGS[name],
        value,
      ]),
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
    const range = (first, last) => ({ pages: first && last ? `${first}--${last}` : first });
    const lines = [
      ["author", authors.join(" and ")],
      ...fieldsOf(node, topic, range),
      ["keywords", topic.label],
    ]
      .filter(([, value]) => value)
      .map(([name, value]) => `  ${name} = {${forBibtex(name, value)}},\n`);
    return `@article{${surname}${nodes.year[node] ?? ""}-${i + 1},\n${lines.join("")}}\n\n`;
  });
