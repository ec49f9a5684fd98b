"""Runs tools/openalex_corpus.py with works that lack the fields which no run reads.

python bench/lean_corpus.py WORKS FOLDER PARTS
"""

import json
import sys
import tempfile
from pathlib import Path

from common import data
from isal import igzip


def only(value, *keys):
    return value and {key: value.get(key) for key in keys}


def lean(work):
    authorships = [
        {
            "author": only(own["author"], "id", "display_name", "orcid"),
            "institutions": [only(one, "display_name") for one in own["institutions"]],
            "countries": own["countries"],
        }
        for own in work["authorships"]
    ]
    source = only((work["primary_location"] or {}).get("source"), "display_name", "issn_l")
    return only(work, "type", "biblio", "cited_by_count", "updated_date", "is_retracted") | {
        "authorships": authorships,
        "primary_location": {"source": source},
        "keywords": [only(own, "display_name") for own in work["keywords"]],
    }


if __name__ == "__main__":
    sys.path.append(str(data("../tools")))
    import openalex_corpus as tool

    count, folder, parts = int(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3])
    works = map(json.loads, filter(str.strip, tool.SAMPLES.read_text().splitlines()))
    with tempfile.TemporaryDirectory() as scratch:
        tool.SAMPLES = samples = Path(scratch, "samples.json")
        samples.write_text("".join(json.dumps(lean(work)) + "\n" for work in works))
        folder.mkdir(parents=True)
        files = [igzip.open(folder / f"part_{i:03}.gz", "wt", 1, "utf-8") for i in range(parts)]
        for number, line in enumerate(tool.lines(count)):
            files[number % parts].write(line)
        for file in files:
            file.close()
