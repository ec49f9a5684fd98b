// The start page: the list of studies, or one study's files, what they hold, and its running job.

import { $, html, number, show } from "../../outputs/report/scripts/dom.js";
import {
  button,
  field,
  followJob,
  get,
  guarded,
  here,
  home,
  post,
  put,
  quitButton,
  say,
  studyAt,
} from "./server.js";

const FILES_LISTED = 8;
const DOING = {
  run: "Finding the topics",
  view: "Working out this view",
  fetch: "Fetching from OpenAlex",
  preview: "Reading the files",
};
const LINKS = {
  references: "by the works that they cite (bibliographic coupling)",
  words: "by the words of their titles, abstracts and keywords",
  both: "by both",
};
const wantedView = new URLSearchParams(location.search).get("view");
const panel = (title, ...content) =>
  html("section", { "aria-label": title }, html("h2", {}, title), ...content);
const note = (...words) => html("p", { class: "hint" }, ...words);
const desk = await get(`${home}studies`);

// On the list of studies, files or a search begin a new one.
const studyFor = async (choices) =>
  here ?? studyAt(encodeURIComponent(await post(`${home}studies`, choices)));

const upload = guarded(async (files) => {
  if (!files.length) return;
  const study = await studyFor({});
  for (const [i, file] of files.entries()) {
    say(`Copying ${file.name} (${i + 1} of ${files.length})…`, "busy");
    await put(`${study}exports`, file);
  }
  location.assign(study);
});

function dropZone() {
  const input = html("input", {
    type: "file",
    id: "files",
    multiple: "",
    hidden: "",
    "aria-label": "Export files",
  });
  input.onchange = () => upload([...input.files]);
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    upload([...event.dataTransfer.files]);
  };
  return html(
    "div",
    { id: "drop" },
    html(
      "p",
      {},
      "Drop exports or a zip file here, or ",
      button("Choose files", () => input.click(), {
        id: "choose-files",
        class: here ? "action" : "action main",
      }),
    ),
    input,
    note(
      `Web of Science, Scopus, OpenAlex, PubMed, RIS, BibTeX and more, of up to ${desk.limit} each. They stay on this machine.`,
    ),
  );
}

function searchForm() {
  const query = html("input", { id: "query", required: "", placeholder: "camera trap" });
  const years = html("input", { id: "fetch-years", placeholder: "2010-2025", size: 10 });
  const limit = html("input", { id: "fetch-limit", type: "number", min: 1 });
  const key = html("input", { id: "key", type: "password", autocomplete: "off" });
  const search = guarded(async () => {
    const study = await studyFor({ title: query.value.startsWith("http") ? "" : query.value });
    await post(`${study}jobs/fetch`, {
      query: query.value,
      years: years.value,
      limit: +limit.value || null,
      key: key.value,
    });
    location.assign(study);
  });
  return html(
    "form",
    { onsubmit: search },
    html(
      "div",
      { class: "fields" },
      field("Words in titles and abstracts, or the address of a search on openalex.org", query),
      html("button", { class: "action", id: "fetch" }, "Fetch"),
    ),
    html(
      "details",
      {},
      html("summary", {}, "Years, a limit, and your key"),
      html(
        "div",
        { class: "fields" },
        field("Years", years),
        field("At most so many works", limit),
        field("OpenAlex key", key),
      ),
      note(
        "A free key from openalex.org allows ten times as many works a day. The app keeps it only until it ends.",
      ),
    ),
  );
}

