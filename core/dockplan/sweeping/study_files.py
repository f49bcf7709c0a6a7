"""Reads the TOML files that hold studies and nightly jobs."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dockplan_sample
from dockplan.errors import InputError
from dockplan.formats.sources.download import is_url
from dockplan.formats.sources.encodings import encoding_of
from dockplan.layers.read_log import ReadLog
from dockplan.sweeping.design import LAST_STEP, Design, Maker
from dockplan.text import listed

_KEYS = (
    "title",
    "algorithm",
    "seeds",
    "metrics",
    "inputs",
    "options",
    "vary",
    "cases",
    "make",
    "quick",
    "job",
    "takes",
    "read",
    "edit",
)


def shipped() -> dict[str, Path]:
    return {file.stem: file for file in sorted(dockplan_sample.STUDIES.glob("*.toml"))}


def read_study(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text_of(path.read_bytes()))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None


def read_design(path: Path, *, quick: bool = False) -> Design:
    """Files are found from the study file's folder."""
    study = read_study(path)
    try:
        if unknown := {*study, *study.get("quick", {})} - set(_KEYS):
            raise InputError(f"A study has {listed(_KEYS)}, and not {listed(sorted(unknown))}.")
        if quick:
            if not (small := study.get("quick")):
                raise InputError("It has no [quick] table.")
            study |= small | {
                part: _flat(study.get(part, {})) | _flat(small.get(part, {})) for part in ("options", "vary")
            }
        steps = {name: dict(step) for name, step in study.get("make", {}).items()}
        make = {name: Maker(step.pop("algorithm"), step.pop("output", name)) for name, step in steps.items()}
        takes = {name: _flat(step.pop("takes")) for name, step in steps.items() if "takes" in step}
        takes |= {LAST_STEP: _flat(study["takes"])} if "takes" in study else {}
        hints = {name: dict(each) for name, each in study.get("read", {}).items()}
        edits = {
            name: list(map(dict, each if isinstance(each, list) else [each]))
            for name, each in study.get("edit", {}).items()
        }
        inputs = {
            name: [
                file if is_url(file) else path.parent / file for file in (files if isinstance(files, list) else [files])
            ]
            for name, files in study.get("inputs", {}).items()
        }
        options, vary = _flat(steps) | _flat(study.get("options", {})), _flat(study.get("vary", {}))
        metrics, title = study.get("metrics", ()), str(study.get("title", ""))
        metrics = (metrics,) if isinstance(metrics, str) else tuple(metrics)
        named = {str(name): _flat(case) for name, case in study.get("cases", {}).items()}
        algorithm = study["algorithm"] if "algorithm" in study or not named else next(iter(named.values()))["algorithm"]
        seeds = study.get("seeds", 1)
        return Design(algorithm, inputs, options, vary, seeds, make, metrics, title, takes, hints, edits, named)
    except KeyError as error:
        raise InputError(f"{path}: a study, and each of its steps, needs an {error.args[0]}.") from None
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: {error}") from None


def _text_of(content: bytes) -> str:
    return content.decode(encoding_of(content, ReadLog()), "replace").removeprefix("\ufeff")


def _flat(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads riders.count as a table within a table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key.replace("-", "_")
        flat |= _flat(value, f"{name}.") if isinstance(value, dict) else {name: value}
    return flat
