// The lists, the search and the slider.

const FIRST_TOPICS = 20, PAGE = 40, RESULTS = 12;
const topicLink = (id) => html("button", { class: "plain", "data-topic": id, onclick: () => select(id, null) }, `${id} ${topics[id].label}`);
const row = (value, ...content) => html("li", {}, html("span", { class: "value" }, value), html("div", {}, ...content));

function facts(node) {
  const doi = nodes.doi?.[node], words = [nodes.authors?.[node], nodes.year?.[node]].filter(Boolean).join(", ");
  const href = doi && "https://doi.org/" + doi.split("/").map(encodeURIComponent).join("/");
  return html("small", {}, words || (nodes.title[node] && nodes.id[node]), " ", doi && html("a", { href, target: "_blank", rel: "noopener noreferrer" }, "DOI"));
}

function nodeEntry(node) {
  if (node < 0) return [html("small", {}, `a ${noun} that this page leaves out`)];
  return [html("button", { class: "name", "data-node": nodes.id[node], onclick: () => select(null, node) }, nameOf(node)), facts(node)];
}

function paged(id, items, makeRow) {
  const list = html("ol", { class: "rows", id }), more = html("button", { class: "plain" });
  const add = (count) => {
    const from = list.children.length;
    list.append(...items.slice(from, from + count).map((item, i) => makeRow(item, from + i)));
    more.textContent = `Show more (${number(items.length - list.children.length)} left)`;
    more.hidden = list.children.length >= items.length;
    return list.children[from];
  };
  more.onclick = () => add(5 * PAGE).querySelector("button")?.focus();
  add(PAGE);
  return [list, more];
}

function showTopics(count) {
  const shown = topics.slice(0, count), largest = Math.max(1, ...shown.map((topic) => topic.size));
  const lists = shown.map(() => html("ul")), top = [];
  const holds = (outer, id) => id !== null && id < shown.length && (id === outer || holds(outer, topics[id].inside));
  shown.forEach((topic, id) => {
    const style = styles.get(id), corners = style?.shape.map(([x, y]) => `${100 * x}% ${100 * y}%`);
    const apart = topic.overlaps.filter(([other]) => other < shown.length && !holds(other, id) && !holds(id, other));
    const shares = apart.sort((a, b) => b[1] - a[1]).slice(0, 2).map(([other, n]) => `${number(n)} with topic ${other}`);
    const button = html(
      "button", { class: "topic", "data-topic": id, "aria-pressed": id === selected.topic, onclick: () => select(id === selected.topic ? null : id, null) },
      html("span", { class: "key" }, style && html("i", { style: `background:${style.colour};clip-path:polygon(${corners})` }), id),
      html("span", { class: "label" }, topic.label),
      html("span", { class: "size" }, number(topic.size)),
      html("span", { class: "bar", style: `width:${(100 * topic.size) / largest}%` }),
      shares.length > 0 && html("small", {}, "shares " + shares.join(", ")),
    );
    const item = html("li", {}, button, lists[id]);
    if (topic.inside === null || topic.inside >= shown.length) top.push(item);
    else lists[topic.inside].append(item);
  });
  show($("topics"), top);
  $("more-topics").hidden = count >= topics.length;
}

function topicDetail(id) {
  const topic = topics[id], [low, high] = topic.alpha;
  const related = ([other, n]) => row(number(n), topic.parents.includes(other) ? "inside " : topics[other].parents.includes(id) ? "holds " : "", topicLink(other));
  return [
    html("h2", {}, `Topic ${id}: ${topic.label}`),
    html("p", { id: "topic-size" }, counted(topic.size), topic.members.length < topic.size && `, of which this page holds ${number(topic.members.length)}`, "."),
    html("p", { class: "hint" }, topic.terms.length > 0 && `Distinctive words: ${topic.terms.join(", ")}. `, `Stable from alpha ${low} ${high === null ? "upwards" : "to " + high}.`),
    topic.references.length > 0 && html("details", {}, html("summary", {}, "Most cited by its papers"), html("ol", { class: "rows" }, topic.references.map(([work, n]) => row(number(n), work)))),
    topic.overlaps.length > 0 && html("details", {}, html("summary", {}, `Topics that share its ${noun}s`), html("ol", { class: "rows" }, topic.overlaps.map(related))),
    html("h3", {}, `Its ${noun}s, by membership`),
    html("p", { class: "hint" }, `Membership is the share of a ${noun}'s links that stay within the topic, lowered if it has few.`),
    ...paged("members", topic.members, (node, i) => row(`${topic.grades[i]}%`, ...nodeEntry(node))),
  ];
}

