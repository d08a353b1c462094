"""The commands, and their errors. Each module adds its commands through `register`."""

import os
import sys

import typer

from multipro_engine.support.errors import MultiproError, SolverError
from multipro_tui.cli import app_commands
from multipro_tui.cli.output import BAD_INPUT, NO_OPTIMUM, OUTPUT_CLOSED, complain, use_utf8


def _commands(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        help="Route many products over a railway by the primal partitioning simplex, and replay, "
        "explain and audit every pivot. With no command, opens the app.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app_commands.register(app)
    # The app's first screen does not wait for the other commands to load.
    if arguments and arguments[0] not in ("learn", "open", "replay"):
        from multipro_tui.cli import (
            check_command,
            compare_command,
            debug_commands,
            explain_command,
            file_commands,
            log_command,
            practice_command,
            solve_command,
            study_command,
        )

        reports = (solve_command, study_command, check_command, log_command, explain_command)
        for commands in (
            *reports,
            practice_command,
            debug_commands,
            compare_command,
            file_commands,
        ):
            commands.register(app)
    return app


def run(arguments: list[str]) -> None:
    use_utf8()
    try:
        _commands(arguments)(arguments, prog_name="multipro")
    except SystemExit as ended:
        # Typer and Rich end with 1 on a closed pipe, which here would mean a failed audit.
        sys.exit(OUTPUT_CLOSED if isinstance(ended.__context__, BrokenPipeError) else ended.code)
    except MultiproError as error:
        complain(error)
        sys.exit(NO_OPTIMUM if isinstance(error, SolverError) else BAD_INPUT)
    except MemoryError:
        complain(MultiproError("there is not enough memory for this problem"))
        sys.exit(NO_OPTIMUM)
    except OSError as error:
        # Python would try the same broken output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        complain(MultiproError(f"{error.filename or 'output'}: {error.strerror or error}"))
        sys.exit(BAD_INPUT)
