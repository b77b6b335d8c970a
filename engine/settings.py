"""The settings of a search: frozen records, read from a preset or a TOML file."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from slitfront.problem.allotting.owed import Owed, owed_by
from slitfront.problem.errors import InputError, suggest
from slitfront.problem.formats.documents import read_document
from slitfront.problem.instance import Instance
from slitfront.problem.preference import Allowance, ByObjective, Preference, check_in_force
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import Count, Whole
from slitfront.problem.values.record import Record

PRESETS = ("default", "paper")
# Generations in an epoch. New patterns should spread soon; but a generation that only reorders is so short that
# such epochs would spend a tenth of their time on packing up.
RESHAPING_INTERVAL, ORDERING_INTERVAL = 8, 16

Rate = Annotated[float, Field(ge=0, le=1)]


def _sigma(value: Any) -> Any:
    if value != "adaptive" and not (isinstance(value, int | float) and 0 < value < float("inf")):
        raise ValueError('must be a number above 0, or "adaptive"')
    return value


class NamedFunction(Record):
    """A DEAP-style function, named as `module.function`, and its keyword arguments."""

    name: str
    options: dict[str, Any] = {}
    function: Callable[..., Any] | None = Field(None, exclude=True)  # if it was handed over, and not just named

    @staticmethod
    def of(function: Callable[..., Any]) -> "NamedFunction":
        """It is named so that `resume` finds it again where it can, and never finds something else."""
        bound = partial(function)
        while isinstance(inner := bound.func, partial):
            bound = partial(inner.func, *inner.args, *bound.args, **inner.keywords | bound.keywords)
        name = f"{bound.func.__module__}.{getattr(bound.func, '__qualname__', '<object>')}"
        if bound.args or not all(isinstance(value, int | float | str) for value in bound.keywords.values()):
            return NamedFunction(name=f"{name}(...)", options={}, function=function)
        return NamedFunction(name=name, options=bound.keywords, function=function)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if isinstance(value, dict) and "options" not in value:
            options = {key: option for key, option in value.items() if key != "name"}
            return {key: value[key] for key in value.keys() - options} | {"options": options}
        return {"name": value} if isinstance(value, str) else value


class Patterns(Record):
    """The search for width plans."""

    dive: bool = True
    reduce: bool = True
    pool: Count = 12


class Evolution(Record):
    """How an island evolves sequences and, in `solve`, patterns. A named function replaces one of its operators."""

    strategy: Literal["decomposition", "paper"] = "decomposition"
    population: Annotated[Count, Field(ge=2, le=100_000)] = 128
    start: Literal["dispatch", "random"] = "dispatch"
    moves: Whole = 100
    crossover_rate: Rate = 0.2
    mutation_rate: Rate = 0.1
    reshaping_rate: Rate = 0.9
    plan_crossover_rate: Rate = 0.5
    plan_mutation_rate: Rate = 0.1
    sharing: bool = True
    sigma: Annotated[float | Literal["adaptive"], BeforeValidator(_sigma)] = 0.5
    initialisation: NamedFunction | None = None
    ranking: NamedFunction | None = None
    selection: NamedFunction | None = None
    crossover: NamedFunction | None = None
    mutation: NamedFunction | None = None
    improvement: NamedFunction | None = None
    replacement: NamedFunction | None = None
    plan_crossover: NamedFunction | None = None
    plan_mutation: NamedFunction | None = None
    plan_improvement: NamedFunction | None = None
    prefer: ByObjective = {}


class Migration(Record):
    """Who sends elites to whom, how many, and every so many generations; and whether each has a range of the front."""

    topology: Literal["ring", "full", "none"] = "full"
    interval: Count | None = None  # until the command is known
    migrants: Count = 32
    parts: bool = True


class Settings(Preference):
    """All that decides what a search finds. Where it runs is no part of it."""

    time_limit: Annotated[float, Field(gt=0)] | None = None
    seeds: Count | None = None
    generations: Count | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    islands: Annotated[Count, Field(le=100_000)] | None = None
    extra_cuts: Annotated[Whole, Field(le=limits.CUTS)] = 0
    extra_material: Annotated[float, Field(ge=0, le=1_000)] = 0.0  # per cent
    short: bool = False
    no_short: bool = False
    front_size: Annotated[Count, Field(ge=8)] = 2_000
    exact_states: Whole = 100_000
    patterns: Patterns = Patterns()
    evolution: Evolution = Evolution()
    migration: Migration = Migration()
    island: tuple[Evolution, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _islands_inherit(cls, data: Any) -> Any:
        common, tables = (data.get("evolution"), data.get("island")) if isinstance(data, dict) else (None, None)
        if isinstance(common, dict) and isinstance(tables, list):
            return data | {"island": [common | table if isinstance(table, dict) else table for table in tables]}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.short and self.no_short:
            raise ValueError(said("<--short> and <--no-short> contradict each other; give only one"))
        return self

    @property
    def has_work_budget(self) -> bool:
        """Whether the budget is work, which makes the search reproducible."""
        return bool(self.seeds or self.generations)

    def for_command(self, command: str) -> Self:
        interval = self.migration.interval or (ORDERING_INTERVAL if command == "sequence" else RESHAPING_INTERVAL)
        return self.model_copy(update={"migration": self.migration.model_copy(update={"interval": interval})})

    @property
    def evolutions(self) -> tuple[Evolution, ...]:
        """Which the islands take in turn."""
        return self.island or (self.evolution,)

    def with_operators(self, operators: Mapping[str, NamedFunction]) -> Self:
        """For every island."""
        common, *own = (each.model_copy(update=operators) for each in (self.evolution, *self.island))
        return self.model_copy(update={"evolution": common, "island": tuple(own)})

    def as_searched(self, instance: Instance) -> Instance:
        return instance.with_none_short() if self.no_short else instance

    def owed(self, instance: Instance) -> tuple[Owed, ...]:
        return () if self.short else owed_by(instance)

    def allowance(self, instance: Instance) -> Allowance:
        return Allowance.of(instance, self.extra_cuts, self.extra_material)

    def check_against(self, instance: Instance) -> None:
        check_in_force(instance, self.prefer, self.limit, *(each.prefer for each in (self.evolution, *self.island)))

    def overridden(self, **options: Any) -> Self:
        """These settings with the options that are not None. A new budget replaces all of the old one."""
        given = {key: value for key, value in options.items() if value is not None}
        budget = dict.fromkeys(("time_limit", "seeds", "generations"))
        return self.from_dict(self.to_dict() | (budget if given.keys() & budget else {}) | given, "options")


def load_settings(config: str | Path) -> Settings:
    """A preset by name, or a TOML file. A file builds on the preset that its key `preset` names."""
    if config in PRESETS:
        return Settings.from_dict(_preset(str(config)), config)
    if not Path(config).exists() and not Path(config).suffix:
        raise InputError(f"config '{config}' is neither a file nor a preset; {suggest(str(config), PRESETS)}")
    table = read_document(Path(config), exact=False)
    name = table.pop("preset", "default")
    if name not in PRESETS:
        raise InputError(f"{config}: preset: there is no '{name}'; {suggest(str(name), PRESETS)}")
    merged = _preset(name)
    for key, value in table.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both_tables else value
    return Settings.from_dict(merged, config)


def _preset(name: str) -> dict[str, Any]:
    return read_document(Path(str(files("slitfront.configs") / f"{name}.toml")), exact=False)
