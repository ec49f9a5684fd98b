"""A stand-in for OpenAlex on 127.0.0.1, which pages, throttles and fails as its documentation says."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

PARAMETERS = {
    "filter",
    "search",
    "select",
    "per_page",
    "page",
    "cursor",
    "api_key",
    "sort",
    "corpus",
}
SEARCHES = "search", "search.title_and_abstract", "search.title_and_abstract.exact"
FIELDS = {
    *("id", "ids", "doi", "title", "publication_year", "type", "authorships", "primary_location"),
    *(
        "biblio",
        "keywords",
        "abstract_inverted_index",
        "referenced_works",
        "referenced_works_count",
    ),
    *("cited_by_count", "updated_date", "is_retracted"),
}


class Refusal(Exception):
    pass


def in_span(year, span):
    if span[0] in "<>":
        return year < int(span[1:]) if span[0] == "<" else year > int(span[1:])
    return int(span[:4]) <= year <= int(span[-4:])


FILTERS = {
    "search": lambda work, text: all(w in work["title"] for w in re.findall(r"\w+", text)),
    "publication_year": lambda work, span: in_span(work["publication_year"], span),
    "type": lambda work, name: work["type"] == name,
    "doi": lambda work, doi: (work.get("doi") or "").lower() == f"https://doi.org/{doi}",
    "pmid": lambda work, pmid: work.get("ids", {}).get("pmid", "").endswith(f"/{pmid}"),
    "openalex": lambda work, id: work["id"].endswith(f"/{id}"),
}


def answer_to(query, works):
    size, page = int(query.get("per_page", 25)), int(query.get("page", 1))
    fields = query["select"].split(",")
    if (
        query.keys() - PARAMETERS - {*SEARCHES}
        or size > 100
        or page * size > 10_000
        or set(fields) - FIELDS
    ):
        raise Refusal(400, "Invalid query parameters")
    if re.search(r"[*?]", re.sub('".*?"', "", query.get("search.title_and_abstract", ""))):
        raise Refusal(400, "Wildcards need the exact field")
    if "created_date" in query.get("filter", ""):
        raise Refusal(429, "Plan upgrade required for created_date")
    conditions = [part.split(":", 1) for part in query.get("filter", "").split(",") if part]
    conditions += [("search", query[name]) for name in SEARCHES if name in query]
    for name, values in conditions:
        if name not in FILTERS or values.count("|") >= 100:
            raise Refusal(400, f"Unknown filter field: {name} in {query}")
        works = [w for w in works if any(FILTERS[name](w, value) for value in values.split("|"))]
    start = int(query["cursor"].strip("*c") or 0) if "cursor" in query else (page - 1) * size
    results = [{name: work.get(name) for name in fields} for work in works[start : start + size]]
    cursor = f"c{start + size}" if "cursor" in query and results else None
    return {"meta": {"count": len(works), "next_cursor": cursor}, "results": results}


def without_oql(query):
    """It knows only "works where title has (words)"."""
    others = {name: value for name, value in query.items() if name != "oql"}
    return others | {"search": re.search(r"\((.*)\)", query["oql"])[1]} if "oql" in query else query


WRONG_ANSWERS = {
    "empty": lambda body, query: body.update(results=[]),
    "short": lambda body, query: body.update(results=body["results"][:-7]),
    "same cursor": lambda body, query: body["meta"].update(next_cursor=query.get("cursor")),
    "first cursor": lambda body, query: body["meta"].update(next_cursor="*"),
    "no cursor": lambda body, query: body["meta"].update(next_cursor=None),
}


@contextmanager
def stand_in(works):
    """`fault(number)` may give that request a status, with seconds to wait; or "drop" or "cut" it;
    or it names one of the WRONG_ANSWERS. `delivered` has the queries that were answered in full."""
    state = SimpleNamespace(requests=[], delivered=[], fault=lambda number: None, works=works)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            state.requests.append(query := dict(parse_qsl(address.query)))
            fault, headers = state.fault(len(state.requests) - 1), {}
            try:
                if isinstance(fault, tuple):
                    headers = {"Retry-After": fault[1]}
                    raise Refusal(fault[0], "Not now")
                if address.path == "/moved/works":
                    headers = {"Location": f"/works?{address.query}"}
                    raise Refusal(301, "Moved")
                if address.path != ("/" if "oql" in query else "/works"):
                    raise Refusal(404, "Not found")
                status, body = 200, answer_to(without_oql(query), state.works)
                if fault in WRONG_ANSWERS and query["per_page"] != "1":
                    WRONG_ANSWERS[fault](body, query)
                elif fault not in ("drop", "cut"):
                    state.delivered.append(
                        {name: query[name] for name in query.keys() - {"api_key"}}
                    )
            except Refusal as refusal:
                status, body = refusal.args[0], {"message": refusal.args[1]}
            if fault == "drop":
                return
            data = json.dumps(body).encode()
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(data)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(data[: len(data) // 2] if fault == "cut" else data)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        state.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield state
        server.shutdown()
