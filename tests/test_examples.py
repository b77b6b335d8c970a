"""The worked examples of the manual, run as they are written."""

import doctest

from tests.support.samples import ROOT


def test_every_example_gives_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(ROOT / "docs" / "examples.md"), module_relative=False, encoding="utf-8")
    assert (failed, tried > 50) == (0, True)
