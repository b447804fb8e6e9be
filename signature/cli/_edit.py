"""The command `edit`."""

from __future__ import annotations

import argparse
import os
import threading
import warnings
import webbrowser

from signature.cli._options import Option, measure_options, reading_options, spec_of, tell
from signature.errors import InvalidInputError
from signature.files.reading.margins._distributions import read_margins
from signature.spec._spec import as_spec

SUMMARY = "Open the matrix in a browser, to check it while it is typed."
EXAMPLE = "edit opinions.xlsx --margins margins.csv"


def add_options(option: Option) -> None:
    option("file", metavar="FILE", help="a matrix, or the name of a new .csv or .xlsx file")
    reading_options(option)
    measure_options(option)
    option("--margins", metavar="FILE", help="as for aggregate; the page then shows the VaR of the sum")
    option(
        "--save-as",
        metavar="PATH",
        help="a new file for Save (default: FILE, or one beside it if FILE holds more than a matrix)",
    )
    option("--port", type=int, default=0, help="on this machine (default: any free one)")
    option("--no-browser", action="store_true", help="only print the address")


def run(options: argparse.Namespace) -> int:
    from signature.editor._edit import MissingExtraError, require_extra

    try:
        require_extra("starlette", "uvicorn", "websockets")
    except MissingExtraError as error:
        raise InvalidInputError(str(error)) from None
    from signature.editor._home import Home
    from signature.editor._server import Server
    from signature.editor._session import Session
    from signature.editor._sheet import Sheet

    if options.file == "-":
        raise InvalidInputError("The editor needs a file to save. Name a new one, and paste into the page.")
    if os.path.exists(options.file):
        sheet = Sheet.of(as_spec(spec_of(options)))
    else:
        sheet = Sheet.new() if options.measure is None else Sheet.new().in_measure(options.measure)
    margins = None
    if options.margins:
        margins = {str(label): margin for label, margin in read_margins(options.margins, options.encoding)}
    home = Home(options.file, sheet, options.save_as)
    # From here on the page says what matters, and each edit would repeat a warning.
    warnings.simplefilter("ignore")
    server = Server(Session(sheet, home, margins), options.port)
    tell(f"Save writes {home.target}. Stop with Ctrl-C; unsaved changes are kept as a draft.")
    print(server.address, flush=True)
    if not options.no_browser:
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
    return 0
