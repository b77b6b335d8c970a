"""Writing a run's state to its folder, and reading it back."""

from itertools import chain, repeat
from typing import Any

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.lineage import makers_of
from slitfront.engine.archive.migrations import in_todays_columns
from slitfront.engine.archive.packing import pack, plans_table, table_plans, unpack
from slitfront.engine.archive.reading import read_table
from slitfront.engine.archive.runs_column import stored_plans
from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.engine.archive.tables import pool_table
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.model.problem import Problem
from slitfront.engine.patterns.proofs import Proofs
from slitfront.engine.run import results
from slitfront.engine.run.state import IslandState, State, Stopwatch
from slitfront.engine.sequencing.scoring import from_plan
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
    sections = dict(zip(table["part"].to_pylist(), table["content"].to_pylist(), strict=True))
    try:
        return _restore(folder, sections, about)
    except (LookupError, TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{folder}/{files.CHECKPOINT}: the file is damaged: {error}") from None


def _checkpoint(state: State, about: dict[str, Any]) -> bytes:
    members = state.archive.members
    sections = {
        "plans": pack(members.individuals),
        "pool": to_bytes(_pools_table(state)),
        "starts": to_bytes(plans_table(state.starts)),
        "seeds": to_bytes(state.seeds.table()),
        "progress": to_bytes(state.progress.table()),
    }
    for number, island in enumerate(state.islands):
        if island.snapshot:
            named = island.snapshot._asdict() | {"emigrants": island.emigrants}
            sections |= {f"island {number} {name}": content for name, content in named.items()}
    about = about | {name: getattr(state, name) for name in _COUNTERS}
    about |= {
        "command": state.command,
        "bounds": [search.bound for search in state.searches],
        "proofs": [search.proofs.to_dict() for search in state.searches],
        "seeds_done": [search.seeds for search in state.searches],
        "given": state.given and state.given.to_dict(),
        "keep_orders": not state.freedom.owners,
        "islands": [[island.epoch, island.generations] for island in state.islands],
        "reference": None if state.reference is None else state.reference.tolist(),
        "thinned": state.archive.thinned,
        "search_seconds": state.stopwatch.seconds,
        "operators": state.tally.rows(),
        "offers": state.offers,
        "cut_short": state.cut_short,
        "front_islands": [solution.islands for solution in members.solutions],
    }
    table = pa.table([list(sections), list(sections.values())], schema=files.SCHEMAS[files.CHECKPOINT])
    return files.packed(files.CHECKPOINT, table, about)


def _pools_table(state: State) -> pa.Table:
    rows = [(number, plan) for number, search in enumerate(state.searches) for plan in search.pool.ranks]
    return plans_table([plan for _, plan in rows]).append_column("subproblem", [[number for number, _ in rows]])


def _restore(folder: Folder, sections: dict[str, bytes], about: dict[str, Any]) -> State:
    instance = Instance.from_dict(about["instance"])
    origin = Origin.from_dict(about.get("origin", {}))
    problem = Problem(instance, origin.kept, origin.owed or ())
    state = State(about["command"], problem, Settings.from_dict(about["settings"]), origin)
    state.given = about["given"] and plan_from_dict(about["given"], "plan")
    state.freedom = state.freedom._replace(owners=not about["keep_orders"])
    for name in _COUNTERS:
        setattr(state, name, about[name])
    if "plans" in sections:
        state.archive.restore(unpack(sections["plans"]), about["front_islands"])
    else:
        _restore_stored_front(state, folder)
    state.starts = table_plans(from_bytes(sections["starts"])) if "starts" in sections else []
    state.searches.allow_for(state.archive.least_material)
    state.offers = about.get("offers", [])
    state.cut_short = about.get("cut_short", False)
    state.tally.add(about.get("operators", ()))
    for search, bound, seeds in zip(state.searches, about["bounds"], about["seeds_done"], strict=True):
        search.bound, search.seeds = bound, seeds
    for search, proofs in zip(state.searches, about.get("proofs", ()), strict=False):
        search.proofs = Proofs.from_dict(proofs)
    pools = from_bytes(sections["pool"])
    for number, plan in zip(pools["subproblem"].to_pylist(), table_plans(pools), strict=True):
        state.searches[number].add(plan)
    state.archive.thinned = about["thinned"]
    state.stopwatch = Stopwatch(about["search_seconds"])
    state.seeds.stored = in_todays_columns(from_bytes(sections["seeds"]), files.SEEDS)
    state.progress.stored = from_bytes(sections["progress"])
    state.reference = about["reference"] and np.array(about["reference"])
    for number, (epoch, generations) in enumerate(about["islands"]):
        *snapshot, emigrants = (
            sections.get(f"island {number} {name}", b"") for name in (*Snapshot._fields, "emigrants")
        )
        own = (Snapshot(*snapshot), emigrants) if snapshot[0] else ()
        state.islands.append(IslandState(epoch, generations, *own))
    return state


def _restore_stored_front(state: State, folder: Folder) -> None:
    """Checkpoints of formats 1 to 3 hold other chromosomes, so the plans come from the front's own file."""
    problem = state.problem
    plans = stored_plans(problem.book, read_table(folder, files.FRONT).table["runs"])
    rows = read_table(folder, files.LINEAGE).table.to_pylist() if folder.has(files.LINEAGE) else []
    found = []
    for plan, row in zip(plans, chain(rows, repeat(dict[str, Any]())), strict=False):
        if own := from_plan(problem, problem.kept.rest_of(plan) if problem.kept else plan):
            found.append((own.made_by(makers_of(row)), row.get("islands", ())))
    state.archive.restore(*zip(*found, strict=True))
