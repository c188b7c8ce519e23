"""Scripts rely on these. Add lines to the list at a release; never take one away."""

from pathlib import Path

import click

from simbench.cli.root import root


def options_by_command(command=root, name="simbench"):
    options = (one for one in command.params if isinstance(one, click.Option))
    found = {name: {flag for one in options for flag in (*one.opts, *one.secondary_opts)}}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            found |= options_by_command(command.get_command(context, child), f"{name} {child}")
    return found


def test_every_released_command_and_option_is_still_there():
    today = options_by_command()
    released = Path(__file__).with_name("released-options.txt").read_text(encoding="utf-8")
    for line in released.splitlines():
        name, _, flags = line.partition(":")
        assert set(flags.split()) <= today[name], name
