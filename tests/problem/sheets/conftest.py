import pytest

import slitfront


@pytest.fixture
def examine(tmp_path):
    """Reads rows of text, or a file, on a machine in mm. `plant` is more of the machine file."""

    def examine(orders, plant="", parents=None, **options):
        (tmp_path / "machine.toml").write_text(f'unit = "mm"\nmachine.max_width = 4200\n{plant}', "utf-8")
        paths = {"orders": orders, "parents": parents}
        for name, content in paths.items():
            if isinstance(content, str):
                paths[name] = tmp_path / f"{name}.csv"
                paths[name].write_text(content.replace("|", "\n"), "utf-8")
        return slitfront.examine(tmp_path / "machine.toml", **paths, **options)

    return examine
