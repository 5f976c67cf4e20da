"""YAML as dicts, lists and text, with the line of every key.

Values stay text until the schema gives them a type. YAML's own guesses would turn a region `no` into
false, `12:30` into 750 and the password `0123` into 83.
"""

import os
import re
from itertools import chain, repeat
from typing import Any

import yaml

from monitor.errors import InputError

KeyPath = tuple[str | int, ...]

# The braces of ${NAME} would end a {...} block, so private-use characters stand in for them while parsing.
_OPEN, _CLOSE = "\U000f0000", "\U000f0001"
_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_REFERENCE = re.compile(rf"\$\$\{{|\$\{{(?:({_NAME})\}})?")
_MAY_BE_EMPTY = {"alerts", "notify", "rules", "swarm", "stress", "forecast", "influxdb", "web", "query"}
_NULLS = ("~", "null", "Null", "NULL")
_DEEPEST = 12
_MOST_VALUES = 500_000
_CHARACTERS_PER_VALUE = 100
_IN_CURLY_QUOTES = re.compile(r"[“”„‘’＂＇].*[“”‘’\"'＂＇]|[“„‘].*", re.DOTALL)
_LOOKALIKE = re.compile(r"[\uff01-\uff5e\u3000\u3001\xa0\u200b\u2010-\u2015\u2212“”‘’]")
_QUOTE_IT = "put a value in quotes if it has any of : , ? # [ ] { } or starts with * & ! % @"


def shown(name: str) -> str:
    """As much of a name as is safe to print: a slip can put a secret where a name belongs."""
    start = re.match(r"[\w .-]{0,40}", name)
    return name if start and start[0] == name else f"{start[0] if start else ''}…"


class Document:
    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._text = text
        self._lines: dict[KeyPath, int] = {}
        self.variables: dict[KeyPath, dict[str, str]] = {}  # what each value took from the environment
        root = self._compose(re.sub(rf"\$\{{({_NAME})\}}", rf"${_OPEN}\1{_CLOSE}", text))
        if not isinstance(root, yaml.MappingNode):
            problem = "is empty" if root is None or not root.value else "is not made of `key: value` lines"
            raise self.error((), f"the file {problem}; it needs a `feeds:` and a `regions:` block")
        if _count_values(root, {}) > _MOST_VALUES:
            problem = f"the file has over {_MOST_VALUES:,} values once its aliases (*name) are written out"
            raise self.error((), f"{problem}; use fewer aliases inside aliases, or split it")
        self.data: dict[str, Any] = self._mapping(root, ())

    def line(self, path: KeyPath) -> int:
        """The line of a key, or of the nearest block around it that the file has."""
        return self._lines.get(path) or (self.line(path[:-1]) if path else 1)

    def error(self, path: KeyPath, problem: str, line: int | None = None) -> InputError:
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{shown(part)}" for part in path)[1:]
        where = f"{self._source}, line {line or self.line(path)}"
        content = "".join(self._text.split("\n")[(line or self.line(path)) - 1 :][:1])
        if "retype" not in problem and _LOOKALIKE.search(content.partition("#")[0]):
            problem += " (the line has a full-width or typographic character; retype it as a plain one)"
        return InputError(f"{where}: {key}: {problem}" if key else f"{where}: {problem}")

    def _compose(self, text: str) -> yaml.Node | None:
        try:
            root: yaml.Node | None = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise self.error((), "a control character; remove it and save the file as UTF-8", line) from None
        except yaml.MarkedYAMLError as error:
            raise self.error((), *_syntax_problem(error, text)) from None
        except RecursionError:
            raise self.error((), "blocks are nested too deeply; check the brackets") from None
        return root

    def _value(self, node: yaml.Node, path: KeyPath) -> object:
        if len(path) > _DEEPEST:
            raise self.error(path[:2], "is nested too deeply or contains itself; check brackets and aliases")
        if not re.fullmatch(r"tag:yaml\.org,2002:(str|int|float|bool|seq|map)", node.tag):
            raise self.error(path, "YAML tags are not read; put a value that starts with ! in quotes")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            self._lines |= {(*path, index): _line(item) for index, item in enumerate(node.value)}
            return [self._value(item, (*path, index)) for index, item in enumerate(node.value)]
        if _is_plain(node, ""):
            raise self.error(path, "has no value; give it one or remove it")
        self._refuse_curly_quotes(node, path)
        return _REFERENCE.sub(lambda reference: self._variable(reference, path), _text(node))

    def _mapping(self, node: yaml.MappingNode, path: KeyPath) -> dict[str, Any]:
        holds_names = path in (("feeds",), ("regions",))
        block = {}
        for key, (key_node, value_node) in self._entries(node, path).items():
            self._lines[*path, key] = _line(key_node)
            is_blank = _is_plain(value_node, "")
            if not holds_names and (_is_plain(value_node, *_NULLS) or (is_blank and key in _MAY_BE_EMPTY)):
                continue
            if is_blank and node.flow_style:
                # Not named, as it may be the tail of a password.
                problem = f"an entry is not `key: value`; write a space after a colon, and {_QUOTE_IT}"
                raise self.error(path, problem, _line(key_node))
            block[key] = self._value(value_node, (*path, key))
        return block

    def _entries(
        self, node: yaml.MappingNode, path: KeyPath, depth: int = 0
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """The key and value nodes by key, with those that `<<` merges in."""
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.error(path, f"a key must be plain text; {_QUOTE_IT}", _line(key_node))
            self._refuse_curly_quotes(key_node, path)
            key = _text(key_node)
            if key in own:
                problem = f"is already given on line {_line(own[key][0])}; keep one of the two"
                raise self.error((*path, key), problem, _line(key_node))
            if not _is_plain(key_node, "<<"):
                own[key] = key_node, value_node
                continue
            for other in value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]:
                if not isinstance(other, yaml.MappingNode) or depth > _DEEPEST:
                    raise self.error(path, "`<<` needs another block, as in `<<: *name`", _line(key_node))
                merged = self._entries(other, path, depth + 1) | merged
        return merged | own

    def _refuse_curly_quotes(self, node: yaml.Node, path: KeyPath) -> None:
        """YAML would keep them as part of a path or a password."""
        if isinstance(node, yaml.ScalarNode) and not node.style and _IN_CURLY_QUOTES.fullmatch(node.value):
            raise self.error(path, "has curly quotes; retype them as straight ones", _line(node))

    def _variable(self, reference: re.Match[str], path: KeyPath) -> str:
        name = reference[1]
        if reference[0] == "$${":
            return "${"
        if not name:
            raise self.error(path, "write ${NAME} to read the environment, or $${ for a plain ${")
        if name not in os.environ:
            raise self.error(path, f"the environment variable {name} is not set; set it or write the value")
        self.variables.setdefault(path, {})[name] = os.environ[name]
        return os.environ[name]


