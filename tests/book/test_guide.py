"""The yaml, python and bash blocks of the guide and the README, run in order in one folder for each page.

A command that is slow or needs another tool is checked but not run. So is a block after `<!-- not run: REASON -->`.
"""

import ast
import re
import shlex
import signal
import subprocess
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
import typer
from markdown_it import MarkdownIt
from ruamel.yaml import YAML

import gridfolio
from gridfolio import resources
from gridfolio.case.model import Case
from gridfolio.case.text import read_yaml
from gridfolio.cli import main
from gridfolio.cli.commands import app
from gridfolio.cli.common import named_chapters
from gridfolio.cli.options import join_pairs, overrides
from gridfolio.publishing.build import plan
from gridfolio.publishing.export import write_case
from gridfolio.publishing.sweep import grid

PAGES = [resources.ROOT / "README.md", *sorted((resources.BOOK / "guide").glob("*.md"))]
WORKFLOW = resources.ROOT / ".github/workflows/book.yml"
QUICK = {"list", "params", "init", "inspect", "claims", "solve", "new"}
STARTED = {"my-feeder": "formation", "my-village": "tutorial"}  # What a reader of the README has made by then.
FEEDER = """function mpc = case69
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 12.66 1 1.1 0.9; 2 1 3.8 1 0 0 1 1 0 12.66 1 1.1 0.9];
mpc.gen = [1 0 0 10 -10 1 100 1 10 0];
mpc.branch = [1 2 0.01 0.01 0 0 0 0 0 0 1 -360 360];
"""


def blocks(text):
    """Each block's language, its text, and whether it is to run."""
    tokens = MarkdownIt().parse(text)
    for before, token in zip([None, *tokens], tokens, strict=False):
        if token.type == "fence" and token.info in ("yaml", "python", "bash"):
            yield token.info, token.content, not (before and before.content.startswith("<!-- not run: "))


def own_files():
    """What the page on a user's own files takes its reader to have."""
    Path("case69.m").write_text(FEEDER)
    for name, column, day, zone in (
        ("meter", "RealPower [kW]", "2019-11-03", "America/Los_Angeles"),
        ("prices", "Deutschland/Luxemburg [EUR/MWh]", "2024-10-27", "Europe/Berlin"),
    ):
        times = pd.date_range(day, periods=49, freq="h", tz=zone).tz_localize(None)
        pd.DataFrame({"time": times, column: range(40, 89)}).to_csv(f"{name}.csv", index=False)


