"""Finding and replacing nodes of an ONNX graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

RUNTIME_OPERATORS = "com.microsoft"
"""The domain of those that only ONNX Runtime has."""


class Editor:
    """New nodes gather until `replace` puts them where an old one stood."""

    def __init__(self, graph: onnx.GraphProto) -> None:
        self.graph = graph
        self._new: list[onnx.NodeProto] = []
        self._names = {name for node in graph.node for name in (*node.input, *node.output)}
        self._names.update(constant.name for constant in graph.initializer)

    def nodes(self, kind: str) -> list[onnx.NodeProto]:
        return [node for node in self.graph.node if node.op_type == kind]

    def maker(self, name: str) -> onnx.NodeProto | None:
        return next((node for node in self.graph.node if name in node.output), None)

    def chain(self, name: str, *kinds: str) -> list[onnx.NodeProto]:
        """The makers of `name`, of its first input, and so on back. Empty unless they are of these kinds."""
        nodes = []
        for kind in kinds:
            if not (node := self.maker(name)) or node.op_type != kind:
                return []
            nodes.append(node)
            name = node.input[0]
        return nodes

    def is_constant(self, name: str) -> bool:
        return any(constant.name == name for constant in self.graph.initializer)

    def constant(self, name: str) -> np.ndarray:
        return numpy_helper.to_array(next(each for each in self.graph.initializer if each.name == name))

    def add(self, kind: str, *inputs: Any, output: str = "", **settings: Any) -> str:
        """The name of a new node's output. Each input is a name, or the value of a constant."""
        names = [each if isinstance(each, str) else self._stored(each) for each in inputs]
        output = output or self._unused_name()
        self._new.append(helper.make_node(kind, names, [output], **settings))
        return output

    def replace(self, old: onnx.NodeProto) -> None:
        """The nodes added since the last call must make all of its outputs that are used."""
        place = list(self.graph.node).index(old)
        del self.graph.node[place]
        for node in reversed(self._new):
            self.graph.node.insert(place, node)
        self._new = []

    def prune(self) -> None:
        """Remove what no output depends on."""
        needed = {output.name for output in self.graph.output}
        for place, node in reversed(list(enumerate(self.graph.node))):
            if needed.isdisjoint(node.output):
                del self.graph.node[place]
            else:
                needed.update(_read_by(node))
        for entries in (self.graph.initializer, self.graph.value_info):
            for place in reversed([n for n, entry in enumerate(entries) if entry.name not in needed]):
                del entries[place]

    def _stored(self, value: Any) -> str:
        self.graph.initializer.append(numpy_helper.from_array(np.asarray(value), name := self._unused_name()))
        return name

    def _unused_name(self) -> str:
        number = len(self._names)
        while (name := f"edit_{number}") in self._names:
            number += 1
        self._names.add(name)
        return name


def settings_of(node: onnx.NodeProto) -> dict[str, Any]:
    return {setting.name: helper.get_attribute_value(setting) for setting in node.attribute}


def _read_by(node: onnx.NodeProto) -> Iterable[str]:
    """A loop's body may use any name of the graph around it."""
    yield from filter(None, node.input)
    for setting in node.attribute:
        for inner in setting.g.node:
            yield from _read_by(inner)