function showDesk() {
  const demo = guarded(async () =>
    location.assign(await studyFor({ demo: true, title: "Demo with invented papers" })),
  );
  const entry = ({ name, title, changed, hasRun }) =>
    html(
      "li",
      {},
      html("a", { href: studyAt(encodeURIComponent(name)) + (hasRun ? "papers/" : "") }, title),
      html("small", {}, ` ${changed}${hasRun ? "" : ", not run yet"}`),
    );
  show($("top"), html("h1", {}, "monc_gpu: find the topics in a set of papers"), quitButton());
  show(
    $("columns"),
    panel(
      "Start a study",
      dropZone(),
      note(
        "In Web of Science, export as plain text, with “Full Record and Cited References”. In Scopus, export as CSV, with “Include references”.",
      ),
      html("h3", {}, "Or search OpenAlex"),
      searchForm(),
      html("h3", {}, "Or look around first"),
      button("Try the demo", demo, { id: "demo" }),
    ),
    panel(
      "Open an earlier study",
      desk.studies.length
        ? html("ul", { id: "studies" }, desk.studies.map(entry))
        : html("p", {}, "There is none yet."),
      note(`Studies are kept in ${desk.folder}.`),
    ),
  );
}

function filesPanel(study) {
  const remove = (name) =>
    guarded(async () => {
      await post(`${here}remove`, { name });
      location.reload();
    });
  const entry = (name) =>
    html(
      "li",
      {},
      `${name} `,
      button("Remove", remove(name), { class: "plain", "aria-label": `Remove ${name}` }),
    );
  return panel(
    "Files",
    study.isAdopted &&
      !study.exports.length &&
      html("p", {}, "This study has the papers of the run that it began with."),
    html("ul", { id: "exports" }, study.exports.map(entry)),
    dropZone(),
    html("h3", {}, "Add papers from OpenAlex"),
    searchForm(),
  );
}

function describePreview({ summary, files, papers, lacking }) {
  const line = (file) =>
    html(
      "tr",
      {},
      html("td", {}, file.name.replace("!", ": ")),
      html("td", {}, file.database || file.format),
      html("td", {}, file.records === undefined ? "" : number(file.records)),
    );
  const table = html(
    "table",
    { id: "files-read" },
    html(
      "tr",
      {},
      ["File", "Read as", "Records"].map((heading) => html("th", { scope: "col" }, heading)),
    ),
    files.map(line),
  );
  const gaps = Object.entries(lacking ?? {}).map(
    ([what, count]) => `${count === papers ? "all" : number(count)} without ${what}`,
  );
  return [
    html("p", { id: "summary" }, html("b", {}, summary)),
    files.length > FILES_LISTED
      ? html("details", {}, html("summary", {}, `The ${number(files.length)} files`), table)
      : table,
    gaps.length > 0 && html("p", { id: "lacking" }, `Missing: ${gaps.join(", ")}.`),
  ];
}

function runForm(study, preview) {
  const links =
    study.views.length || study.links !== "references"
      ? study.links
      : (preview?.advised_links ?? study.links);
  const title = html("input", { id: "title", value: study.title, placeholder: "My review" });
  title.onchange = guarded(() => post(`${here}choose`, { title: title.value }));
  const choice = ([value, text]) =>
    html(
      "label",
      {},
      html("input", {
        type: "radio",
        name: "links",
        value,
        ...(value === links && { checked: "" }),
      }),
      ` ${text}`,
    );
  const run = guarded(async ({ target }) => {
    await post(`${here}choose`, {
      title: title.value,
      links: target.elements.links?.value ?? "references",
    });
    await showStudy(await post(`${here}jobs/run`));
  });
  const advice = {
    words: "Most of these papers have no references, so link them by their words.",
    both: "Many of these papers have no references. Words place those too.",
  };
  return html(
    "form",
    { onsubmit: run },
    preview?.papers !== null &&
      html(
        "fieldset",
        {},
        html("legend", {}, "Link the papers"),
        advice[preview?.advised_links] &&
          html("p", { class: "notice", id: "advice" }, advice[preview.advised_links]),
        Object.entries(LINKS).map(choice),
      ),
    html(
      "div",
      { class: "fields" },
      field("Name of the study", title),
      html(
        "button",
        { class: "action main", id: "run" },
        study.views.length ? "Run again" : "Find the topics",
      ),
    ),
    study.views.length > 0 && note("Your topics, corrections and names are kept."),
  );
}

