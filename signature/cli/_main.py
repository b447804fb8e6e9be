"""Parsing a command, running it, and turning its outcome into text and an exit status."""

from __future__ import annotations

import argparse
import io
import os
import shlex
import sys
import textwrap
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from signature import __version__
from signature._base.display import Displayed
from signature.cli import (
    _aggregate,
    _bounds,
    _capital,
    _check,
    _complete,
    _convert,
    _diagnose,
    _edit,
    _estimate,
    _nearest,
    _pool,
    _reorder,
    _sample,
)
from signature.cli._advice import Flags, advising, in_options
from signature.cli._options import EPILOG, tell
from signature.errors import (
    InvalidInputError,
    ModelWarning,
    ReadingWarning,
    SignatureError,
    TiesWarning,
    UnattainableError,
)
from signature.files._provenance import Provenance
from signature.files.storage._document import as_document
from signature.files.writing._atomic import require_writable
from signature.files.writing._picture import PICTURE_SUFFIXES, save_picture
from signature.files.writing._plain import inequality_report
from signature.files.writing._save import SCENARIO_SUFFIXES, TABLE_SUFFIXES, report, suffix_of, write
from signature.files.writing._scenarios import delimited_parts
from signature.simulation._scenarios import ScenarioStream

_EXIT_STATUS = {"unattainable": 1, "invalid": 2, "undecided": 3}
_MISSED, _INTERRUPTED = 4, 130
# The nearest Gaussian copula is a fair default up to here, and its miss only a warning.
_LARGE_MISS = 0.1
_COMMANDS = (
    _edit,
    _check,
    _diagnose,
    _bounds,
    _complete,
    _nearest,
    _pool,
    _convert,
    _sample,
    _reorder,
    _aggregate,
    _capital,
    _estimate,
)
_INPUTS = ("file", "data", "prior", "weights", "fixed", "margins", "losses", "charges")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = _parser()
    options = parser.parse_args(arguments)
    with advising(options.command, flags_of(parser), arguments):
        return _outcome(options, arguments)


def flags_of(parser: argparse.ArgumentParser) -> dict[str, Flags]:
    """The options of each command."""
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {name: own._option_string_actions for name, own in commands.choices.items()}


def _outcome(options: argparse.Namespace, arguments: Sequence[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(str(message))
            warnings.simplefilter("always", ReadingWarning)
            warnings.simplefilter("always", TiesWarning)
            warnings.simplefilter("always", ModelWarning)
            # Each command names such a value itself, in its refusal or in its repair.
            warnings.filterwarnings("ignore", ".* Only nearest takes such a value")
            return _run(options, arguments) if options.answer else int(options.run(options))
    except UnattainableError as error:
        return _fail(options, "unattainable", str(error), inequality=inequality_report(error.inequality))
    except InvalidInputError as error:
        return _fail(options, "invalid", str(error))
    except SignatureError as error:
        run = Provenance.of(error)
        return _fail(options, "undecided", str(error), timed_out=run.timed_out, work=run.work)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        # Python's own status for a crash is 1, which here would read as "unattainable".
        traceback.print_exc()
        return _fail(options, "undecided", f"Internal error: {error!r}. Please report it.")


def _run(options: argparse.Namespace, arguments: Sequence[str]) -> int:
    inputs = [getattr(options, name, None) for name in _INPUTS] + getattr(options, "files", [])
    if options.output is not None:
        writes_rows = options.answer in (_sample.answer, _reorder.answer)
        suffix_of(options.output, SCENARIO_SUFFIXES if writes_rows else TABLE_SUFFIXES)
        require_writable(options.output, *inputs)
    if options.plot is not None:
        suffix_of(options.plot, PICTURE_SUFFIXES)
        require_writable(options.plot, *inputs)
        if options.output is not None and os.path.realpath(options.plot) == os.path.realpath(options.output):
            raise InvalidInputError(f"Cannot write {options.plot}: it is the output. Choose another path.")
    result = options.answer(options)
    run = replace(
        Provenance.of(result), seed=getattr(options, "seed", None), command=_command(options, arguments)
    )
    if options.drawn_seed is not None:
        tell(f"The seed is {options.drawn_seed}. To repeat this run, add --seed {options.drawn_seed}.")
    if options.output is not None:
        write(result, options.output, run)
    if options.plot is not None:
        save_picture(result, options.plot)
    if options.json:
        fields = report(result, run)
        if isinstance(fields.get("reason"), str):
            fields["reason"] = in_options(fields["reason"])
        _print(as_document(fields))
    elif isinstance(result, ScenarioStream) and options.output is None:
        all(map(_print, delimited_parts(result)))
    else:
        shown = result._in_full() if isinstance(result, Displayed) else result
        _print(f"{in_options(repr(shown))}\n")
    miss = result.attrs["miss"] if isinstance(result, ScenarioStream) else getattr(result, "miss", 0)
    if (miss or 0) > _LARGE_MISS:
        return _MISSED
    return _EXIT_STATUS.get(getattr(result, "status", ""), 0)


def _command(options: argparse.Namespace, arguments: Sequence[str]) -> str:
    """The command as a file records it: with its seed, and without the names of the user's folders."""
    paths = [getattr(options, name, None) for name in (*_INPUTS, "output", "plot")]
    paths += getattr(options, "files", [])
    words = ["signature", *arguments]
    for path in filter(None, [*paths, *(getattr(options, "witnesses", None) or ())]):
        words = [word.replace(path, os.path.basename(path)) for word in words]
    return shlex.join(words if options.drawn_seed is None else [*words, "--seed", str(options.drawn_seed)])


def _fail(options: argparse.Namespace, status: str, reason: str, **evidence: Any) -> int:
    reason = in_options(reason)
    if options.json:
        _print(as_document({"status": status, "reason": reason, **evidence}))
    if status == "invalid":
        tell(reason)
    elif not options.json:
        _print(f"{status.capitalize()}. {reason}\n")
    return _EXIT_STATUS[status]


def _print(text: str) -> bool:
    """Whether anyone is still reading."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough, and the exit status still holds.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return False
    return True


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="signature",
        description="Check, bound, complete and repair matrices of correlations.",
        epilog=_epilog(_check, _nearest, _aggregate),
        formatter_class=_Lines,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        name = command.__name__.rpartition("_")[2]
        own = commands.add_parser(
            name,
            help=command.SUMMARY,
            description=command.SUMMARY,
            epilog=_epilog(command),
            formatter_class=_Lines,
        )
        own.set_defaults(command=name, drawn_seed=None, json=False)
        # A command gives one result to print and save, or else runs until it is stopped.
        own.set_defaults(**{name: getattr(command, name, None) for name in ("answer", "run")})
        command.add_options(own.add_argument)
    return parser


def _epilog(*commands: Any) -> str:
    examples = "".join(f"  signature {command.EXAMPLE}\n" for command in commands)
    return f"example{'s' if len(commands) > 1 else ''}:\n{examples}\n{EPILOG}"


class _Lines(argparse.RawDescriptionHelpFormatter):
    """Each choice starts a line of its own."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return [
            part
            for line in text.splitlines()
            for part in textwrap.wrap(line, width, subsequent_indent="  " if "\n" in text else "")
        ]
