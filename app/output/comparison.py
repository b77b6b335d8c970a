"""`compare`: its rows as tables."""

from typing import Any

from slitfront.output.terminal import table


def comparison_text(rows: list[dict[str, Any]]) -> str:
    numbered = list(enumerate(rows, 1))
    indicators = ("hypervolume", "epsilon", "igd_plus")
    quality = [
        [n, row["run"], row["plans"], row["on_joint_front"], *(f"{row[key]:.4f}" for key in indicators)]
        for n, row in numbered
    ]
    best = [key for key in rows[0] if key.startswith("best_")]
    covers = [
        [n, *("" if n == m else f"{share:.0%}" for m, share in enumerate(row["covers"], 1))] for n, row in numbered
    ]
    return "\n\n".join(
        [
            table(["#", "run", "plans", "on joint front", "hypervolume", "epsilon", "IGD+"], quality, left={1}),
            "Hypervolume is a share of the joint front's. Epsilon and IGD+ are distances to it, with each objective\n"
            "scaled from 0 to 1.\n\nThe best in each objective:",
            table(
                ["#", *(key.removeprefix("best_") for key in best)], ([n, *map(row.get, best)] for n, row in numbered)
            ),
            "Who dominates whom: the share of the column's plans that the row's beat or equal.",
            table(["#", *(str(n) for n, _ in numbered)], covers),
        ]
    )
