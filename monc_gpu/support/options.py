"""The options of a run, in frozen groups. The command's flags and the help of the calls are made from them.

It imports nothing heavy, so that --help answers at once.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, TypeVar

from monc_gpu.errors import MoncError, check_count, shorten

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

BACKENDS = "auto", "cuda", "cpu", "numpy"
KEYWORD_KINDS = "author", "index", "all"
SEED_KINDS = "auto", "nodes", "maximal-cliques", "greedy-cliques"
# The other names that some options have in released calls. Either works wherever the option does.
OTHER_NAMES = {"client": "scheduler", "doc_types": "types", "n_communities": "communities"}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class About(NamedTuple):
    text: str
    value: str | tuple[str, ...] | None  # of its flag: the kind, as `cli` knows it, or the choices
    in_python: str = ""  # what a call takes beside that


def option(
    default: Any, value: str | tuple[str, ...] | None, text: str, in_python: str = ""
) -> Any:
    """Without a `value`, the command has no flag for it."""
    return field(default=default, metadata={"about": About(text, value, in_python)})


@dataclass(frozen=True, kw_only=True)
class Group:
    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """From those of the `given` values that are its own."""
        return cls(**{own.name: given[own.name] for own in fields(cls) if own.name in given})

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(Group):
    """reading (all detected unless given)"""

    format: str | None = option(
        None,
        "NAME",
        "That of the files, such as wos, scopus-csv, edge-list, adjacency-list, matrix or pajek.",
    )
    citations: bool = option(
        False, "switch", "The links of a graph file go from citing to cited papers."
    )
    encoding: str | None = option(None, "NAME", "The code page, such as cp1251.")
    delimiter: str | None = option(None, "MARK", "One character, tab or space.")
    decimal: str | None = option(None, "MARK", "The decimal mark: a point or a comma.")
    header: bool | None = option(None, "yes or no", "Whether the first row names the columns.")
    source: str | None = option(
        None, "COLUMN", "The first end of each link, by name or by number from 1."
    )
    target: str | None = option(None, "COLUMN", "The other end.")
    weight: str | None = option(
        "weight",
        "COLUMN",
        "The column or link attribute with the weights.",
        "None ignores weights.",
    )
    unweighted: bool = option(False, "switch", "Ignore all weights.")
    repeats: str = option(
        "max", ("max", "sum"), "Repeated links keep their largest weight, or are added up."
    )
    sheet: str | None = option(
        None, "NAME", "The sheet of a workbook, or the matrix of a .mat file."
    )
    full_records: bool = option(
        False,
        "switch",
        "Keep abstracts and all else that an export of the papers needs, even if the input has over 300 MB.",
    )

    def __post_init__(self) -> None:
        if self.unweighted:
            self._set("weight", None)
        if self.delimiter is not None:
            self._set("delimiter", mark := _DELIMITERS.get(self.delimiter, self.delimiter))
            if len(mark) != 1 or mark in '"\n\r':
                raise MoncError("--delimiter takes one character, or 'tab' or 'space'.")
        if self.decimal not in (None, ".", ","):
            raise MoncError(f"--decimal takes '.' or ',', not {shorten(self.decimal)}.")


@dataclass(frozen=True, kw_only=True)
class SelectionOptions(Group):
    """choosing papers"""

    years: Any = option(
        None,
        "YEARS",
        "Keep only these, such as 2005-2010.",
        "Or one year, or an inclusive (first, last).",
    )
    types: Any = option(None, "TYPES", "Keep only these types of document, such as article,review.")
    only: Any = option(
        None,
        "FILE",
        "Keep only the papers in this file of ids or DOIs, or in this export.",
        "Or ids, or topics.",
    )
    exclude: Any = option(None, "FILE", "Leave these papers out. They are given in the same way.")
    drop_retracted: bool = option(False, "switch", "Leave out the papers that were retracted.")


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(Group):
    """the network of bibliographic records"""

    links: str | None = option(
        None,
        ("references", "words", "both"),
        "Link papers by shared references, which is the default; or each to its 20 nearest by title, "
        "abstract and keywords; or both.",
    )
    thesaurus: Any = option(
        None,
        "FILE",
        "A file in VOSviewer's format, which joins or drops terms and names.",
        "Or a dict.",
    )
    keywords: str | None = option(
        None,
        KEYWORD_KINDS,
        "The authors' keywords, those of the database's index such as MeSH, or both. By default the "
        "authors', unless more than twice as many papers have the others.",
    )
    unit: str = option(
        "papers",
        ("papers", "references", "keywords", "authors", "countries", "institutions", "sources"),
        "The nodes: papers or sources for coupling, references for co-citation, keywords for "
        "co-occurrence, or authors, countries or institutions for co-authorship.",
    )
    min_count: int | None = option(
        None,
        "N",
        "Keep the items of at least so many papers. By default, at most 3,000 items are left.",
    )
    top_k: int | str | None = option(
        None,
        "K or none",
        "Keep a link if it is among so many strongest of either end. By default, all links are kept if they "
        "fit into memory, and otherwise 30. none keeps all, or fails.",
    )
    min_weight: float = option(0.0, "W", "Drop weaker links.")
    max_citations: int | None = option(
        None, "N", "Works that are cited by more papers couple none."
    )


@dataclass(frozen=True, kw_only=True)
class GrowthOptions(Group):
    """growth"""

    seeds: Any = option(
        "auto",
        "SEEDS",
        "auto, nodes, maximal-cliques or greedy-cliques; or for a whole run, a file with one set a line.",
        "Or node sets.",
    )
    nodes: Any = option(
        None,
        "NODE ...",
        "Grow only these nodes. A whole run also knows them by DOIs or words of titles.",
    )
    ties: str = option(
        "first", ("first", "all"), "Take the first of several tied neighbours, or all at once."
    )
    min_alpha: float = option(0.0, "A", "Stop a community below this resolution.")
    max_size: int | str | None = option(
        "auto",
        "BOUND",
        "Stop a community of this size. auto depends on the graph, and none is no bound.",
    )

    def __post_init__(self) -> None:
        if isinstance(self.max_size, str) and self.max_size == "none":
            self._set("max_size", None)
        alpha, size = self.min_alpha, self.max_size
        if self.ties not in ("first", "all"):
            raise MoncError(f"ties must be 'first' or 'all', not {shorten(self.ties)}.")
        if not isinstance(alpha, Real) or not 0 <= float(alpha) < math.inf:
            raise MoncError(f"min_alpha must be a number of at least 0, not {shorten(alpha)}.")
        is_count = isinstance(size, Integral) and not isinstance(size, bool) and int(size) >= 1
        if not (is_count or size in (None, "auto")):
            raise MoncError(
                f"max_size must be a whole number of at least 1, 'auto' or None, not {shorten(size)}."
            )

    @property
    def grows_every_node(self) -> bool:
        return self.nodes is None and isinstance(self.seeds, str)


@dataclass(frozen=True, kw_only=True)
class TopicOptions(Group):
    """topics"""

    level: int | str | None = option(
        None,
        "L",
        "The level for communities.csv: 0 or fine, which is the default; 1 and so on; broad or best.",
    )
    communities: int | None = option(
        None,
        "K",
        "Make a level with so many topics, islands aside. A whole run writes it to communities.csv.",
    )
    previous: Any = option(
        None,
        "DIR",
        "The folder or file of an earlier run, whose topics, names and map go on.",
        "Or its Hierarchy.",
    )

    def __post_init__(self) -> None:
        if self.level is not None and self.communities is not None:
            raise MoncError("Give only one of level and communities.")
        if self.communities is not None:
            check_count("communities", self.communities)
            self._set("communities", int(self.communities))


@dataclass(frozen=True, kw_only=True)
class ReportOptions(Group):
    """the report"""

    title: str | None = option(None, "TEXT", "The name of the study, which heads its report.")


@dataclass(frozen=True, kw_only=True)
class BackendOptions(Group):
    """the backend"""

    backend: str = option(
        "auto", BACKENDS, "All give the same results. One that is named runs or fails."
    )
    device: int | None = option(None, "NUMBER", "The number of the GPU.")
    device_memory: int | str | None = option(
        None, "SIZE", "A limit on GPU memory, such as 4GB.", "Or bytes."
    )

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            known = ", ".join(BACKENDS)
            raise MoncError(f"backend must be one of {known}, not {shorten(self.backend)}.")


@dataclass(frozen=True, kw_only=True)
class LongRunOptions(Group):
    """long runs"""

    scheduler: Any = option(
        None, "ADDRESS", "Share the work with the Dask cluster of this scheduler.", "Or its client."
    )
    checkpoint: Any = option(None, None, "A folder in which finished paths are kept.")
    resume: bool = option(False, "switch", "Continue from the checkpoint.")
    checkpoint_every: float = option(
        5.0, "SECONDS", "The time between checkpoints. A shorter run writes none, except on cuda."
    )


@dataclass(frozen=True, kw_only=True)
class CommonOptions(Group):
    """any command"""

    threads: int | None = option(None, "N", "A limit for every stage. By default, all cores work.")
    progress: Any = option(
        False,
        None,
        "Show progress.",
        "A whole run also takes a function, which is given each line.",
    )
    quiet: bool = option(False, "switch", "Show no progress and no notices.")


GROUPS = (
    *(ReadingOptions, SelectionOptions, NetworkOptions, GrowthOptions),
    *(TopicOptions, ReportOptions, BackendOptions, LongRunOptions, CommonOptions),
)
ABOUT: dict[str, About] = {f.name: f.metadata["about"] for group in GROUPS for f in fields(group)}


def with_options_described(function: Function) -> Function:
    """Adds to the "Args" at the end of its docstring those of its parameters that are options."""
    names = filter(ABOUT.__contains__, inspect.signature(function).parameters)
    lines = (f"    {name}: {ABOUT[name].text} {ABOUT[name].in_python}".rstrip() for name in names)
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])
    return function


def either(name: str, value: Value | None, under_other_name: Value | None) -> Value | None:
    """The value of an option that has one of the `OTHER_NAMES` too."""
    if value is not None and under_other_name is not None:
        other = next(old for old, new in OTHER_NAMES.items() if new == name)
        raise MoncError(f"{other}= is another name for {name}=. Give only one of them.")
    return under_other_name if value is None else value
