"""Models as versioned JSON text."""

import dataclasses
import json
import os
import types
import typing
from pathlib import Path
from typing import Any

import numpy as np

from ppalib.errors import InputError
from ppalib.support.arrays import Array

FORMAT, VERSION = "ppalib-model", 2  # the newest; a kind whose fields never changed still writes 1
LARGEST = 1e12  # no fit gives a larger number, and the product of three still fits single precision


def _encode(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: _encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _decode(kind: Any, value: Any, where: str) -> Any:
    """Rebuild `value` as the annotated type `kind`. A union of dataclasses is told apart by its fields."""
    if isinstance(kind, types.UnionType):
        options = typing.get_args(kind)
        if value is None and types.NoneType in options:
            return None
        names = set(value) if isinstance(value, dict) else None
        fitting = [option for option in options if set(getattr(option, "__match_args__", ())) == names]
        return _decode((fitting or options)[0], value, where)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        hints, names = typing.get_type_hints(kind), {field.name for field in dataclasses.fields(kind)}
        if wrong := names ^ set(value):
            raise InputError(f"{where} lacks, or should not have, the key {min(wrong)!r}")
        return kind(**{name: _decode(hints[name], value[name], f"{where}.{name}") for name in names})
    if kind == Array and isinstance(value, list):
        try:
            array = np.array(value, float)
        except (TypeError, ValueError):
            raise InputError(f"{where} is not a regular array of numbers") from None
        if (np.abs(array) <= LARGEST).all():
            return array
    if typing.get_origin(kind) is tuple and isinstance(value, list):
        return tuple(_decode(typing.get_args(kind)[0], item, where) for item in value)
    if kind is float and type(value) in (int, float) and abs(value) <= LARGEST:
        return float(value)
    if kind in (str, int, bool) and type(value) is kind:
        return value
    raise InputError(f"{where} has a missing or impossible value")


def to_json(model: Any) -> str:
    """The text of a model file, with one line for each part of the model."""
    document = {"format": FORMAT, "version": getattr(model, "version", 1), "kind": model.kind} | _encode(model)
    lines = [f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _upgraded(kind: Any, document: dict[str, Any]) -> dict[str, Any]:
    try:
        with np.errstate(over="ignore"):
            return kind.upgrade(document)
    except KeyError as error:
        raise InputError(f"it lacks the key {error}") from None
    except TypeError:
        raise InputError("its fleet or level has a missing or impossible value") from None


def from_json(text: str | bytes, kinds: dict[str, type], origin: object = "the model") -> Any:
    """The model in `text`, as one of the classes `kinds`. Errors name `origin`."""
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
            raise InputError("it is not a ppalib model file")
        if (found := document.pop("version", None)) not in range(1, VERSION + 1):
            raise InputError(f"it has format version {found}, and this ppalib reads 1 to {VERSION}; upgrade ppalib")
        if (kind := str(document.pop("kind", None))) not in kinds:
            raise InputError(f"its kind is {kind!r}; expected one of {list(kinds)}")
        if found > (newest := getattr(kinds[kind], "version", 1)):
            raise InputError(f"it has format version {found}, and this ppalib reads {newest}; upgrade ppalib")
        if found < newest:
            document = _upgraded(kinds[kind], document)
        return _decode(kinds[kind], document, "model")
    except ValueError as error:
        raise InputError(f"cannot read {origin}: {error}") from None


def save(model: Any, path: str | Path) -> None:
    """Write a model file. A failure leaves an existing file as it was."""
    scratch = Path(f"{path}.{os.getpid()}.part")
    try:
        scratch.write_text(to_json(model), encoding="utf-8")
        scratch.replace(path)
    except OSError as error:
        scratch.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None
