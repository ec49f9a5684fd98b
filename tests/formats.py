"""Small files of every form that the readers know. All record forms hold the same four papers."""

import csv
import gzip
import io
import json
import math
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import scipy.sparse
import xlwt
from pyarrow import parquet

TITLES = ['Café "culture" & trade', "Second paper", "Third paper", "No references"]
CITES = [[1, 2, 3], [1, 2, 4, 5], [5], []]
COUPLING = {(0, 1): 2 / math.sqrt(12), (1, 2): 1 / 2}
PAPERS = list(zip(range(1, 5), TITLES, CITES, strict=True))


def table(rows, **options):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def wos_reference(w):
    return f"Author{'ABCDEF'[w]} AB, 199{w}, J TEST, V{w}, P{w}0, DOI 10.5555/a_(b){w};2-X"


def wos_text(papers=PAPERS, reference=wos_reference):
    lines = ["FN Clarivate Analytics Web of Science", "VR 1.0"]
    for i, title, cites in papers:
        lines += [
            "PT J",
            "AU Author, A",
            "   Author, B",
            "TI " + title.replace(" ", "\n   ", 1),
            "ZZ new tag",
        ]
        lines += ["CR " + "\n   ".join(map(reference, cites))] * bool(cites)
        lines += [
            f"DT {'Review' if i == 2 else 'Article'}",
            f"PY {2000 + i}",
            f"DI 10.5555/P{i}",
            f"UT WOS:{i}",
            "ER",
            "",
        ]
    return "\n".join([*lines, "EF"])


def wos_tabs():
    rows = (
        f"J\tAuthor, A\t{t}\t{'; '.join(map(wos_reference, c))}\t{2000 + i}\tWOS:{i}\t"
        for i, t, c in PAPERS
    )
    return "\n".join(["PT\tAU\tTI\tCR\tPY\tUT", *rows, ""])


def wos_bibtex(left="{", right="}"):
    entries = []
    for i, title, cites in PAPERS:
        cited = "\n   ".join(wos_reference(w).replace("_", r"\_") + "." for w in cites)
        fields = {"Title": title.replace("&", r"\&"), "Year": 2000 + i, "Funding": "A {[}1]"}
        fields |= {"Cited-References": cited} if cites else {}
        body = "".join(f"{name} = {left}{value}{right},\n" for name, value in fields.items())
        entries.append(f"@article{{ WOS:{i},\n{body}}}\n")
    return "\n".join(entries)


SCOPUS_STYLES = {
    "middle": "One, A.B., Two, C., Work {0} (199{0}) J. Test, {0} (2), pp. 1-9",
    "last": "One A.B., Two C., Work {0}, J. Test, {0}, 2, pp. 1-9, (199{0})",
    "semicolons": "One A.B.; van Two C.; Three DE, Work {0}, J. Test, {0}, 2, pp. 1-9, (199{0})",
}


def scopus_references(cites, style="middle", separator="; "):
    return separator.join(map(SCOPUS_STYLES[style].format, cites))


def scopus_csv(style, extra=()):
    rows = (
        [
            "One A.",
            t,
            2000 + i,
            "J",
            f"10.5555/P{i}",
            "funded",
            *extra,
            scopus_references(c, style),
            f"2-s2.0-{i}",
        ]
        for i, t, c in PAPERS
    )
    header = [
        "Authors",
        "Title",
        "Year",
        "Source title",
        "DOI",
        "Funding Text 1",
        "References",
        "EID",
    ]
    return table([header, *rows])


def scopus_ris():
    return "".join(
        f"TY  - JOUR\nTI  - {t}\nPY  - {2000 + i}\nN1  - Export Date: today\n"
        + f"N1  - References: {scopus_references(c, separator='; ' + chr(10))}\n" * bool(c)
        + f"UR  - https://www.scopus.com/inward/record.uri?eid=2-s2.0-{i}&x=1\nER  - \n\n"
        for i, t, c in PAPERS
    )


def scopus_bibtex():
    return "".join(
        f"@ARTICLE{{One2000,\ntitle={{{t}}},\nyear={{{2000 + i}}},\nfunding_text 1={{x}},\n"
        f"url={{https://www.scopus.com/r?eid=2-s2.0-{i}}},\nreferences={{{scopus_references(c)}}},\n}}\n\n"
        for i, t, c in PAPERS
    )


