// The dialogs for the thesaurus, the next run's settings, and downloads.

import { counted, data } from "../../outputs/report/scripts/base.js";
import { html, number, show } from "../../outputs/report/scripts/dom.js";
import { save } from "../../outputs/report/scripts/downloads.js";
import { hint } from "../../outputs/report/scripts/entries.js";
import { state } from "../../outputs/report/scripts/state.js";
import { app, setStudy } from "./corrections.js";
import { button, field, get, guarded, here, post, put, request, say } from "./server.js";

const HEADINGS_OF_FILES = {
  text: "Texts",
  table: "Tables",
  other: "For other programs",
  figure: "Figures",
};

function openDialog(title) {
  const body = html("div", { class: "dialog-body" });
  const dialog = html(
    "dialog",
    {
      "aria-label": title,
      onclose: () => dialog.remove(),
      onkeydown: (event) => event.stopPropagation(),
    },
    html(
      "div",
      { class: "dialog-head" },
      html("h2", {}, title),
      button("Close", () => dialog.close(), { id: "close-dialog" }),
    ),
    html("div", { class: "message", role: "alert", hidden: "" }),
    body,
  );
  document.body.append(dialog);
  dialog.showModal();
  return [body, () => dialog.close()];
}

export async function runAgain() {
  await post(`${here}jobs/run`);
  location.assign(`${here}?view=papers`);
}

export async function openThesaurus() {
  const [body, close] = openDialog("Thesaurus");
  say("Looking for spellings that belong together…", "busy");
  const inUse = app.study.thesaurus;
  const pairs = new Map([...(await get("suggestions")), ...Object.entries(inUse)]);
  const ticked = new Set(Object.keys(inUse));
  const list = html("ul", { id: "pairs" });
  const filter = html("input", { type: "search", id: "pair-filter", oninput: () => draw() });
  const count = html("output");
  const shown = () =>
    [...pairs].filter((pair) => pair.join(" ").toLowerCase().includes(filter.value.toLowerCase()));
  const tick = (label, on) => {
    ticked[on ? "add" : "delete"](label);
    count.value = `${number(ticked.size)} of ${number(pairs.size)} ticked`;
  };
  const entry = ([label, usual]) => {
    const box = html("input", { type: "checkbox", onchange: () => tick(label, box.checked) });
    box.checked = ticked.has(label);
    return html(
      "li",
      {},
      html("label", {}, box, ` ${label} → `, html("b", {}, usual || "(dropped)")),
    );
  };
  const draw = () => {
    tick(null, false);
    show(list, shown().map(entry));
  };
  const tickAll = (on) => () => {
    for (const [label] of shown()) tick(label, on);
    draw();
  };
  const add = (entries) => {
    const others = [...pairs].filter(([label]) => !entries.some(([own]) => own === label));
    pairs.clear();
    for (const [label, usual] of [...entries, ...others]) pairs.set(label, usual);
    for (const [label] of entries) ticked.add(label);
    filter.value = "";
    draw();
  };
  const [variant, usual] = ["variant", "usual"].map((id) =>
    html("input", { id, ...(id === "variant" && { required: "" }) }),
  );
  const addOwn = guarded(({ target }) => {
    add([[variant.value.trim().toLowerCase(), usual.value.trim()]]);
    target.reset();
  });
  const file = html("input", { type: "file", hidden: "", "aria-label": "A thesaurus file" });
  file.onchange = guarded(async () => add(await put(`${here}thesaurus`, file.files[0])));
  const keep = guarded(async () => {
    const entries = [...pairs].map(([label, own]) => [label, ticked.has(label) ? own : null]);
    const before = new Map(Object.entries(inUse));
    setStudy(
      await post(`${here}choose`, {
        entries: entries.filter(([label, own]) => own !== (before.get(label) ?? null)),
      }),
    );
    close();
  });
  say("");
  draw();
  show(
    body,
    hint(
      "Tick the spellings that mean the same. They count as one in all views, from the next run on.",
    ),
    html(
      "div",
      { class: "fields" },
      field("Show only pairs with", filter),
      button("Tick all shown", tickAll(true), { id: "tick-all" }),
      button("Untick them", tickAll(false)),
    ),
    list,
    html(
      "form",
      { class: "fields", onsubmit: addOwn },
      field("Add a spelling", variant),
      field("and replace it by (empty drops it)", usual),
      html("button", { class: "action" }, "Add"),
      button("Load a file…", () => file.click()),
      file,
    ),
    html("p", {}, button("Save", keep, { id: "keep-thesaurus", class: "action main" }), " ", count),
  );
}

export function openSettings() {
  const [body] = openDialog("Number of topics");
  const count = html("input", {
    id: "topic-count",
    type: "number",
    min: 2,
    value: app.study.communities ?? "",
  });
  const choose = guarded(async () => {
    await post(`${here}choose`, { communities: +count.value || null });
    await runAgain();
  });
  show(
    body,
    html(
      "p",
      {},
      `The levels have ${data.levels
        .map((level) => number(level.count))
        .reverse()
        .join(
          ", ",
        )} topics, and the buttons above the map choose among them at once. For another number, the study is run again, with your topics and names kept.`,
    ),
    html(
      "form",
      { class: "fields", onsubmit: choose },
      field("Number of topics (empty: none in particular)", count),
      html("button", { class: "action main", id: "confirm-count" }, "Run again"),
    ),
  );
  count.focus();
}

export async function openDownloads() {
  const [body] = openDialog("Download");
  const files = Object.entries(await get("downloads"));
  const link = (name, text, more = {}) => {
    const download = guarded(async () => {
      say(`Preparing ${name}…`, "busy");
      const response = await request(`downloads/${name}?level=${state.level ?? ""}`);
      save(
        await response.blob(),
        app.view === "papers" || name === "study.zip" ? name : `${app.view}_${name}`,
      );
      say(`${name} is among your browser's downloads.`);
    });
    return button(text, download, { class: "plain", "data-file": name, ...more });
  };
  const group = ([kind, heading]) => {
    const byTitle = new Map();
    for (const [name, [own, title]] of files)
      if (own === kind) byTitle.set(title, [...(byTitle.get(title) ?? []), name]);
    const suffix = (name) => name.split(".")[1].toUpperCase();
    const item = ([title, names]) =>
      html(
        "li",
        {},
        `${title} `,
        names.map((name) =>
          link(name, suffix(name), { "aria-label": `${title}, as ${suffix(name)}` }),
        ),
      );
    return html("div", {}, html("h3", {}, heading), html("ul", {}, [...byTitle].map(item)));
  };
  show(
    body,
    html(
      "p",
      {},
      link("study.zip", "Everything, as one zip file", { class: "action main" }),
      " The tables, figures, reports and methods of all views that you have opened, and the commands.",
    ),
    state.level !== null &&
      hint(
        `Single files show the level that you have chosen, with ${counted(data.levels[state.level].count, "topic")}.`,
      ),
    html("div", { id: "downloads" }, Object.entries(HEADINGS_OF_FILES).map(group)),
  );
}