function nodeDetail(node) {
  const path = data.paths[nodes.path[node]], mine = topicsOf[node];
  const head = [
    html("h2", {}, nameOf(node)), facts(node), html("h3", {}, "Its topics, with its membership"),
    mine.length ? html("ol", { class: "rows", id: "node-topics" }, mine.map(([id, grade]) => row(`${grade}%`, topicLink(id)))) : html("p", {}, "It is in none of the topics shown here."),
  ];
  if (!path) return [...head, html("p", {}, "Its community was not grown in this run.")];
  if (path.last === 1 && path.levels[0] === 0) return [...head, html("p", {}, `It is linked to no other ${noun}.`)];
  const joins = path.order.map((other, place) => [other, place]).filter(([other]) => other !== node);
  return [
    ...head, html("h3", {}, "How its own community grows"), html("div", { id: "growth" }), html("p", { id: "community-size" }),
    html("h3", {}, "Who joins it, in order"),
    html("p", { class: "hint" }, "Each joins once alpha falls below its number.", path.order.length < path.last && ` This page holds the first ${number(joins.length)}; monc related lists all ${number(path.last - 1)}.`),
    ...paged("joins", joins, ([other, place]) => row(place < path.seed ? "seed" : levelOf(path, place).toPrecision(4), ...nodeEntry(other))),
  ];
}

function introduction() {
  const linked = noun === "paper" ? "Papers are linked when they cite the same works. " : "";
  return [
    html("h2", {}, "How to read this page"),
    html("p", {}, `${linked}A topic is a group of ${noun}s that are linked to each other much more than chance would explain.`),
    html("p", {}, `A ${noun} can be in several topics, and a broad topic can hold narrower ones.`),
    html("p", {}, `Choose a topic to see its ${noun}s. Search for a ${noun}, or click one on the map, to see its topics and its closest relatives.`),
    html("p", { class: "hint" }, `The marked topics together are the best single map; ${counted(data.unassigned)} ${data.unassigned === 1 ? "is" : "are"} in none of those.`),
    ...data.read.slice(1).map((sentence) => [html("h3", {}, "While reading"), html("p", {}, sentence)]).flat(),
  ];
}

function select(topic, node) {
  const fromDetail = $("detail").contains(document.activeElement), any = topic !== null || node !== null;
  Object.assign(selected, { topic, node });
  const back = any && html("p", {}, html("button", { class: "plain", id: "clear", onclick: () => select(null, null) }, "← All topics"));
  show($("detail"), back, topic !== null ? topicDetail(topic) : node !== null ? nodeDetail(node) : introduction());
  for (const button of document.querySelectorAll(".topic")) button.setAttribute("aria-pressed", +button.dataset.topic === topic);
  show($("results"));
  $("detail").scrollTop = 0;
  if (any || fromDetail) $("detail").focus({ preventScroll: true });
  if (any) $("detail").scrollIntoView({ block: innerWidth > 1000 ? "nearest" : "start" });
  else if (fromDetail) $("topics-panel").scrollIntoView({ block: "nearest" });
  redraw();
}

function showResolution() {
  const stop = stops[selected.stop], path = selected.node === null ? null : data.paths[nodes.path[selected.node]];
  const size = path && sizeAt(path, stop.alpha);
  const own = path && `At alpha ${stop.alpha} its community ${size ? "has " + counted(size) : "is beyond this run's bound"}.`;
  if ($("community-size")) show($("community-size"), own);
  $("slider").value = selected.stop;
  $("slider").setAttribute("aria-valuetext", `alpha ${stop.alpha}`);
  show($("profile"), profileCurve($("profile").clientWidth));
  show(
    $("at-alpha"),
    html("h2", {}, "At alpha ", html("span", { id: "alpha" }, String(stop.alpha))),
    html("p", {}, html("span", { id: "count" }, counted(stop.count, "distinct community", "distinct communities")), `, of ${stop.beyond ? "at least " : ""}${number(stop.mean)} ${noun}s on average.`),
    stop.beyond > 0 && html("p", { class: "notice" }, `Not counted: those of ${counted(stop.beyond)}, which reach this run's bound.`),
    path && html("p", {}, html("b", {}, nameOf(selected.node)), ": ", own),
    stop.common.length > 0 && html("h3", {}, "The most widely shared, with their sizes"),
    html("ol", { class: "rows" }, stop.common.map(([size, holders, like]) => row(number(size), `reached from ${counted(holders)}`, like >= 0 && html("small", {}, "like topic ", topicLink(like))))),
  );
}

