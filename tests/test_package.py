"""The public names, which load on first use."""

import ast
import subprocess
import sys
from pathlib import Path

import signature as sg


def test_type_checkers_and_programs_see_the_same_names():
    stub = ast.parse(Path(sg.__file__).with_suffix(".pyi").read_text())
    (listed,) = (statement.value for statement in stub.body if isinstance(statement, ast.Assign))
    assert sorted(ast.literal_eval(listed)) == sorted(sg.__all__)


def test_every_name_loads_without_a_heavy_package():
    code = "import sys; from signature import *; print({'numba', 'cvxpy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
