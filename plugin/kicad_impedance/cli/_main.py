"""The command's entry point, which turns any error into one line and an exit status."""

from __future__ import annotations

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import NoReturn, TextIO

from ..base import (
    InputError,
    collecting_rarely,
    display,
    logger,
    printable,
    start_without_blas_threads,
    summary_of,
)

_INTERRUPTED = 130
_PIPE_CLOSED = 141


@collecting_rarely
def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None or stream.closed:  # As under pythonw, a service, or `>&-`.
                stack.enter_context(redirect(stack.enter_context(_null_stream())))
            elif isinstance(stream, io.TextIOWrapper):
                # A pipe on Windows would otherwise be in a code page that has no Ω.
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        return _run_command(arguments, stack)


def _null_stream() -> TextIO:
    return open(os.devnull, "w", encoding="utf-8", errors="replace")


def _run_command(arguments: Sequence[str] | None, stack: ExitStack) -> int:
    """Parses the arguments and runs the command. Returns its exit status, or that of an error."""
    try:
        start_without_blas_threads()
        from . import _arguments, _commands
        from ._idle_flags import idle_flag_warnings, is_for_programs

        options = _arguments.build_parser().parsed(sys.argv[1:] if arguments is None else arguments)
        if options.verbose:
            handler = logging.StreamHandler()
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
        with display.using("mm" if is_for_programs(options) else options.units):
            status: int = getattr(_commands, options.command)(options)
        sys.stdout.flush()
        for warning in idle_flag_warnings(options):
            _commands.tell("warning", warning)
    except InputError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("not enough memory")
    except KeyboardInterrupt:
        print("\nkicad-impedance: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        return _fail(str(error))
    except Exception as error:
        logger.exception("unexpected error")
        return _fail(f"unexpected {summary_of(error)}; --verbose shows the traceback")
    return status


def run() -> NoReturn:
    """Runs the command line's command, and exits with its status."""
    with collecting_rarely:  # Else the collector would run as `main` returns, before the freeze.
        status = main()
        gc.freeze()  # Searching for cycles at exit would take a tenth of a usual audit.
    sys.exit(status)


def _fail(message: str) -> int:
    """Prints an error on standard error, and returns the exit status for errors."""
    print(f"kicad-impedance: error: {printable(message)}", file=sys.stderr)
    return 2
