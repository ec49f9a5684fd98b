"""How well references are matched: between databases, and with DOIs hidden."""

import re

import numpy as np
import scipy.sparse as sp
from common import data, main, row
from real_data import records_of

import monc_gpu as mg
from monc_gpu.inputs.files.source import FileOptions
from monc_gpu.inputs.papers.selection import papers_of_records
from monc_gpu.inputs.papers.spelling import find_dois
from monc_gpu.networks.references.matching import match_references


def link_set(records):
    """Links between DOIs."""
    graph, doi = mg.coupling(records), {r.id: r.doi for r in records}
    cells = sp.triu(graph.to_scipy()).tocoo()
    return {
        frozenset(doi[graph.labels[i]] for i in pair)
        for pair in zip(cells.row, cells.col, strict=True)
    }


def databases():
    wos, scopus = (
        {r.doi: r for r in mg.read_records(data(f"records/formats/{name}.bib")) if r.doi}
        for name in ("wos_double_braces", "scopus")
    )
    both = sorted(wos.keys() & scopus.keys())
    theirs, ours = link_set([wos[d] for d in both]), link_set([scopus[d] for d in both])
    row("papers in both", len(both))
    row("of Web of Science's links, found in Scopus", len(theirs & ours) / len(theirs))
    row("of Scopus's links, found in Web of Science", len(theirs & ours) / len(ours))
    mixed = [(wos, scopus)[i % 2][doi] for i, doi in enumerate(both)]
    across = {link for link in theirs if len(link & set(both[::2])) == 1}
    row("of the links across databases, found", len(across & link_set(mixed)) / len(across))
    cover = mg.monc(mg.coupling(mixed)).cover()
    sides = [{r.id for r in mixed[side::2]} for side in (0, 1)]
    row("NMI of the topics with the two databases", mg.compare(cover, sides).nmi)


def hidden_dois():
    """Pairs of references that both have a DOI, of which at least one is hidden. The DOI is the truth."""
    row("corpus", "pairs with one DOI", "found", "false")
    for name in (
        "infosci",
        "capture_recapture",
        "wetlands",
        "tropical_medicine",
        "phenomenology",
        "archaeology",
    ):
        records = records_of(name)
        cited = [(i % 2, text) for i, r in enumerate(records) for text in r.references]
        hide = re.compile(r",? DOI .*").sub
        blind = [
            r._replace(references=tuple(hide("", text) for text in r.references)) if i % 2 else r
            for i, r in enumerate(records)
        ]
        truth, found = works_of(records), works_of(blind)
        known = np.array([bool(find_dois(text)) for _, text in cited]) & (found >= 0)
        shown = known & np.array([not hidden for hidden, _ in cited])

        def pairs(key, known=known, shown=shown):
            counts = (np.unique(key[among], return_counts=True)[1] for among in (known, shown))
            everywhere, unhidden = ((c * (c - 1) // 2).sum() for c in counts)
            return int(everywhere - unhidden)

        right = pairs(truth << 32 | found)
        row(name, pairs(truth), f"{right / pairs(truth):.2%}", f"{1 - right / pairs(found):.2%}")


def works_of(records):
    matched = match_references(papers_of_records(records, FileOptions()))
    work = dict(zip(matched.texts.to_pylist(), matched.work_of_text.tolist(), strict=True))
    return np.array([work[text] for r in records for text in r.references], np.int64)


def words():
    """Topics from words against topics from references, with keywords hidden from both."""
    import yardsticks

    row("corpus", "topics from references", "from words", "from both")
    for name in ("capture_recapture", "phenomenology"):
        records = records_of(name)
        themes, blind = yardsticks.themes(records), [r._replace(keywords="") for r in records]
        found = (
            mg.monc(mg.coupling(blind, links=links)).topics()[:200]
            for links in ("references", "words", "both")
        )
        row(
            name,
            *(
                yardsticks.recall([t.members for t in topics], themes, len(records))
                for topics in found
            ),
        )


if __name__ == "__main__":
    main([databases, hidden_dois, words])