WORKS = [
    {
        "id": f"https://openalex.org/W{i}",
        "title": t,
        "publication_year": 2000 + i,
        "doi": None,
        "referenced_works": [f"https://openalex.org/W9{w}" for w in c],
    }
    for i, t, c in PAPERS
]


def lens():
    rows = (
        [f"000-000-000-000-00{i}", t, 2000 + i, "; ".join(f"111-000-000-000-00{w}" for w in c)]
        for i, t, c in PAPERS
    )
    return table([["Lens ID", "Title", "Publication Year", "References"], *rows])


def dimensions():
    cited = "[One, A; Two, B]|[ur.1; ur.2]|J Test|1999|1|2|3-4|10.5555/{0}|pub.9{0}|7".format
    rows = ([f"pub.{i}", t, 2000 + i, ";".join(map(cited, c))] for i, t, c in PAPERS)
    return table(
        [
            ["About the data: Exported today."],
            ["Publication ID", "Title", "PubYear", "Cited references"],
            *rows,
        ]
    )


def scopus_text():
    return "Scopus\nEXPORT DATE: 1 May 2024\n\n" + "".join(
        f"One A., Two B.\nAUTHOR FULL NAMES: One, A (1); Two, B (2)\n1; 2\n{t}\n({2000 + i}) J. Test, "
        f"{i} (2), pp. 1 - 9, Cited 0 times.\nhttps://www.scopus.com/r?eid=2-s2.0-{i}\n\n"
        + f"REFERENCES: {scopus_references(c, 'last', '; ' + chr(10))}\n" * bool(c)
        + "DOCUMENT TYPE: Article\nSOURCE: Scopus\n\n"
        for i, t, c in PAPERS
    )


def crossref():
    def cited(i, w):
        fields = {"author": "One", "year": f"199{w}", "volume": str(w), "first-page": "1"}
        return [
            fields | {"journal-title": "J. Test", "DOI": f"10.5555/w{w}"},
            {"unstructured": f"One, A. B. (199{w}). Work {w}. Journal of Tests, {w}(2), 1-9."},
            {"unstructured": f"A.B. One, C. Two, Work {w}, J. Test {w} (199{w}) 1-9."},
        ][i - 1]

    items = [
        {"DOI": f"10.5555/p{i}", "title": [t], "issued": {"date-parts": [[2000 + i, 5]]}}
        | {"reference": [cited(i, w) for w in c]}
        for i, t, c in PAPERS
    ]
    return json.dumps({"message-type": "work-list", "message": {"items": items}})


def semantic_scholar():
    papers = [
        {"paperId": f"{i:040x}", "title": t, "year": 2000 + i}
        | {"references": [{"paperId": f"{w + 10:040x}", "title": "Work"} for w in c]}
        for i, t, c in PAPERS
    ]
    return json.dumps({"total": 4, "data": [*papers, None]})


def wos_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("savedrecs")
    header = (
        "Article Title",
        "Cited References",
        "Publication Year",
        "Early Access Date",
        "UT (Unique WOS ID)",
    )
    rows = [
        (t, "; ".join(map(wos_reference, c)), 2000 + i if i > 1 else "", "NOV 2001", f"WOS:{i}")
        for i, t, c in PAPERS
    ]
    for i, row in enumerate([header, *rows]):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(data)
    return data.getvalue()


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


RECORDS = {
    "wos": wos_text(),
    "wos-tabs": wos_tabs(),
    "wos-bibtex": wos_bibtex(),
    "wos-bibtex-doubled": wos_bibtex("{{", "}}"),
    **{f"scopus-{style}": scopus_csv(style) for style in SCOPUS_STYLES},
    "scopus-shifted": scopus_csv("middle", ["funded again"]),
    "scopus-ris": scopus_ris(),
    "scopus-bibtex": scopus_bibtex(),
    "openalex-page": json.dumps({"meta": {}, "results": WORKS}, indent=1, ensure_ascii=False),
    "openalex-list": json.dumps(WORKS),
    "openalex-lines": "\n".join(map(json.dumps, WORKS)),
    "scopus-text": scopus_text(),
    "crossref": crossref(),
    "semantic-scholar": semantic_scholar(),
    "wos-xls": wos_xls(),
    "lens": lens(),
    "dimensions": dimensions(),
    "wos-gz": gzip.compress(wos_text().encode(), mtime=0),
    "wos-zip": zipped(a=wos_text(PAPERS[:3]), b=wos_text(PAPERS[1:]), readme="Notes\n"),
}

