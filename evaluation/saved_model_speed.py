"""Measure what an export costs on one core, for the table in docs/export.md. It needs Linux.

    python evaluation/saved_model_speed.py served/1 IMAGE IMAGE...

The first image counts toward the start. The others are read once each, as a server meets them: a shape that
has been seen before is quicker. Times are CPU seconds, and TensorFlow's import is left out of all figures.
"""

import argparse
import resource
import shutil
import tempfile
import time
from pathlib import Path

import tensorflow as tf
from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

from ocr_tf.export.compaction import LOWERING


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def lowered(export: str, folder: str) -> str:
    """A copy with its loops and branches laid out in the graph, as a trace does not look into them."""
    path = Path(shutil.copytree(export, folder, dirs_exist_ok=True), "saved_model.pb")
    model = SavedModel.FromString(path.read_bytes())
    for function in model.meta_graphs[0].graph_def.library.function:
        for node in function.node_def:
            if LOWERING in node.attr:
                node.attr[LOWERING].b = True
    path.write_bytes(model.SerializeToString())
    return folder


def operations(export: str, paths: list[Path]) -> int:
    """All nodes that are run, constants and control flow too. Only a session's trace has these."""
    v1, total = tf.compat.v1, 0
    with v1.Session(graph=tf.Graph()) as session, tempfile.TemporaryDirectory() as folder:
        graph = v1.saved_model.load(session, ["serve"], lowered(export, folder))
        signature = graph.signature_def["serving_default"]
        outputs = [output.name for output in signature.outputs.values()]
        for path in paths:
            feed, trace = {signature.inputs["images"].name: [path.read_bytes()]}, v1.RunMetadata()
            session.run(outputs, feed, v1.RunOptions(trace_level=v1.RunOptions.SOFTWARE_TRACE), trace)
            total += sum(len(device.node_stats) for device in trace.step_stats.dev_stats)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("export", help="one version of a SavedModel")
    parser.add_argument("first", type=Path, metavar="IMAGE")
    parser.add_argument("others", type=Path, metavar="IMAGE", nargs="+")
    arguments = parser.parse_args()
    tf.config.threading.set_inter_op_parallelism_threads(1)
    tf.config.threading.set_intra_op_parallelism_threads(1)

    def read(*paths: Path) -> None:
        for path in paths:
            (error,) = model.signatures["serving_default"](images=tf.constant([path.read_bytes()]))["error"]
            if error != "":
                parser.error(f"{path}: {error.numpy().decode()}")

    imported, start = peak_megabytes(), time.process_time()
    model = tf.saved_model.load(arguments.export)
    loaded = time.process_time()
    read(arguments.first)
    answered = time.process_time()
    read(*arguments.others)
    pages = len(arguments.others)
    print(f"load and answer: {answered - start:.2f} s, of which loading {loaded - start:.2f} s")
    print(f"a page: {(time.process_time() - answered) / pages:.3f} s")
    print(f"peak memory: {peak_megabytes() - imported:.0f} MB")
    print(f"operations a page: {operations(arguments.export, arguments.others) / pages:,.0f}")


if __name__ == "__main__":
    main()
