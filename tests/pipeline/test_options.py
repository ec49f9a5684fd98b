"""The keywords of `run()`, their description, their defaults and the command's flags are one list."""

import inspect
import re
from dataclasses import fields
from typing import get_args, get_type_hints

import pytest

import monc_gpu as mg
from monc_gpu.cli.arguments import build_parser
from monc_gpu.pipeline.options import RunOptions

PARAMETERS = inspect.signature(mg.run).parameters
KEYWORDS = {name: p.default for name, p in PARAMETERS.items() if p.kind == p.KEYWORD_ONLY}


def test_every_option_is_spelled_out_typed_and_described():
    assert list(PARAMETERS) == ["inputs", "output", *KEYWORDS]
    assert {
        f.name: f.default for f in fields(RunOptions) if f.name in RunOptions.names()
    } == KEYWORDS
    assert list(get_type_hints(mg.run)) == [*PARAMETERS, "return"]
    assert re.findall(r"^ {4}(\w+): \S", inspect.getdoc(mg.run), re.MULTILINE) == list(PARAMETERS)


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
