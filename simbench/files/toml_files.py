"""TOML files checked against a schema."""

import tomllib
from pathlib import Path
from typing import TypeVar

import tomli_w
from pydantic import BaseModel, ValidationError

from simbench.errors import InputError
from simbench.files.saving import writing
from simbench.language import tr

Model = TypeVar("Model", bound=BaseModel)


def load_toml(path: Path, schema: type[Model]) -> Model:
    try:
        return validated(tomllib.loads(path.read_text("utf-8-sig")), schema, str(path))
    except (OSError, ValueError) as error:
        raise InputError(tr("Cannot read {path}: {reason}.", path=path, reason=error)) from error


def validated(data: object, schema: type[Model], source: str) -> Model:
    """`data` as a `schema`, or one message that lists everything wrong with it."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise InputError(tr("Cannot read {path}: {reason}.", path=source, reason=error)) from error


def save_toml(path: Path, model: BaseModel, *, overwrite: bool = False) -> None:
    text = tomli_w.dumps(model.model_dump(mode="json", exclude_none=True))
    with writing(path, overwrite=overwrite, make_folder=True) as scratch:
        scratch.write_text(text, encoding="utf-8")
