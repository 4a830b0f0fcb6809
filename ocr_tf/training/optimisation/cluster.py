"""The devices that train together: one, several GPUs, or the workers that TF_CONFIG names."""

import json
import os

import tensorflow as tf

from ocr_tf.errors import InputError


class Cluster:
    """Create it before any other TensorFlow operation runs."""

    def __init__(self) -> None:
        self.worker = 0
        """This machine's number; 0 is the one that writes files."""
        if config := os.environ.get("TF_CONFIG"):
            self.worker = _worker_number(config)
            self.strategy = tf.distribute.MultiWorkerMirroredStrategy()
        elif len(tf.config.list_logical_devices("GPU")) > 1:
            self.strategy = tf.distribute.MirroredStrategy()
        else:
            self.strategy = tf.distribute.get_strategy()
        self.replicas = self.strategy.num_replicas_in_sync
        self.local_replicas = len(self.strategy.extended.worker_devices) if self.replicas > 1 else 1
        self.workers = self.replicas // self.local_replicas
        self._mean = tf.function(self._mean_over_replicas, input_signature=[tf.TensorSpec([], tf.float64)])

    def mean(self, value: float) -> float:
        """Workers decide by a shared clock, or one would stop while the others wait for its gradients."""
        return value if self.replicas == self.local_replicas else float(self._mean(value))

    def _mean_over_replicas(self, value: tf.Tensor) -> tf.Tensor:
        return self.strategy.reduce("MEAN", self.strategy.run(tf.identity, (value,)), axis=None)


def _worker_number(config: str) -> int:
    try:
        content = json.loads(config)
        cluster, task = content["cluster"], content["task"]
        cluster[task["type"]][task["index"]]
        return task["index"] + (len(cluster.get("chief", [])) if task["type"] == "worker" else 0)
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"TF_CONFIG: expected JSON with a cluster and this worker's task in it ({error!r})"
        ) from error
