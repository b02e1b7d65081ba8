"""The small bugs that can be planted in a source file."""

import ast
import copy
import re
from dataclasses import dataclass

_OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult,
    ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd,
    ast.And: ast.Or, ast.Or: ast.And,
}  # fmt: skip
_COMPARISONS = {
    ast.Lt: (ast.Gt, ast.LtE), ast.LtE: (ast.GtE, ast.Lt), ast.Gt: (ast.Lt, ast.GtE), ast.GtE: (ast.LtE, ast.Gt),
    ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.In: (ast.NotIn,), ast.NotIn: (ast.In,),
    ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,),
}  # fmt: skip


def _both_ways(pairs):
    return {one: other for pair in pairs.split() for one, other in (pair.split("/"), pair.split("/")[::-1])}


_NAMES = _both_ways("min/max minimum/maximum argmin/argmax nanmin/nanmax any/all head/tail floor/ceil")
_WORDS = _both_ways("above/below higher/lower larger/smaller rose/fell rises/falls better/worse weaker/stronger")
_WORD = re.compile(rf"\b({'|'.join(_WORDS)})\b")
_TOLERANCE = 1e-5  # A smaller number only guards against rounding, and twice it would serve as well.


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int
    statement: range  # the lines of its statement, without any block beneath
    before: str
    after: str
    place: int  # of its node, in the order of `_nodes`
    variant: int

    def __str__(self):
        return f"{self.file}:{self.line}  {self.before}  ->  {self.after}"

    def planted_in(self, source):
        """The file's text with this bug, and without its comments and layout."""
        tree = ast.parse(source)
        old, _ = list(_nodes(tree))[self.place]
        new = _variants(old)[self.variant]

        class Planter(ast.NodeTransformer):
            def visit(self, node):
                return new if node is old else self.generic_visit(node)

        return ast.unparse(Planter().visit(tree))


def mutants_of(file, source):
    """Every mutant of one file."""
    for place, (node, statement) in enumerate(_nodes(ast.parse(source))):
        for variant, new in enumerate(_variants(node)):
            body = getattr(statement, "body", None)
            last = max(body[0].lineno - 1, statement.lineno) if body else statement.end_lineno
            lines = range(statement.lineno, last + 1)
            line = node.lineno if node.lineno in lines else lines.start
            yield Mutant(file, line, lines, *_differing(ast.unparse(node), ast.unparse(new)), place, variant)


def _differing(before, after, margin=35):
    """Both texts, cut to the neighbourhood of their first difference."""
    at = next((at for at, (old, new) in enumerate(zip(before, after, strict=False)) if old != new), 0)
    return (text[max(at - margin, 0) : at + margin] for text in (before, after))


def _nodes(node, statement=None):
    """Each node that can change a result, with its statement."""
    statement = node if isinstance(node, ast.stmt) else statement
    if _is_inert(node):
        return
    yield node, statement
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns", "decorator_list"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _nodes(child, statement)


def _is_inert(node):
    """Docstrings, assertions, `zip`'s check of lengths and the progress bar."""
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Assert() | ast.keyword(arg="strict"):
            return True
        case ast.Call(func=ast.Attribute(value=ast.Name(id="progress"))):
            return True
    return False


def _variants(node):
    def changed(**fields):
        new = copy.copy(node)
        vars(new).update(fields)
        return new

    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in _OPERATORS:
            return [changed(op=_OPERATORS[type(op)]())]
        case ast.Compare(ops=[first, *rest]):
            return [changed(ops=[other(), *rest]) for other in _COMPARISONS[type(first)]]
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert()):
            return [node.operand]
        case ast.Constant(value=bool(value)):
            return [changed(value=not value)]
        case ast.Constant(value=int(value)):
            return [changed(value=value + 1)]
        case ast.Constant(value=float(value)) if not 0 < value < _TOLERANCE:
            return [changed(value=2 * value or 1.0)]
        case ast.Constant(value=str(value)) if _WORD.search(value):
            return [changed(value=_WORD.sub(lambda found: _WORDS[found[0]], value, count=1))]
        case ast.Name(id=name, ctx=ast.Load()) if name in ("min", "max", "any", "all"):
            return [changed(id=_NAMES[name])]
        case ast.Attribute(attr=name) if name in _NAMES:
            return [changed(attr=_NAMES[name])]
    return []
