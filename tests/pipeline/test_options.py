"""The keywords of the calls, their description and the command's flags all come from the groups of options."""

import inspect
import re
from dataclasses import FrozenInstanceError, fields
from typing import get_args, get_type_hints

import networkx as nx
import pytest
from samples import HERE

import monc_gpu as mg
from monc_gpu.cli.arguments import build_parser
from monc_gpu.support.options import GROUPS, GrowthOptions

PARAMETERS = inspect.signature(mg.run).parameters
KEYWORDS = {name: p.default for name, p in PARAMETERS.items() if p.kind == p.KEYWORD_ONLY}
DEFAULTS = {own.name: own.default for group in GROUPS for own in fields(group)}
EXPORT = HERE / "released/data/export.txt"


def test_every_option_is_spelled_out_typed_and_described():
    assert list(PARAMETERS) == ["inputs", "output", *KEYWORDS]
    assert KEYWORDS | {"checkpoint": None} == DEFAULTS  # a whole run keeps that in its folder
    assert list(get_type_hints(mg.run)) == [*PARAMETERS, "return"]
    assert re.findall(r"^ {4}(\w+): \S", inspect.getdoc(mg.run), re.MULTILINE) == list(PARAMETERS)


@pytest.mark.parametrize("name", ["monc", "read_graph", "read_records", "coupling", "cooccurrence"])
def test_the_other_calls_have_the_same_defaults_and_describe_every_argument(name):
    function = getattr(mg, name)
    own = inspect.signature(function).parameters
    assert set(re.findall(r"^ {4}(\w+): \S", inspect.getdoc(function), re.MULTILINE)) == set(own)
    keywords = {n: p.default for n, p in own.items() if n in DEFAULTS and p.kind == p.KEYWORD_ONLY}
    keywords.pop("links", None)  # a whole run tells whether it was given
    assert keywords.items() <= DEFAULTS.items()


def test_the_command_has_the_same_options_and_defaults():
    flags = vars(build_parser().parse_args(["run", "input", "-o", "output"]))
    del flags["inputs"], flags["output"], flags["handler"]
    assert flags | {"progress": False} == KEYWORDS  # the command shows it on a terminal


@pytest.mark.parametrize("name", ["repeats", "ties", "backend"])
def test_the_command_has_the_same_choices(name, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["run", "--help"])
    choices = ",".join(get_args(get_type_hints(mg.run)[name]))
    assert f"--{name} {{{choices}}}" in capsys.readouterr().out


def test_a_group_is_frozen():
    with pytest.raises(FrozenInstanceError):
        GrowthOptions().ties = "all"


@pytest.mark.parametrize("call", [mg.run, mg.monc])
def test_no_bound_is_none_or_the_word(call):
    for size in (None, "none"):
        assert call(nx.path_graph(5), max_size=size).options["max_size"] is None


def test_either_name_of_an_option_works_and_both_together_are_refused():
    assert mg.read_records(EXPORT, types="article") == mg.read_records(EXPORT, doc_types="article")
    h = mg.run(EXPORT, doc_types="article", n_communities=2, client=None)
    assert (h.options["types"], h.options["communities"]) == (["article"], 2)
    assert len(h.cover(communities=2)) == len(h.cover(n_communities=2)) == 2
    with pytest.raises(mg.MoncError, match="another name for communities="):
        h.cover(communities=2, n_communities=2)