function redraw(map = true) {
  if (map) drawMap();
  if (stops.length) showResolution();
  if ($("growth")) show($("growth"), growthCurve(data.paths[nodes.path[selected.node]], $("growth").clientWidth));
}

function moveTo(stop) {
  selected.stop = stop;
  redraw(selected.node !== null);
}

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let searchable;
function search() {
  searchable ??= nodes.id.map((id, i) => folded([id, nodes.title[i], nodes.authors?.[i], nodes.year?.[i], nodes.doi?.[i]].join(" ")));
  const query = folded($("search").value.trim()).replace(/^(https?:\/\/)?(dx\.)?doi\.org\//, ""), words = query.split(/\s+/);
  if (!query) return show($("results"));
  const exact = (node) => [nodes.id[node], nodes.title[node]].some((text) => text.length <= query.length && folded(text) === query);
  const all = searchable.flatMap((text, node) => (words.every((word) => text.includes(word)) ? [node] : []));
  const found = [...new Set([...all.filter(exact), ...all])];
  const summary = found.length ? counted(found.length, "match", "matches") + (found.length > RESULTS ? "; add words to narrow them" : "") : "Nothing matches.";
  show($("results"), html("p", { class: "hint" }, summary), html("ul", {}, found.slice(0, RESULTS).map((node) => html("li", {}, nodeEntry(node)))));
}

function start() {
  document.title = $("heading").textContent = counted(data.topicCount, "topic") + (data.files && ` in ${data.files}`);
  $("read").textContent = data.read[0];
  $("left-out").hidden = !data.leftOut.length;
  $("left-out").textContent = `To stay small, this page holds only ${data.leftOut.join(", and ")}.`;
  $("grew").textContent = `Made by monc_gpu with MONC (Havemann et al. 2010). ${data.grew}`;
  $("search-label").textContent = noun === "paper" ? "Find a paper by title, author or DOI" : "Find a node";
  $("topics-hint").textContent = topics.length
    ? `The clearest first, with their number of ${noun}s. An indented topic lies inside the one above it.`
    : `No group of ${noun}s is linked more than chance would explain.`;
  $("resolution-hint").textContent = `Every ${noun} also has a community of its own, which grows as the resolution, alpha, falls.` +
    (plateaus.length ? " In the shaded stretches (plateaus) the communities hardly change: these are natural scales." : " Here their mean size has no plateau, so no single alpha suits all topics.");
  $("more-topics").textContent = `Show all ${number(topics.length)} topics`;
  $("more-topics").onclick = () => { showTopics(topics.length); $("topics").querySelector("button").focus(); };
  $("search").oninput = search;
  $("search").onkeydown = (event) => {
    if (event.key === "Enter") { event.preventDefault(); $("results").querySelector("button")?.click(); }
  };
  document.onkeydown = (event) => {
    if (event.key !== "Escape") return;
    if ($("results").children.length) show($("results"));
    else select(null, null);
  };
  document.onclick = (event) => $("finder").contains(event.target) || show($("results"));
  $("map").onclick = (event) => select(null, nodeAt(event));
  $("map").onmousemove = (event) => { const node = nodeAt(event); $("map").title = node === null ? "" : nameOf(node); };

  const stopOf = (alpha) => Math.max(0, stops.findLastIndex((stop) => stop.alpha >= alpha));
  $("resolution").hidden = !stops.length;
  $("slider").max = stops.length - 1;
  $("slider").oninput = () => moveTo(+$("slider").value);
  selected.stop = stopOf(1);
  show($("plateaus"), plateaus.length > 0 && "Go to a plateau: ", plateaus.map(([alpha]) => html("button", { class: "plain", onclick: () => moveTo(stopOf(alpha)) }, `alpha ${alpha}`)));
  showTopics(FIRST_TOPICS);
  select(null, null);
  onresize = () => redraw();
}
start();