LINKS = [("a", "b", 1.5), ("a", "c", 2.0), ("b", "c", 0.25), ("c", "é", 4.0)]
NODES = ["a", "b", "c", "é"]
NUMBERED = [(NODES.index(a) + 1, NODES.index(b) + 1, w) for a, b, w in LINKS]
MATRIX = np.zeros((4, 4))
for _a, _b, _w in NUMBERED:
    MATRIX[_a - 1, _b - 1] = MATRIX[_b - 1, _a - 1] = _w


def each(pattern, rows=LINKS):
    return "".join(pattern.format(*row) for row in rows)


def written(write):
    data = io.BytesIO()
    write(data)
    return data.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return written(book.save)


VERTICES = "% comment\n*Vertices 4\n" + each('{} "{}" 0.1 0.2\n', enumerate(NODES, 1))
GRAPHS = {
    "spaces": "# comment\n" + each("{} {} {}\n"),
    "mixed-blanks": each("{}  \t{} {}\n\n"),
    "tabs": each("{}\t{}\t{}\n"),
    "commas": each("{}, {}, {}\n"),
    "gephi": "Id,Weight,Type,Target,SOURCE\n" + each("0,{2},Undirected,{1},{0}\n"),
    "other-header": "first,second,score\n" + each("{},{},{}\n"),
    "spreadsheet": "My network;;\n;;\nSource;Target;Weight\n"
    + each("{};{};{}\n").replace(".", ","),
    "decimal-commas": each("{} {} {}\n").replace(".", ","),
    "networkx": each("{} {} {{'weight': {}}}\n"),
    "both-directions": each("{0} {1} {2}\n{1} {0} {2}\n"),
    "matrix": table(
        [["", *NODES], *([node, *row] for node, row in zip(NODES, MATRIX, strict=True))]
    ),
    "xlsx": workbook([["Title"], [], ["Source", "Target", "Weight"], *LINKS]),
    "parquet": written(
        lambda file: parquet.write_table(
            pa.table(dict(zip(("src", "dst", "weight"), zip(*LINKS, strict=True), strict=True))),
            file,
        )
    ),
    "pajek": VERTICES + "*Edges\n" + each("{} {} {} c Blue\n", NUMBERED),
    "pajek-matrix": VERTICES + "*Matrix\n" + table(MATRIX, delimiter=" "),
    "gml": "graph [\n"
    + each('node [ id {} label "{}" graphics [ x 1 ] ]\n', enumerate(NODES, 1))
    + each("edge [ source {} target {} value {} ]\n", NUMBERED + NUMBERED[:1])
    + "]\n",
    "graphml": '<?xml version="1.0"?>\n<g:graphml xmlns:g="x"><g:key id="w" for="edge" '
    'attr.name="Weight"><g:default>2</g:default></g:key>\n'
    '<g:key id="b" for="node" attr.type="boolean"/><g:graph>'
    + each('<g:node id="{}"><g:data key="b"> true </g:data></g:node>\n', NODES)
    + each('<g:edge source="{}" target="{}"><g:data key="w"> {} </g:data></g:edge>\n').replace(
        '<g:data key="w"> 2.0 </g:data>', ""
    )
    + "</g:graph></g:graphml>",
    "gexf": '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes>\n'
    + each('<node id="{}"/>\n', NODES)
    + "</nodes><edges>"
    + each('<edge source="{}" target="{}" weight="{}"/>\n')
    + "</edges></graph></gexf>",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% comment\n4 4 4\n"
    + each("{1} {0} {2}\n", NUMBERED),
    "mtx-array": "%%MatrixMarket matrix array real general\n4 4\n"
    + each("{}\n", MATRIX.reshape(-1, 1)),
    "npz": written(lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(MATRIX))),
    "vosviewer-json": json.dumps(
        {
            "network": {
                "items": [{"id": i, "label": x} for i, x in enumerate(NODES, 1)],
                "links": [{"source_id": a, "target_id": b, "strength": w} for a, b, w in NUMBERED],
            }
        }
    ),
    "vosviewer": zipped(
        map="id\tlabel\tx\n" + each("{}\t{}\t0\n", enumerate(NODES, 1)),
        network=each("{}\t{}\t{}\n", NUMBERED),
    ),
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-bare": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "padded": lambda text: ("\n" + text.replace("\n", " \n") + "\n\n").encode(),
}