// "[1:05] stage 3 of 7, topics: 40%" says how far the whole is.
function shareDone(line) {
  const [, stage, stages, percent] = line.match(/stage (\d+) of (\d+), \w+: (\d+)%/) ?? [];
  return stage ? (stage - 1 + percent / 100) / stages : 0;
}

function showJob({ job }) {
  if (job?.outcome !== "running") return;
  if (!$("progress"))
    show(
      $("work"),
      html("h2", {}, `${DOING[job.action]}…`),
      html("progress", { id: "progress", max: 1, value: 0, "aria-label": DOING[job.action] }),
      html("p", { id: "stage" }),
      html("div", { id: "notes", "aria-live": "polite" }),
      job.action !== "preview" && [
        button(
          "Cancel",
          guarded(() => post(`${here}cancel`)),
          { id: "cancel" },
        ),
        note("You can close this tab. The work goes on."),
      ],
    );
  $("progress").value = Math.max($("progress").value, shareDone(job.progress));
  $("stage").textContent = job.progress.replace("stage 1 of 1, ", "") || "Starting…";
  if ($("notes").children.length !== job.notes.length)
    show(
      $("notes"),
      job.notes.map((text) => note(text)),
    );
}

// Waits for the job. A finished map is opened; after anything else, the files are read for a new try.
async function follow() {
  const { job, views } = await followJob(showJob);
  if (job.outcome === "done" && job.action !== "fetch" && job.action !== "preview")
    return location.replace(
      `${here}${views.includes(wantedView) ? wantedView : (job.view ?? "papers")}/`,
    );
  if (job.action !== "preview")
    say(
      job.error ?? (job.outcome === "cancelled" ? "Cancelled. Nothing has changed." : ""),
      job.error ? "error" : "done",
    );
  if (job.action === "view")
    return show($("work"), html("a", { href: `${here}papers/` }, "← Back to the papers"));
  await showStudy(await get(`${here}state`));
}

async function showStudy(study) {
  const back =
    study.views.length > 0 && html("a", { href: `${here}papers/`, id: "back" }, "Back to the map");
  document.title = study.title || "New study";
  show(
    $("top"),
    html("h1", {}, document.title),
    back,
    html("a", { href: home }, "All studies"),
    quitButton(),
  );
  const isBusy = study.job?.outcome === "running" && study.job.action !== "preview";
  const needsView = wantedView && study.views.length && !study.views.includes(wantedView);
  const work = html("section", { id: "work", "aria-label": "What the study is doing" });
  show($("columns"), !isBusy && !needsView && filesPanel(study), work);
  if (needsView && !isBusy) await post(`${here}jobs/view`, { view: wantedView });
  if (isBusy || needsView) return follow();
  if (!study.exports.length)
    return show(
      work,
      html("h2", {}, "What was read"),
      study.isAdopted
        ? runForm(study)
        : html("p", {}, "Nothing yet. Add a file, or search OpenAlex."),
    );
  await post(`${here}jobs/preview`);
  const { job } = await followJob(showJob);
  if (job.action !== "preview") return follow();
  show(
    work,
    html("h2", {}, "What was read"),
    job.error
      ? html("p", { class: "message error", role: "alert" }, job.error)
      : job.result && describePreview(job.result),
    job.notes
      .filter((text) => !text.startsWith("Compiling"))
      .map((text) => html("p", { class: "notice hint" }, text)),
    !job.error && runForm(study, job.result),
  );
}

const failure = JSON.parse($("error-json").textContent);
await guarded(async () => {
  if (failure) {
    show(
      $("top"),
      html("h1", {}, "This cannot be opened"),
      html("a", { href: home }, "All studies"),
    );
    say(failure, "error");
  } else if (!here) showDesk();
  else {
    const study = await get(`${here}state`);
    if (study.job?.outcome === "failed" && study.job.action !== "preview" && !wantedView)
      say(study.job.error, "error");
    await showStudy(study);
  }
})();
