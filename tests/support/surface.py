"""All that a program or a script can rely on, as plain data. `tests/data/released-api.json` is the release's."""

import dataclasses
import inspect
from typing import get_args

from pydantic import BaseModel
from typer.main import get_command

import slitfront
from slitfront.cli.commands import app
from slitfront.engine.settings import Settings
from slitfront.problem.measures import MEASURES
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.options import PlantSheets

ATTRIBUTES = {
    "Instance": "from_dict to_dict",
    "Reading": "instance error result lines",
    "Plan": "assigned cuts to_dict run with_run moved",
    "Run": "pattern parent material length slitter parent_roll",
    "Verdict": "feasible to_dict",
    "Front": "__len__ objectives plan recommended nearest",
}


def surface():
    public = {name: getattr(slitfront, name) for name in slitfront.__all__}
    members = {
        f"{name}.{each}": getattr(public[name], each) for name in ATTRIBUTES for each in ATTRIBUTES[name].split()
    }
    types = {name: value for name, value in public.items() if inspect.isclass(value)}
    called = {
        name: value
        for name, value in (public | members).items()
        if (callable(value) and inspect.isroutine(value))
        or dataclasses.is_dataclass(value)
        or hasattr(value, "_fields")
    }
    return {
        "names": sorted(public | members),
        "parameters": {name: list(parameters(value)) for name, value in called.items()},
        "tuples": {name: list(value._fields) for name, value in types.items() if issubclass(value, tuple)},
        "bases": {name: [base.__name__ for base in types[name].__mro__] for name in types if name.endswith("Error")},
        "keys": {
            "instance": sorted(keys(slitfront.Instance)),
            "configuration": sorted(keys(Settings)),
            "sheet": sorted(keys(PlantSheets)),
            "columns": sorted(f"{kind}.{key}" for kind in ("orders", "parents") for key in vocabulary.keys(kind)),
            "measures": list(MEASURES),
        },
        "commands": {
            name: [option for parameter in command.params for option in parameter.opts]
            for name, command in get_command(app).commands.items()
        },
    }


def parameters(function):
    """Each one's name, kind and default, with `**options` spelled out."""
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from ([name, "KEYWORD_ONLY", ""] for name in get_args(parameter.annotation)[0].__annotations__)
        else:
            yield [
                parameter.name,
                parameter.kind.name,
                None if parameter.default is parameter.empty else repr(parameter.default),
            ]


def keys(annotation, prefix=""):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from keys(field.annotation, f"{prefix}{name}.")
    for inner in get_args(annotation):
        yield from keys(inner, prefix)
