"""Before NumPy 2, the default integer on Windows has 32 bits."""

import ast
import subprocess
import sys

from samples import HERE

# For each function, the place of its dtype among the positional arguments.
GUESSING = {"np.arange": 3, "np.array": 1, "np.cumsum": 2, "np.full": 2}


def test_no_array_takes_the_default_integer():
    faults = []
    for path in (HERE.parent / "monc_gpu").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call):
                name, named = ast.unparse(call.func), {word.arg for word in call.keywords}
                untyped = len(call.args) <= GUESSING.get(name, -1) and not named & {"dtype", "out"}
                types = map(ast.unparse, [*call.args, *(word.value for word in call.keywords)])
                by_int = name.startswith("np.") or name.endswith((".astype", ".view", ".to_numpy"))
                if untyped or (by_int and {"int", "np.int_", "np.uint"} & set(types)):
                    faults.append(f"{path.name}:{call.lineno}")
    assert faults == []


def test_a_narrow_default_integer_changes_no_result():
    script = """
import sys, numpy as np, monc_gpu as mg

def answers():
    h = mg.monc(mg.coupling(mg.read_records(sys.argv[1])))
    return h.graph.to_scipy().toarray().tolist(), h.cover(1).to_sets(), h.topics().to_sets()

def narrowed(function, place):
    def call(*args, **options):
        result = function(*args, **options)
        typed = len(args) > place or {"dtype", "out"} & set(options)
        ours = sys._getframe(1).f_globals["__name__"].startswith("monc_gpu")
        return result.astype(np.int32) if ours and not typed and result.dtype == np.int64 else result
    return call

wide = answers()
for name, place in (("arange", 3), ("array", 1), ("cumsum", 2), ("full", 2)):
    setattr(np, name, narrowed(getattr(np, name), place))
assert answers() == wide and wide[2]
"""
    subprocess.run([sys.executable, "-c", script, HERE / "released/data/export.txt"], check=True)
