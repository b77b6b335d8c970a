"""`compare`: its rows as tables."""

from typing import Any

from slitfront.output.terminal import table
from slitfront.problem.measures import MEASURES

INDICATORS = {"hypervolume": "hypervolume", "epsilon": "epsilon", "igd_plus": "IGD+"}
OF_GROUPS = "A group's figures are the means of its runs, ± half the width of their 95% confidence intervals.\n"
OF_INDICATORS = (
    "Hypervolume is a share of the joint front's. Epsilon and IGD+ are distances to it, with each objective\n"
    "scaled from 0 to 1."
)


def comparison_text(rows: list[dict[str, Any]]) -> str:
    numbered = list(enumerate(rows, 1))
    has_groups = "runs" in rows[0]
    counts = ["runs"] * has_groups + ["plans", "on_joint_front"]
    quality = [
        [n, row["run"], *(round(row[key], 1) for key in counts), *(_figure(row, key, 4) for key in INDICATORS)]
        for n, row in numbered
    ]
    names = [
        name for name in (key.removeprefix("best_") for key in rows[0] if key.startswith("best_")) if name in MEASURES
    ]
    best = [
        [n, *(_figure(row, f"best_{name}", 1) if has_groups else row[f"best_{name}"] for name in names)]
        for n, row in numbered
    ]
    covers = [
        [n, *("" if n == m else f"{share:.0%}" for m, share in enumerate(row["covers"], 1))] for n, row in numbered
    ]
    return "\n\n".join(
        [
            table(["#", "run", *(key.replace("_", " ") for key in counts), *INDICATORS.values()], quality, left={1}),
            OF_GROUPS + OF_INDICATORS if has_groups else OF_INDICATORS,
            "The best in each objective:",
            table(["#", *names], best),
            "Who dominates whom: the share of the column's plans that the row's beat or equal.",
            table(["#", *(str(n) for n, _ in numbered)], covers),
        ]
    )


def _figure(row: dict[str, Any], key: str, decimals: int) -> str:
    high = row.get(f"{key}_high")
    return f"{row[key]:.{decimals}f}" + ("" if high is None else f" ± {high - row[key]:.{decimals}f}")
