// The selection, the levels and the slider; and the start of the page.

import {
  $,
  citedAs,
  counted,
  data,
  html,
  nodes,
  noun,
  number,
  selected,
  show,
  topics,
} from "./base.js";
import { growthChart } from "./charts.js";
import { saveImage, saveVectors } from "./downloads.js";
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
  view,
} from "./map.js";
import { panelWidth, showPanel } from "./panels.js";
import { listenToSearch } from "./search.js";
import { offerEvolution } from "./study.js";

const FIRST_SIZE = 25; // of the community at which the slider starts

function mapHint() {
  if (selected.topic !== null)
    return `The ${noun}s of topic ${citedAs(topics.get(selected.topic))} stand out.`;
  if (!$("grower").hidden)
    return `The ringed ${noun}'s own community stands out. Drag alpha to see it grow.`;
  return `Each dot is one ${noun}, near those it is linked to. A dot of several colours is in several topics. Zoom in for finer labels.${data.unlinked ? ` At the foot: ${counted(data.unlinked)} without a link.` : ""}`;
}

export function select(topic, node, { fromMap = false } = {}) {
  const any = topic !== null || node !== null;
  const path = pathOf(node);
  const fromDetail = $("detail").contains(document.activeElement);
  Object.assign(selected, { topic, node });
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
          : [];
    if (members.length) bringIntoView(members);
    else resetView();
    if (node !== null && view.zoom > 1) moveView(nodes.x[node], nodes.y[node], view.zoom);
    if (any || fromDetail)
      ($("grower").hidden ? $("detail") : $("slider")).focus({ preventScroll: true });
    if (any) $("stage").scrollIntoView({ block: "nearest" });
  }
  requestMap();
}

function setNotch(notch) {
  const path = pathOf(selected.node);
  const alpha = notchesOf(path)[notch];
  const size = sizeAt(path, alpha);
  selected.alpha = alpha;
  const beyond =
    path.order.length < path.length
      ? `the ${number(path.order.length)} that this page holds`
      : `this run's bound of ${number(path.length)}`;
  $("slider").value = notch;
  $("slider").setAttribute("aria-valuetext", `alpha ${alpha}`);
  $("alpha").textContent = alpha;
  $("community-size").textContent = size
    ? `Its community has ${counted(size)}.`
    : `Beyond ${beyond}.`;
  if ($("growth")) show($("growth"), growthChart(path, panelWidth()));
  requestMap();
}

// It leads with what the map shows.
function showHeading() {
  const count = data.levels[selected.level]?.count ?? data.topicCount;
  document.title = $("heading").textContent =
    counted(count, "topic") + (data.files && ` in ${data.files}`);
}

function setLevel(level) {
  selected.level = level;
  showHeading();
  if (selected.node === null) select(null, null, { fromMap: true });
  requestMap();
}

function showLevels() {
  const choice = (level, index) => {
    const note = level.onlyForReading ? " (made for reading; the links give no reason for it)" : "";
    const input = html("input", {
      type: "radio",
      name: "level",
      value: index,
      "aria-label": `Level ${index}: ${counted(level.count, "topic")}${note}`,
      onchange: () => setLevel(index),
    });
    input.checked = index === selected.level;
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
  offerEvolution();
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
    if (event.key !== "Escape" || $("evolution").open) return;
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
  view,
  selected,
  highlighted,
  pathOf,
  labels: () => shownLabels,
  placeOf: (id) => frame().of(nodes.id.indexOf(id)),
  ids: nodes.id,
};
