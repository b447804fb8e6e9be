"""--plot on the command line."""

import numpy as np
import pytest
from matplotlib import pyplot

import signature as sg
from signature.cli._main import main


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch, crypto):
    monkeypatch.chdir(tmp_path)
    crypto.to_csv("crypto.csv")
    (tmp_path / "clash.csv").write_text(",a,b,c\na,1,0.7,0\nb,0.7,1,0.6\nc,0,0.6,1\n")
    (tmp_path / "data.csv").write_text("$x$,<b>\n1,2\n2,1\n3,4\n4,5\n")


@pytest.mark.parametrize(
    ("command", "status", "name", "content"),
    [
        ("check clash.csv", 1, "out.svg", b"in conflict"),
        ("bounds crypto.csv", 0, "out.PNG", b"\x89PNG"),
        ("complete crypto.csv", 0, "out.pdf", b"%PDF"),
        ("nearest clash.csv", 0, "out.svg", b"3 changes"),
        ("estimate data.csv", 0, "out.svg", b"0.67"),
        ("sample crypto.csv -n 20", 0, "out.svg", b"20 scenarios, 4 variables"),
    ],
)
def test_every_command_draws(command, status, name, content, tmp_path):
    assert main([*command.split(), "--plot", name]) == status
    assert content in (tmp_path / name).read_bytes()
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("name", "words"),
    [("out.jpg", ".png"), ("no/out.png", "folder"), ("input.png", "an input"), ("output.png", "the output")],
)
def test_a_bad_path_is_refused_before_the_work(name, words, tmp_path, capsys, monkeypatch):
    (tmp_path / "input.png").symlink_to("crypto.csv")
    (tmp_path / "output.png").symlink_to("out.csv")
    monkeypatch.setattr("signature.cli._check.check", None)
    assert main(["check", "crypto.csv", "--output", "out.csv", "--plot", name]) == 2
    assert words in capsys.readouterr().err


def test_a_failed_write_keeps_the_old_picture(tmp_path, monkeypatch):
    def fail(figure, stream, **_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.png").write_bytes(b"old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    assert main(["check", "crypto.csv", "--plot", "out.png"]) == 2
    assert (tmp_path / "out.png").read_bytes() == b"old"


def test_scenarios_are_drawn_pair_by_pair(rng, ax):
    sg.plot(frame := sg.scenarios(np.eye(6), 9, rng=rng), ax)
    assert (ax.get_title(), len(ax.child_axes)) == ("9 scenarios, 4 of 6 variables", 6)
    np.testing.assert_array_equal(ax.child_axes[-1].lines[0].get_xydata(), frame[[2, 3]])
