"""VOSviewer's map and network files, and its JSON."""

from __future__ import annotations

import html
import json
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from monc_gpu.describing.layout.tsne import MapPlan, lay_out_nodes
from monc_gpu.errors import warn
from monc_gpu.growth.hierarchy.communities import Cover
from monc_gpu.support.safe_text import escape_cell, one_line

from .networks import links
from .tables import memberships

MOST_CLUSTERS = 1000  # VOSviewer's limit
_SITES = {
    "https://openalex.org/": "",
    "WOS:": "https://www.webofscience.com/wos/woscc/full-record/",
    "2-s2.0-": "https://www.scopus.com/inward/record.uri?eid=",
    "PMID:": "https://pubmed.ncbi.nlm.nih.gov/",
}


def _items(cover: Cover[Any]) -> tuple[list[dict[str, Any]], list[str]]:
    """The items, and the name of each cluster.

    VOSviewer knows one cluster an item: the strongest. The description lists them all.
    """
    graph, held = cover.graph, memberships(cover)
    label = {id: getattr(c, "label", "") or str(id) for id, c in zip(cover.ids, cover, strict=True)}
    used = sorted({pairs[0][0] for pairs in held if pairs})
    if len(used) >= MOST_CLUSTERS:
        used = used[: MOST_CLUSTERS - 1]
        message = f"VOSviewer takes {MOST_CLUSTERS} clusters, so the rest share the last one."
        warn(message)
    number = {id: i for i, id in enumerate(used, 1)}
    places = cover.positions() if cover.positions else lay_out_nodes(MapPlan.of(graph))
    xy = (2 * places.astype(np.float64) - 1).round(4).tolist()
    counts, strength = np.diff(graph.indptr), graph.degrees()
    weights: dict[str, list[Any]] = {
        "Links": counts.tolist(),
        "Total link strength": strength.round(4).tolist(),
    }
    scores: dict[str, list[Any]] = {
        "Membership": [round(own[0][1], 4) if own else 0 for own in held]
    }
    if papers := graph.papers:
        weights["Citations"] = scores["Citations"] = papers.citations.tolist()
        scores |= {"Pub. year": list(papers.years)} if any(papers.years) else {}
    elif graph.items:
        weights["Occurrences"] = graph.items.counts.tolist()
        scores |= (
            {"Avg. pub. year": graph.items.mean_years()} if any(graph.items.papers.years) else {}
        )
    items = []
    for node, pairs in enumerate(held):
        facts = {"Id": graph.labels[node], "Communities": ";".join(str(id) for id, _ in pairs)}
        facts["Topics" + f" at level {cover.level}" * (cover.level is not None)] = "; ".join(
            label[id] for id, _ in pairs
        )
        rows = (
            f"<tr><td>{k}:</td><td>{html.escape(one_line(v))}</td></tr>" for k, v in facts.items()
        )
        items.append(
            {
                "id": node + 1,
                "label": one_line(graph.title(node) or graph.labels[node]),
                "description": f"<table>{''.join(rows)}</table>",
                "url": _link_to_paper(graph.papers.dois[node], str(graph.labels[node]))
                if graph.papers
                else "",
                "x": xy[node][0],
                "y": -xy[node][1],
                "cluster": number.get(pairs[0][0] if pairs else -1, len(used) + 1),
                "weights": {name: values[node] for name, values in weights.items()},
                "scores": {name: values[node] for name, values in scores.items()},
            }
        )
    rest = ["other"] if any(item["cluster"] > len(used) for item in items) else []
    return items, [label[id] for id in used] + rest


def _link_to_paper(doi: str, id: str) -> str:
    """By its DOI, or else to its record in the database."""
    addresses = (
        f"{site}{id.removeprefix('PMID:')}"
        for start, site in _SITES.items()
        if id.startswith(start)
    )
    return f"https://doi.org/{quote(doi)}" if doi else quote(next(addresses, ""), ":/?=")


def write_text(cover: Cover[Any], map_path: Path, network_path: Path) -> None:
    """The map's file has no names for clusters, so each item's topic is its sublabel."""
    items, names = _items(cover)
    rows = [
        {name: value for name, value in item.items() if name not in ("weights", "scores")}
        | {
            f"{kind}<{name}>": own
            for kind in ("weight", "score")
            for name, own in item[f"{kind}s"].items()
        }
        | {"sublabel": one_line(names[item["cluster"] - 1])}
        for item in items
    ]
    first = "id label description url x y cluster".split()  # noqa: SIM905
    first += ["weight<Links>", "weight<Total link strength>", "score<Membership>"]
    header = list(dict.fromkeys([*first, *(rows[0] if rows else ())]))
    with open(map_path, "w", encoding="utf-8", newline="") as file:
        lines = header, *([row[name] for name in header] for row in rows)
        file.writelines("\t".join(map(_as_field, line)) + "\r\n" for line in lines)
    with open(network_path, "w", encoding="utf-8", newline="") as file:
        file.writelines(f"{a + 1}\t{b + 1}\t{w}\r\n" for a, b, w in links(cover.graph))


def _as_field(value: Any) -> str:
    """VOSviewer takes commas and semicolons for delimiters too, unless they stand in quotes."""
    text = "" if value is None else str(escape_cell(value))
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t]', text) else text


def write_json(cover: Cover[Any], path: Path) -> None:
    items, names = _items(cover)
    items = [{name: value for name, value in item.items() if value != ""} for item in items]
    for item in items:
        item["label"] = html.escape(
            item.get("label", ""), quote=False
        )  # VOSviewer Online reads it as HTML
        item["scores"] = {name: own for name, own in item["scores"].items() if own is not None}
    clusters = [
        {"cluster": i, "label": html.escape(name, quote=False)} for i, name in enumerate(names, 1)
    ]
    with open(path, "w", encoding="utf-8") as file:
        file.write(
            f'{{"network": {{"items": {json.dumps(items)},\n"clusters": {json.dumps(clusters)},\n"links": ['
        )
        for i, (a, b, w) in enumerate(links(cover.graph)):
            file.write(
                f'{"," if i else ""}\n{{"source_id": {a + 1}, "target_id": {b + 1}, "strength": {w}}}'
            )
        file.write("]}}\n")
