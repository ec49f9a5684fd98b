"""VOSviewer's JSON."""

from __future__ import annotations

from monc_gpu.inputs.files.json_values import list_at, text_at, value_at, values
from monc_gpu.inputs.files.source import Source
from monc_gpu.inputs.links.link_list import Links

from .collector import LinkCollector


def read_vosviewer(source: Source) -> Links:
    networks = [value_at(value, "network") for _, value in values(source)]
    if len(networks) != 1 or not isinstance(value_at(networks[0], "links"), list):
        raise source.error(1, "there is no network with links. Save it from VOSviewer with them.")
    found = LinkCollector(source)
    for item in list_at(networks[0], "items"):
        found.declare(None, text_at(item, "id") or text_at(item, "label"), text_at(item, "label"))
    for number, link in enumerate(networks[0]["links"], 1):
        ends = text_at(link, "source_id"), text_at(link, "target_id")
        if not all(ends):
            raise source.error(None, f"link {number} lacks source_id or target_id. Complete it.")
        found.link(number, *ends, text_at(link, "strength") if "strength" in link else None)
    return found.finish(unit="link")
