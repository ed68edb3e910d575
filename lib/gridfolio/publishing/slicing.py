"""Which of a notebook's statements lie behind a result. Where the code leaves a doubt, a statement is counted in."""

import ast
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

_KEEPING = {"keep", "table", "long_table"}  # The methods of a chapter that add to its `tables`.
_SCOPES = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp, ast.Lambda, ast.FunctionDef)


@dataclass(frozen=True)
class Step:
    """A simple statement, or the head of a compound one."""

    cell: int
    lines: range
    nodes: tuple[ast.AST, ...]
    within: tuple[ast.stmt, ...]  # the first statement of each block around it that may not run
    loops: frozenset[ast.stmt]
    reads: frozenset[str]
    binds: frozenset[str]
    alters: frozenset[str]  # as `x[0] = 1` and `x.append(1)` alter x

    def walk(self) -> Iterator[ast.AST]:
        return (inner for node in self.nodes for inner in ast.walk(node))

    def calls(self, methods: Iterable[str]) -> Iterator[str | None]:
        """The first argument of each call of these methods, or None where it is not plain text."""
        for node in self.walk():
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in methods:
                yield _text(node.args[0]) if node.args else None


def steps(cell: int, source: str, on_paper: bool) -> list[Step]:
    """In the order written, without the branches that `chapter.on_paper` rules out."""
    settled = {"chapter.on_paper": on_paper, "not chapter.on_paper": not on_paper}

    def block(body: list[ast.stmt], within: tuple[ast.stmt, ...], loops: frozenset[ast.stmt]) -> Iterator[Step]:
        for node in body:
            if isinstance(node, ast.If) and (taken := settled.get(ast.unparse(node.test))) is not None:
                yield from block(node.body if taken else node.orelse, within, loops)
            elif isinstance(node, ast.If | ast.While | ast.For | ast.With):
                inner = loops | {node} if isinstance(node, ast.For | ast.While) else loops
                inside = within if isinstance(node, ast.With) else (*within, node.body[0])
                head = [child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.stmt)]
                lines = range(node.lineno, node.body[0].lineno)
                yield _step(cell, lines, head, inside if isinstance(node, ast.For) else within, inner)
                yield from block(node.body, inside, inner)
                if otherwise := getattr(node, "orelse", []):
                    yield from block(otherwise, (*within, otherwise[0]), loops)
            else:
                yield _step(cell, range(node.lineno, (node.end_lineno or node.lineno) + 1), [node], within, loops)

    return list(block(ast.parse(source).body, (), frozenset()))


def behind(every: list[Step], last: int, remembers: Callable[[str], bool] = lambda name: False) -> set[int]:
    """The steps that the step `last` depends on, and itself.

    An object that `remembers` what it has computed is altered by every step that uses it.
    """
    found, waiting = set(), [last]
    while waiting:
        if (at := waiting.pop()) in found:
            continue
        found.add(at)
        user = every[at]
        # A function's body, or a loop's next round, also sees what is assigned further down.
        deferred = any(isinstance(node, ast.FunctionDef | ast.Lambda) for node in user.walk())
        later = [n for n in range(at + 1, len(every)) if every[n].loops & user.loops or (deferred and n < last)]
        for name in user.reads - {"chapter"}:
            shared = remembers(name)
            for earlier in [*later, *reversed(range(at))]:
                step = every[earlier]
                if name in step.binds | step.alters or (shared and name in step.reads):
                    waiting.append(earlier)
                if earlier < at and name in step.binds and step.within == user.within[: len(step.within)]:
                    break
        for wanted in _kept_tables(user):
            waiting += [
                n for n in range(at) if any(None in (wanted, k) or k == wanted for k in every[n].calls(_KEEPING))
            ]
    return found


def _step(
    cell: int, lines: range, nodes: list[ast.AST], within: tuple[ast.stmt, ...], loops: frozenset[ast.stmt]
) -> Step:
    reads: set[str] = set()
    binds: set[str] = set()
    alters: set[str] = set()

    def visit(node: ast.AST, own: frozenset[str]) -> None:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            binds.add(node.name)
        if isinstance(node, _SCOPES):
            heads = [part.target for part in node.generators] if hasattr(node, "generators") else [node]
            own |= {name for head in heads for inner in ast.walk(head) if (name := _bound(inner))}
        if isinstance(node, ast.Name) and node.id not in own:
            (reads if isinstance(node.ctx, ast.Load) else binds).add(node.id)
        elif isinstance(node, ast.AugAssign):
            reads.update(_root(node.target))
        elif isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            alters.update(set(_root(node)) - own)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            changed = _root(node.value.func)  # A call whose value is dropped is made for what it changes.
            if changed != ["chapter"]:
                alters.update({*changed, *(name for part in node.value.args for name in _root(part))} - own)
        for child in ast.iter_child_nodes(node):
            visit(child, own)

    for node in nodes:
        visit(node, frozenset())
    if any(isinstance(node, ast.Try | ast.Match) for node in nodes):
        alters, binds = alters | binds, set()
    return Step(cell, lines, tuple(nodes), within, loops, frozenset(reads), frozenset(binds), frozenset(alters))


def _bound(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return node.id
    return node.arg if isinstance(node, ast.arg) else None


def _root(node: ast.AST) -> list[str]:
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return [node.id] if isinstance(node, ast.Name) else []


def _text(node: ast.AST) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _kept_tables(step: Step) -> list[str | None]:
    """The names that a step looks up in `chapter.tables`; None for any."""
    keys = {id(node.value): _text(node.slice) for node in step.walk() if isinstance(node, ast.Subscript)}
    uses = [node for node in step.walk() if isinstance(node, ast.Attribute) and ast.unparse(node) == "chapter.tables"]
    return [keys.get(id(node)) for node in uses]
