// The controls on the map for its colours and its years.

import { nodes, overlays } from "./base.js";
import { $, html, show } from "./dom.js";
import { onUpdate, state, update, yearOf } from "./state.js";

const years = [...new Set(yearOf?.filter(Boolean).map(Math.round))].sort((a, b) => a - b);

function colourChoice() {
  const option = ({ name }) =>
    html("option", { value: name }, nodes.count && name !== "topic" ? `mean ${name}` : name);
  const choice = html(
    "select",
    { id: "colour", onchange: () => update({ colour: choice.value }) },
    [{ name: "topic" }, ...overlays].map(option),
  );
  onUpdate(() => {
    choice.value = state.colour;
  });
  return html("label", {}, "Colour by ", choice);
}

function yearChoice() {
  const ends = ["first", "last"].map((end) =>
    html(
      "select",
      { id: `${end}-year`, "aria-label": `The ${end} year that is shown`, onchange: choose },
      years.map((year) => html("option", {}, String(year))),
    ),
  );
  function choose({ target }) {
    const [first, last] = ends.map((end) => +end.value);
    const isAll = first === years[0] && last === years.at(-1);
    update({
      years: isAll ? null : first <= last ? [first, last] : [+target.value, +target.value],
    });
  }
  onUpdate(() => {
    [ends[0].value, ends[1].value] = state.years ?? [years[0], years.at(-1)];
  });
  return html("div", {}, nodes.count ? "Mean years " : "Years ", ends[0], " to ", ends[1]);
}

export function offerFilters() {
  show($("filters"), overlays.length > 0 && colourChoice(), years.length > 1 && yearChoice());
  update({});
}
