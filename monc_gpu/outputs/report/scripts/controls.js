// Starts the page, and shows each change of its state: the selection, the level and the slider.

import { citedAs, counted, data, nodes, noun, nouns, topics } from "./base.js";
import { growthChart } from "./charts.js";
import { $, html, number, show } from "./dom.js";
import { saveImage, saveVectors } from "./downloads.js";
import { offerFilters } from "./filters.js";
import { listenToMap } from "./gestures.js";
import { loadGrowth, NOTCHES, notchesOf, pathOf, sizeAt } from "./growth.js";
import {
  bringIntoView,
  drawMap,
  frame,
  highlighted,
  moveView,
  requestMap,
  resetView,
  shownLabels,
} from "./map.js";
import { showNumbers } from "./numbers.js";
import { panelWidth, showPanel } from "./panels.js";
import { listenToSearch } from "./search.js";
import { onUpdate, select, state, update } from "./state.js";
import { showEvolution } from "./study.js";

const FIRST_SIZE = 25; // of the community at which the slider starts

function mapHint() {
  if (state.topic !== null)
    return `The ${nouns} of topic ${citedAs(topics.get(state.topic))} stand out.`;
  if (state.author) return `The papers of ${state.author.name} stand out.`;
  if (!$("grower").hidden)
    return `The ringed ${noun}'s own community stands out. Drag alpha to see it grow.`;
  const sized = nodes.degree
    ? ` and sized by its ${nodes.count ? "papers" : "links"}. Lines are the strongest links`
    : "";
  return `Each dot is one ${noun}, near those it is linked to${sized}. A dot of several colours is in several topics. Zoom in for finer labels.${data.unlinked ? ` At the foot: ${counted(data.unlinked)} without a link.` : ""}`;
}

function showSelection({ fromMap = false }) {
  const { topic, node } = state;
  const any = topic !== null || node !== null || state.author;
  const path = pathOf(node);
  const fromDetail = $("detail").contains(document.activeElement);
  $("grower").hidden = !path || path.length === 1;
  showPanel();
  show($("results"));
  if (path) {
    const reached = (alpha) =>
      (sizeAt(path, alpha) ?? Infinity) >= Math.min(FIRST_SIZE, path.order.length / 4);
    setNotch(Math.max(0, notchesOf(path).findIndex(reached) - 1));
  }
  $("map-hint").textContent = mapHint();
  $("detail").scrollTop = 0;
  if (!fromMap) {
    const members =
      topic !== null
        ? topics.get(topic).members
        : node !== null
          ? [node, ...(path?.order.slice(0, 300) ?? [])].filter((other) => other >= 0)
          : (state.author?.members ?? []);
    if (members.length) bringIntoView(members);
    else resetView();
    if (node !== null && state.zoom > 1) moveView(nodes.x[node], nodes.y[node], state.zoom);
    if (any || fromDetail)
      ($("grower").hidden ? $("detail") : $("slider")).focus({ preventScroll: true });
    if (any) $("stage").scrollIntoView({ block: "nearest" });
  }
}

function setNotch(notch) {
  $("slider").value = notch;
  update({ alpha: notchesOf(pathOf(state.node))[notch] });
}

function showAlpha() {
  const { alpha, node } = state;
  const path = pathOf(node);
  const size = sizeAt(path, alpha);
  const beyond =
    path.order.length < path.length
      ? `the ${number(path.order.length)} that this page holds`
      : `this run's bound of ${number(path.length)}`;
  $("slider").setAttribute("aria-valuetext", `alpha ${alpha}`);
  $("alpha").textContent = alpha;
  $("community-size").textContent = size
    ? `Its community has ${counted(size)}.`
    : `Beyond ${beyond}.`;
  if ($("growth")) show($("growth"), growthChart(path, panelWidth()));
}

// Without a title of the user's, it leads with what the map shows.
function showHeading() {
  const count = counted(data.levels[state.level]?.count ?? data.topicCount, "topic");
  document.title = $("heading").textContent =
    data.title || `${count} of ${counted(data.nodeCount)}`;
}

