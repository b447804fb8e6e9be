"""The manual covers the public interface, and its commands run."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import signature as sg
from signature.cli._main import _parser, flags_of, main

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (sg, sg.risk, sg.plot)
    for name in module.__all__
    if not inspect.ismodule(item := getattr(module, name))
}
# The example of edit would start a server.
COMMANDS = [name for name in flags_of(_parser()) if name != "edit"]


@pytest.mark.parametrize("name", [name for name, item in PUBLIC.items() if inspect.isfunction(item)])
def test_a_function_has_every_section_and_names_each_parameter(name):
    parts = re.split(r"\n\n([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.getdoc(PUBLIC[name]))
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert {"Parameters", "Returns", "See Also", "Examples"} <= set(sections)
    heads = " ".join(re.findall(r"^\S[^:\n]*", sections["Parameters"], re.MULTILINE))
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(re.findall(r"\w+", heads))


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"^   (\w+)$", (ROOT / "docs/reference/api.rst").read_text(), re.MULTILINE))
    assert listed == {name.rpartition(".")[2] for name in PUBLIC}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_the_help_is_a_valid_command(command, capsys, tmp_path, monkeypatch):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    example = re.search(r"example:\n  signature (.*)", capsys.readouterr().out)[1]
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(example)) == 2
    assert re.search(r"(\S+): Cannot read the file", capsys.readouterr().err)[1] in example.split()


@pytest.mark.parametrize("page", ["README.md", "docs/guide/first-job.md"])
def test_the_commands_of_the_first_job_print_what_is_shown(page, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    steps = re.findall(r"^\$ signature (.*)\n((?:[^$`\n].*\n)*)", (ROOT / page).read_text(), re.MULTILINE)
    assert len(steps) >= 4
    for command, shown in steps:
        assert main(shlex.split(command)) in (0, 1)
        printed = " ".join(capsys.readouterr().out.split())
        for part in " ".join(shown.split()).split("..."):
            assert part.strip() in printed
