"""The `simbench` command: finds the subcommand, and turns every error into one message."""

import importlib
import io
import os
import sys
from typing import Any

import click

from simbench import __version__
from simbench.cli.output import report_error
from simbench.errors import InputError, Interrupted, SimbenchError
from simbench.language import LANGUAGES, tr

# Each is the `command` of the module of that name.
COMMANDS = (
    "simulate",
    "run",
    "report",
    "records",
    "calibrate",
    "trace",
    "doctor",
    "firmware",
    "record-ecg",
    "ecg",
    "hrv",
    "hrv-group",
)


class RootGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"simbench.cli.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, click.Abort):
            error: SimbenchError = Interrupted()
        except SimbenchError as raised:
            error = raised
        report_error(error)
        raise click.exceptions.Exit(error.exit_status)


@click.group(
    "simbench",
    cls=RootGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
@click.option("--port", help="Serial port of the board, or auto.")
@click.option("--lang", type=click.Choice(LANGUAGES), help="Language of the TUI and of messages.")
@click.pass_context
def root(ctx: click.Context, port: str | None, lang: str | None) -> None:
    """Test blood pressure monitors with a low-cost simulator. With no command, open the TUI."""
    ctx.meta["language"] = lang
    if ctx.invoked_subcommand is not None:
        return
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(
            tr("The TUI needs a terminal."), tr("For scripts, see the commands: simbench --help")
        )
    from simbench.tui.launch import run_tui

    ctx.exit(run_tui(port, lang))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page may lack ± or ≤
    try:
        root(prog_name="simbench")
    finally:
        _flush_or_discard_output()


def _flush_or_discard_output() -> None:
    """Python would replace the exit status with 120 if the terminal has been closed."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
