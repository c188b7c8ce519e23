import ast
import json
import string
import tomllib
from pathlib import Path

import simbench
from simbench.language import catalogue, from_stored, joined, to_stored, tr, translate

PACKAGE = Path(simbench.__file__).parent


def templates_in_source():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "tr":
                where = f"{path.relative_to(PACKAGE)}:{node.lineno}"
                assert isinstance(node.args[0], ast.Constant), f"{where}: tr needs a literal"
                yield node.args[0].value, where


def fields(template):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def test_no_text_is_missing_in_indonesian():
    missing = [f"{at} {text}" for text, at in templates_in_source() if text not in catalogue("id")]
    assert not missing, "\n".join(missing)


def test_no_translation_is_left_over():
    assert not catalogue("id").keys() - {text for text, _ in templates_in_source()}


def test_no_text_is_translated_twice():
    seen = {}
    for path in (PACKAGE / "language" / "id").glob("*.toml"):
        for english in tomllib.loads(path.read_text(encoding="utf-8")):
            seen.setdefault(english, []).append(path.name)
    assert not {english: names for english, names in seen.items() if len(names) > 1}


def test_translations_keep_their_fields():
    assert not [text for text, other in catalogue("id").items() if fields(text) != fields(other)]


def test_typed_text_is_neither_translated_nor_formatted():
    message = tr("Warning: {message}", message="Name a file. {x}")
    assert translate(message, "id") == "Peringatan: Name a file. {x}"


def test_stored_text_can_still_be_translated():
    message = joined([tr("{path} is a folder.", path=Path("a")), tr("Name a file.")])
    restored = from_stored(json.loads(json.dumps(to_stored(message))))
    assert restored == "a is a folder. Name a file."
    assert translate(restored, "id") == "a adalah folder. Sebutkan nama berkas."
