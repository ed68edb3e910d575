"""The chapter notebooks that each release offered for download, kept here unchanged, still run."""

import ast
import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from gridfolio import resources
from gridfolio.publishing.cells import run_cells
from gridfolio.studies.catalogue import CHAPTERS, find

every_notebook = pytest.mark.parametrize(
    "notebook", sorted(Path(__file__).parent.glob("*/*.ipynb")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


@every_notebook
def test_every_name_that_a_saved_notebook_takes_from_the_library_exists(notebook):
    """Also in the branches that a run leaves out."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ast.parse("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"))
    imported = {}
    for node in code.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            exec(ast.unparse(node), imported)
    assigned = {node.id for node in ast.walk(code) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    used = {
        (node.value.id, node.attr)
        for node in ast.walk(code)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported.keys() - assigned
    }
    assert used
    assert not [f"{owner}.{name}" for owner, name in sorted(used) if not hasattr(imported[owner], name)]


@every_notebook
def test_a_saved_notebook_runs_and_judges_its_claims(notebook):
    study = find(notebook.stem, CHAPTERS)
    chapter = run_cells(study, study.parameters(size="quick"), notebook)
    plt.close("all")
    assert chapter.tables
    if (resources.DATA / study.name / "claims.csv").exists():
        assert chapter.claims.verdict.ne("untestable").any()


def test_a_path_that_never_existed_is_still_an_import_error():
    with pytest.raises(ModuleNotFoundError, match=r"gridfolio\.press\.nothing"):
        import gridfolio.press.nothing  # noqa: F401
    with pytest.raises(ImportError, match="nothing"):
        from gridfolio.blocks.storage import nothing  # noqa: F401