def _count_values(node: yaml.Node, counted: dict[int, int]) -> int:
    """With every alias written out, but visiting each node once. Long text counts as several."""
    if isinstance(node, yaml.ScalarNode):
        return 1 + len(node.value) // _CHARACTERS_PER_VALUE
    if id(node) not in counted:
        counted[id(node)] = 1  # for a block that contains itself, which is refused later
        parts = chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
        counted[id(node)] = 1 + sum(map(_count_values, parts, repeat(counted)))
    return counted[id(node)]


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def _text(node: yaml.Node) -> str:
    return str(node.value).replace(_OPEN, "{").replace(_CLOSE, "}")


def _is_plain(node: yaml.Node, *spellings: str) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style and node.value in spellings


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> tuple[str, int]:
    """Our own words and the line. PyYAML's quote the file, secrets included."""
    report = f"{error.context} {error.problem}"
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    start = error.context_mark.line + 1 if error.context_mark else line
    if r"'\t'" in report:
        return "a tab; YAML allows only spaces for indenting and spacing", line
    for number, content in enumerate(text.split("\n")[:line], 1):
        if re.match(r"[ -]*(?:[\w-]+:)?[\xa0\u3000]|[ -]*[\w-]+：", content):
            return "a wide or no-break space or colon; retype it as a plain one", number
    if "single document" in report:
        return "a second YAML document starts here; remove the `---`", line
    if "escape" in report:
        return "a backslash inside double quotes; use single quotes", line
    if "quoted scalar" in report:
        return "a quote is not closed; add the closing one", start
    if "simple key" in report:
        return "this is not `key: value`; write a colon and a space after the key", start
    if "flow" in report:
        return f"a [ or {{ is not closed where expected (line {line}); close it, and {_QUOTE_IT}", start
    return f"not valid YAML; check the indentation and the colons here and just above, and {_QUOTE_IT}", line
