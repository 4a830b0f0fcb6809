"""Making a saved graph quick to start.

TensorFlow loads every node, and at the first request its optimiser, Grappler, goes over each function once
for every function that it is nested in. That takes seconds, and pays only in the networks, whose convolutions
it fuses. So repeated and unused nodes are removed here, and Grappler is kept away from all else.
"""

from pathlib import Path

import tensorflow as tf
from tensorflow.core.framework.function_pb2 import FunctionDef
from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

LOWERING = "_lower_using_switch_merge"
"""Without it a loop or branch stays a function, which is spared the passes over its caller's graph."""
_MERGED = {"Const", "Shape", "StridedSlice", "Range", "Cast", "GatherV2", "Pack", "Sub", "AddV2"}
"""These make up nearly all repeats, and have no state."""


def compact(folder: Path) -> None:
    path = folder / tf.saved_model.SAVED_MODEL_FILENAME_PB
    model = SavedModel.FromString(path.read_bytes())
    functions = model.meta_graphs[0].graph_def.library.function
    networks = {f.signature.name for f in functions if any(node.op == "Conv2D" for node in f.node_def)}
    unoptimised = tf.compat.v1.ConfigProto(allow_soft_placement=True)
    unoptimised.graph_options.rewrite_options.disable_meta_optimizer = True
    for function in functions:
        _merge_repeats(function)
        _drop_unused(function)
        # Grappler leaves the functions of tf.data until they are called, and then obeys the call's settings.
        function.attr["_tf_data_function"].b = True
        for node in function.node_def:
            if LOWERING in node.attr:
                node.attr[LOWERING].b = False
            if node.op.endswith("PartitionedCall") and node.attr["f"].func.name not in networks:
                node.attr["config_proto"].s = unoptimised.SerializeToString()
    path.write_bytes(model.SerializeToString(deterministic=True))
    (folder / "fingerprint.pb").unlink(missing_ok=True)  # It is optional, and was of the graph as it stood.


def _merge_repeats(function: FunctionDef) -> None:
    """Points the users of a node at an earlier one that computes the same."""
    firsts: dict[tuple, str] = {}
    twins: dict[str, str] = {}
    copied: dict[str, str] = {}

    def original(tensor: str) -> str:
        name, colon, output = tensor.partition(":")
        return copied.get(name) or twins.get(name, name) + colon + output

    for node in function.node_def:
        node.input[:] = list(map(original, node.input))
        if node.op == "Identity" and len(node.input) == 1:
            copied[node.name] = node.input[0]
        elif node.op in _MERGED:
            settings = sorted((name, value.SerializeToString()) for name, value in node.attr.items())
            twins[node.name] = firsts.setdefault((node.op, *node.input, *settings), node.name)
    function.ret.update({name: original(tensor) for name, tensor in function.ret.items()})


def _drop_unused(function: FunctionDef) -> None:
    inputs = {node.name: node.input for node in function.node_def}
    used, waiting = set(), [*function.ret.values(), *function.control_ret.values()]
    while waiting:
        if (name := waiting.pop().lstrip("^").partition(":")[0]) not in used:
            used.add(name)
            waiting += inputs.get(name, ())
    for number in reversed(range(len(function.node_def))):
        if function.node_def[number].name not in used:
            del function.node_def[number]