const VIEWS = {
  map: { name: "Map", place: "map-view", isOffered: true },
  numbers: {
    name: "The field in numbers",
    place: "numbers",
    isOffered: data.hasNumbers,
    draw: showNumbers,
  },
  evolution: {
    name: "Evolution",
    place: "evolution",
    isOffered: data.hasEvolution,
    draw: showEvolution,
  },
};

function showView() {
  for (const [view, { place }] of Object.entries(VIEWS)) {
    $(place).hidden = view !== state.view;
    $(`show-${view}`)?.setAttribute("aria-current", view === state.view);
  }
  const { draw, place } = VIEWS[state.view];
  if (draw && !$(place).children.length) show($(place), html("p", {}, "Working it out…"));
  draw?.().catch((error) => show($(place), html("p", { role: "alert" }, error.message)));
}

function offerViews() {
  const offered = Object.entries(VIEWS).filter(([, { isOffered }]) => isOffered);
  const tab = ([view, { name }]) =>
    html("button", { id: `show-${view}`, onclick: () => update({ view }) }, name);
  show($("views"), offered.length > 1 && offered.map(tab));
  showView();
}

onUpdate((changes, cause) => {
  if ("topic" in changes && !("view" in changes) && state.view !== "map") update({ view: "map" });
  if ("view" in changes) showView();
  if ("level" in changes) showHeading();
  if ("level" in changes)
    for (const input of $("levels").querySelectorAll("input"))
      input.checked = +input.value === state.level;
  if ("level" in changes && !("topic" in changes) && state.node === null)
    select(null, null, { fromMap: true });
  if ("topic" in changes) showSelection(cause);
  else if ("years" in changes && state.node === null) showPanel();
  if ("alpha" in changes) showAlpha();
  // The whole map lets a finger scroll the page.
  if ("zoom" in changes) $("map").style.touchAction = state.zoom > 1 ? "none" : "pan-y";
  requestMap();
});

function showLevels() {
  const choice = (level, index) => {
    const note = level.onlyForReading ? " (made for reading; the links give no reason for it)" : "";
    const input = html("input", {
      type: "radio",
      name: "level",
      value: index,
      "aria-label": `Level ${index}: ${counted(level.count, "topic")}${note}`,
      onchange: () => update({ level: index }),
    });
    input.checked = index === state.level;
    return html(
      "label",
      { title: `Level ${index}${note}`, class: note && "for-reading" },
      input,
      number(level.count),
    );
  };
  if (data.levels.length > 1)
    show(
      $("levels"),
      html("small", {}, "Topics: broad"),
      data.levels.map(choice).reverse(),
      html("small", {}, "fine"),
      data.levels.some((level) => level.onlyForReading) &&
        html("small", {}, "(dashed: only for reading)"),
    );
}

async function start() {
  showHeading();
  $("read").textContent = data.read;
  $("left-out").hidden = !data.leftOut.length;
  $("left-out").textContent = `To stay small, this page holds only ${data.leftOut.join(", and ")}.`;
  showLevels();
  offerViews();
  offerFilters();
  new ResizeObserver(requestMap).observe($("stage"));
  // The paths are most of the page, and the first picture does not need them.
  drawMap($("map"), devicePixelRatio);
  performance.mark("map drawn");
  await new Promise((resume) => setTimeout(resume));
  await loadGrowth();
  $("slider").max = NOTCHES;
  $("slider").oninput = () => setNotch(+$("slider").value);
  $("save-image").onclick = saveImage;
  $("save-vectors").onclick = saveVectors;
  document.onkeydown = (event) => {
    if (event.key !== "Escape" || state.view !== "map") return;
    if ($("results").children.length) show($("results"));
    else select(null, null);
  };
  listenToMap();
  listenToSearch();
  select(null, null);
}
await start();
// What the page shows, for tests and for other scripts.
window.report = {
  get view() {
    return state;
  },
  get selected() {
    return state;
  },
  highlighted,
  pathOf,
  labels: () => shownLabels,
  placeOf: (id) => frame().of(nodes.id.indexOf(id)),
  ids: nodes.id,
};