class Reader:
    """Follows a page's examples in the working folder."""

    def __init__(self):
        self.names, self.case = {}, {}

    def follow(self, text):
        for folder, study in STARTED.items():
            if folder in text and f"init {study} {folder}" not in text:
                write_case(study, Path(folder))
        for language, code, runs in blocks(text):
            getattr(self, language)(code, runs)

    def yaml(self, code, runs):
        """A whole case, sections to add to the last one, or parameters. A first line `# NAME.yml` names its file."""
        named = re.match(r"# (\S+\.yml)", code)
        path = Path(named[1] if named else "example.yml")
        path.write_text(code, encoding="utf-8")
        fields = read_yaml(path)
        if runs and fields.keys() & Case.field_names():
            self.case = fields if "format" in fields else self.case | fields
            assert not gridfolio.read_case(self.case).warnings
        elif runs:
            plan(named_chapters(), fields)

    def python(self, code, runs):
        tree = ast.parse(code)
        if runs and "dask_jobqueue" not in code:  # That needs a cluster.
            exec(compile(tree, "the example", "exec"), self.names)
        for words in ast.walk(tree):
            if isinstance(words, ast.List) and ast.unparse(words).startswith("['gridfolio', "):
                parse(ast.literal_eval(words)[1:])

    def bash(self, code, runs):
        subprocess.run(["bash", "-n"], input=code, text=True, check=True)
        for line in code.replace("\\\n", " ").splitlines():
            lexer = shlex.shlex(line, posix=True, punctuation_chars=";&|>")
            lexer.whitespace_split = True
            words = []
            for word in [*lexer, ";"]:
                if word.strip(";&|>") == "" and words:
                    self.command(Path(words[0]).name, words[1:], runs)
                    words = []
                elif words or not re.match(r"[A-Z_]+=|[;&|>]|(time|srun|do)$", word):
                    words.append(word)

    def command(self, program, words, runs):
        if program == "gridfolio":
            parse(words)
            if runs and words[0] in QUICK:
                with pytest.raises(SystemExit) as end:
                    main(words)
                assert end.value.code == 0, words
        elif program == "papermill":
            from papermill.cli import papermill

            given = papermill.make_context(program, words).params
            plan(named_chapters(Path(given["notebook_path"]).stem), dict(given["parameters"]))
        elif program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=resources.ROOT, check=True, capture_output=True)
        elif program == "python" and words[0] == "-m":
            assert find_spec(words[1]), words
        if program in ("pip", "conda", "pytest", "jupyter", "papermill"):
            extras = tomllib.loads((resources.ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
            for word in words:
                if re.fullmatch(r"(book|tests)/.*|.*\.(txt|yml)", word):
                    assert (resources.ROOT / word).exists(), word
                elif word.startswith(".["):
                    assert set(word[2:-1].split(",")) <= extras.keys(), word


def parse(words):
    """Put a command line through the real parser, and its parameters through their studies' checks."""
    name, *rest = join_pairs(words)
    if "--help" in words or name == "--version":
        return
    given = typer.main.get_command(app).commands[name].make_context(name, rest).params
    studies = named_chapters(*([given["study"]] if given.get("study") else given.get("studies") or ()))
    values = overrides(given["pairs"], given.get("file") and Path(given["file"])) if "pairs" in given else {}
    if given.get("vary"):
        grid.plan(studies[0], grid.read_axes(given["vary"]), values)
    elif values:
        plan(studies, values)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield Reader()
    signal.signal(signal.SIGTERM, handler)


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page.read_text("utf-8")))], ids=lambda p: p.name)
def test_a_pages_examples_work(reader, page):
    if page.name == "files.md":
        own_files()
    reader.follow(page.read_text("utf-8"))


def test_the_workflows_commands_exist(reader):
    steps = [step for job in YAML(typ="safe").load(WORKFLOW)["jobs"].values() for step in job["steps"]]
    commands = [step["run"] for step in steps if "run" in step]
    assert {".ci/run", "make book"} <= set(commands)
    for code in [*commands, (resources.ROOT / ".ci/run").read_text()]:
        reader.bash(code, runs=False)


@pytest.mark.parametrize(
    ("language", "code", "message"),
    [
        ("yaml", "format: 1\nlaod_mw: 1", "laod_mw"),
        ("yaml", "gapp: 1", "gapp"),
        ("python", "import gridfolio\ngridfolio.slove", "slove"),
        ("python", "import dask_jobqueue\nwords = ['gridfolio', 'sweep', 'risk', '--very', 'beta=1']", "very"),
        ("bash", "gridfolio list && gridfolio run risk --outt a", "outt"),
        ("bash", "A=1 gridfolio run risk -p size huge  # slow", "huge"),
        ("bash", "gridfolio sweep risk --vary draw=1,x", "draw"),
        ("bash", "gridfolio inspect lost.csv", "lost.csv"),
        ("bash", "papermill book/risk.ipynb out.ipynb -p gapp 1", "gapp"),
        ("bash", "make boook", "boook"),
        ("bash", "pip install -e '.[tset]'", "tset"),
        ("bash", "for x in", "bash"),
    ],
)
def test_a_wrong_example_fails(reader, language, code, message):
    with pytest.raises(Exception, match=message):
        reader.follow(f"```{language}\n{code}\n```")
