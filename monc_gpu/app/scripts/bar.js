// Makes the report the app: the study's tabs, its buttons, and what awaits the next run.

import { counted, data, nodes } from "../../outputs/report/scripts/base.js";
import { $, html, show } from "../../outputs/report/scripts/dom.js";
import { additions, state, update } from "../../outputs/report/scripts/state.js";
import { showEvolution } from "../../outputs/report/scripts/study.js";
import {
  app,
  correct,
  nodeCorrections,
  onStudy,
  send,
  setStudy,
  topicCorrections,
} from "./corrections.js";
import { openDownloads, openSettings, openThesaurus, runAgain } from "./dialogs.js";
import { button, field, guarded, here, home, post, say } from "./server.js";

function showTabs() {
  const tab = ([view, name]) =>
    view === app.view
      ? html(
          "button",
          { id: "show-map", "aria-current": true, onclick: () => update({ view: "map" }) },
          name,
        )
      : html("a", { href: `${here}${view}/`, id: `show-${view}` }, name);
  const evolution =
    $("show-evolution") ??
    (app.view !== "papers" && html("a", { href: `${here}papers/#evolution` }, "Evolution"));
  show($("views"), Object.entries(app.views).map(tab), $("show-numbers"), evolution);
}

function showButtons() {
  const undo = button(
    "Undo",
    guarded(() => correct("undo", {})),
    {
      id: "undo",
      title: app.canUndo ? `Undo: ${data.edits.at(-1)}` : "There is no correction to undo",
    },
  );
  undo.disabled = !app.canUndo;
  $("views").append(
    html(
      "div",
      { id: "actions" },
      undo,
      app.isOfPapers && button("Thesaurus", guarded(openThesaurus), { id: "open-thesaurus" }),
      app.view === "papers" &&
        (app.isOfPapers || !app.study.isAdopted) &&
        button("Number of topics", openSettings, { id: "open-settings" }),
      button("Download", guarded(openDownloads), { id: "open-downloads" }),
    ),
  );
  $("heading").after(
    html(
      "span",
      { id: "elsewhere" },
      html("a", { href: here, id: "open-files" }, "Files and name"),
      html("a", { href: home }, "All studies"),
    ),
  );
}

function showPending() {
  const { pending, excluded, job } = app.study;
  const act = (address) =>
    guarded(async () => {
      setStudy(await post(`${here}${address}`));
      update({ topic: state.topic, node: state.node, view: state.view }, { fromMap: true });
    });
  const isRunning = job?.outcome === "running" && job.action === "run";
  $("pending").hidden = !pending.length && !isRunning;
  show(
    $("pending"),
    isRunning
      ? [
          html("span", {}, "The study is being run again."),
          html("a", { href: here }, "See how far it is"),
        ]
      : [
          html(
            "span",
            {},
            `For the next run: ${pending.join(", ")}. Your topics and names are kept.`,
          ),
          button("Run again", guarded(runAgain), { id: "run-again", class: "action main" }),
          button("Discard", act("discard"), { id: "discard" }),
        ],
  );
  const isLeftOut = new Set(app.view === "papers" ? excluded : []);
  additions.row = ({ members }) =>
    members.length > 0 &&
    members.every((node) => isLeftOut.has(nodes.id[node])) &&
    html("b", {}, ", to be left out");
  additions.overview = () =>
    excluded.length > 0 &&
    html(
      "p",
      { class: "hint" },
      `You have left out ${counted(excluded.length, "paper")}. `,
      button("Take them back", act("take-back"), { class: "plain", id: "take-back" }),
    );
}

function periodsForm() {
  const years = html("input", { id: "periods", placeholder: "2013, 2017", pattern: "[\\d,; ]*" });
  const follow = guarded(async () => {
    say("Following the topics through these periods…", "busy");
    if (await send("edits/evolution", { periods: years.value.match(/\d+/g)?.map(Number) ?? null }))
      await showEvolution();
    say("");
  });
  return html(
    "form",
    { class: "fields", onsubmit: follow },
    field("The years in which later periods begin", years),
    html("button", { class: "action", id: "set-periods" }, "Draw again"),
  );
}

function comeBack() {
  const { state: before = {}, message, kind } = JSON.parse(sessionStorage.getItem("return")) ?? {};
  sessionStorage.removeItem("return");
  const level = data.levels[before.level] ? before.level : state.level;
  update(
    { ...before, level, topic: before.topic ?? null, node: before.node ?? null },
    { fromMap: true },
  );
  if (location.hash === "#evolution" && data.hasEvolution) update({ view: "evolution" });
  if (!message) return;
  say(message, kind);
  $("detail").focus();
}

document
  .querySelector("header")
  .after(
    html("div", { id: "pending", role: "status", hidden: "" }),
    html("div", { id: "message", role: "alert", hidden: "" }),
  );
Object.assign(additions, {
  topic: topicCorrections,
  node: nodeCorrections,
  evolution: periodsForm,
});
onStudy(showPending);
showTabs();
showButtons();
showPending();
comeBack();
performance.mark("app ready");
// So that the first correction need not wait for what all of them need.
post("edits/prepare").catch(() => {});
