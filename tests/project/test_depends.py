"""An edit reruns the experiments that it can affect, and no others."""

from pathlib import Path

import depends

from helpers import ROOT


def test_an_experiment_depends_on_the_computation_but_not_on_plots_or_readers():
    files = depends.of_experiment("10_cytometry")
    assert {Path("cgm/jump.py"), Path("notebooks/support/cytometry.py")} < set(files)
    assert not any(path.parent.name in ("plots", "io", "cli") for path in files)
    assert Path("notebooks/support/cytometry.py") not in depends.of_experiment("07_table_4")


def test_only_a_notebook_that_reads_a_file_depends_on_the_readers():
    reader = Path("cgm/io/reading.py")
    assert reader in depends.of_notebook("15_your_own_data")
    assert reader not in depends.of_notebook("07_table_4")
    assert Path("cgm/plots/drawing.py") in depends.of_notebook("07_table_4")


def test_prose_and_later_cells_do_not_count_as_the_experiment(tmp_path):
    text = (ROOT / "notebooks/10_cytometry.py").read_text("utf-8")

    def digest(old, new):
        assert old in text
        (tmp_path / "edited.py").write_text(text.replace(old, new), "utf-8")
        return depends.experiment_digest(tmp_path / "edited.py")

    before = digest("", "")
    assert digest("Do we get it too?", "Do we?") == before
    assert digest("gallery(pair", "gallery(pair[::-1]") == before
    assert digest("alpha = 0.05", "alpha = 0.01") != before
