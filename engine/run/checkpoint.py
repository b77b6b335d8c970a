"""Writing a run's state to its folder, and reading it back."""

from typing import Any

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.migrations import in_todays_columns
from slitfront.engine.archive.packing import pack, plans_table, table_plans, unpack
from slitfront.engine.archive.reading import read_table
from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.engine.archive.tables import pool_table
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.proofs import Proofs
from slitfront.engine.run import results
from slitfront.engine.run.state import IslandState, State, Stopwatch
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.population import Subpopulation
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.engine.settings import Settings
from slitfront.problem.errors import InputError
from slitfront.problem.formats.plans import plan_from_dict
from slitfront.problem.instance import Instance
from slitfront.problem.replanning.origin import Origin

_COUNTERS = ("evaluations", "replayed", "seed_target", "generation_target", "widths_done", "exact", "finished")


def save(state: State, folder: Folder) -> results.Findings:
    """Write every file. The checkpoint goes first, so that it never knows less than the front."""
    front, lineage, summary = findings = results.findings(state)
    about = files.about(state.problem.book, state.settings.to_dict(), state.origin)
    tables = {
        files.SEEDS: state.seeds.table().sort_by("seed"),
        files.PROGRESS: state.progress.table(),
        files.POOL: pool_table(state.problem, state.searches.pool()),
        files.OPERATORS: pa.Table.from_pylist(state.tally.rows(), files.SCHEMAS[files.OPERATORS]),
    }
    contents = {
        files.CHECKPOINT: _checkpoint(state, about),
        files.FRONT: files.packed(files.FRONT, front, about | {"summary": summary}),
        files.LINEAGE: files.packed(files.LINEAGE, lineage, {"summary": summary}),  # which tells whose it is
        files.SUMMARY: files.packed_summary(summary),
    }
    folder.replace(contents | {name: files.packed(name, table) for name, table in tables.items()}, [files.REPORT])
    return findings


def instance_of(folder: Folder) -> Instance:
    """Of the run that a folder holds, which says what kernels it takes to load that."""
    about = read_table(folder, files.CHECKPOINT).metadata
    return Instance.from_dict(about.get("instance"), f"{folder}/{files.CHECKPOINT}: the file is damaged")


def load(folder: Folder) -> State:
    """The state of the run that a folder holds."""
    table, about = read_table(folder, files.CHECKPOINT)
    parts = dict(zip(table["part"].to_pylist(), table["content"].to_pylist(), strict=True))
    try:
        return _restore(parts, about)
    except (LookupError, TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{folder}/{files.CHECKPOINT}: the file is damaged: {error}") from None


def _checkpoint(state: State, about: dict[str, Any]) -> bytes:
    front, front_islands = state.archive.as_stored()
    parts = {
        "front": pack(front),
        "pool": to_bytes(_pools_table(state)),
        "starts": to_bytes(plans_table(state.starts)),
        "seeds": to_bytes(state.seeds.table()),
        "progress": to_bytes(state.progress.table()),
    }
    for number, island in enumerate(state.islands):
        if island.snapshot:
            named = island.snapshot._asdict() | {"emigrants": island.emigrants}
            parts |= {f"island {number} {name}": content for name, content in named.items()}
    about = about | {name: getattr(state, name) for name in _COUNTERS}
    about |= {
        "command": state.command,
        "bounds": [search.bound for search in state.searches],
        "proofs": [search.proofs.to_dict() for search in state.searches],
        "seeds_done": [search.seeds for search in state.searches],
        "given": state.encoder.given and state.encoder.given.to_dict(),
        "keep_orders": state.encoder.keep_orders,
        "islands": [[island.epoch, island.generations] for island in state.islands],
        "reference": None if state.reference is None else state.reference.tolist(),
        "thinned": state.archive.thinned,
        "search_seconds": state.stopwatch.seconds,
        "operators": state.tally.rows(),
        "offers": state.offers,
        "sweeps": state.sweeps,
        "cut_short": state.cut_short,
        "front_islands": front_islands,
    }
    table = pa.table([list(parts), list(parts.values())], schema=files.SCHEMAS[files.CHECKPOINT])
    return files.packed(files.CHECKPOINT, table, about)


def _pools_table(state: State) -> pa.Table:
    rows = [(number, plan) for number, search in enumerate(state.searches) for plan in search.pool.ranks]
    return plans_table([plan for _, plan in rows]).append_column("subproblem", [[number for number, _ in rows]])


def _restore(parts: dict[str, bytes], about: dict[str, Any]) -> State:
    instance = Instance.from_dict(about["instance"])
    given = about["given"] and plan_from_dict(about["given"], "plan")
    origin = Origin.from_dict(about.get("origin", {}))
    encoder = Encoder(Problem(instance, origin.kept, origin.owed or ()), given, about["keep_orders"])
    state = State(about["command"], encoder, Settings.from_dict(about["settings"]), origin)
    for name in _COUNTERS:
        setattr(state, name, about[name])
    state.archive.restore(_rescored(encoder, parts["front"]), about.get("front_islands", ()))
    state.starts = table_plans(from_bytes(parts["starts"])) if "starts" in parts else []
    state.searches.allow_for(state.archive.least_material)
    state.offers, state.sweeps = about.get("offers", []), about.get("sweeps", 0)
    state.cut_short = about.get("cut_short", False)
    state.tally.add(about.get("operators", ()))
    for search, bound, seeds in zip(state.searches, about["bounds"], about["seeds_done"], strict=True):
        search.bound, search.seeds = bound, seeds
    for search, proofs in zip(state.searches, about.get("proofs", ()), strict=False):
        search.proofs = Proofs.from_dict(proofs)
    pools = from_bytes(parts["pool"])
    for number, plan in zip(pools["subproblem"].to_pylist(), table_plans(pools), strict=True):
        state.searches[number].add(plan)
    state.archive.thinned = about["thinned"]
    state.stopwatch = Stopwatch(about["search_seconds"])
    state.seeds.stored = in_todays_columns(from_bytes(parts["seeds"]), files.SEEDS)
    state.progress.stored = from_bytes(parts["progress"])
    state.reference = about["reference"] and np.array(about["reference"])
    for number, (epoch, generations) in enumerate(about["islands"]):
        colonies, known, emigrants = (parts.get(f"island {number} {n}", b"") for n in (*Snapshot._fields, "emigrants"))
        if colonies and not state.problem.is_exact:
            colonies, emigrants = (pack(_rescored(encoder, packed)) for packed in (colonies, emigrants))
            known = to_bytes(from_bytes(known)[:0])
        state.islands.append(
            IslandState(epoch, generations, Snapshot(colonies, known) if colonies else None, emigrants)
        )
    return state


def _rescored(encoder: Encoder, packed: bytes) -> list[Subpopulation]:
    """Scores that rest on rounded priorities or prices hold only for the rounding that they were made with."""
    if encoder.problem.is_exact:
        return unpack(packed)
    return [Subpopulation(plan, evaluated(encoder.layout(plan), population)) for plan, population in unpack(packed)]
