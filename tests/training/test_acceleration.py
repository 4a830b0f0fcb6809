import numpy as np
import pytest
import tensorflow as tf

from crnn.published import build_namysl_hybrid, build_namysl_peephole
from ocr_tf.training.optimisation.acceleration import training_twin

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("build", [build_namysl_hybrid, build_namysl_peephole])
def test_the_fused_twin_has_the_networks_outputs_and_gradients(build):
    network, chance = build(5, scale=0.03, dropout=0), np.random.default_rng(0)
    network.set_weights(
        [weights + chance.uniform(0, 0.1, weights.shape) for weights in network.get_weights()]
    )
    batch = tf.constant(chance.normal(size=(2, 32, 24, 3)), tf.float32)

    def outputs_and_gradients(model):
        with tf.GradientTape() as tape:
            outputs = model(batch, training=True)
            loss = tf.reduce_sum(outputs**2)
        return [outputs, *tape.gradient(loss, model.trainable_variables)]

    fused = training_twin(network, bfloat16=False, fuse_lstm=True)
    for ours, plain in zip(outputs_and_gradients(fused), outputs_and_gradients(network), strict=True):
        np.testing.assert_allclose(ours, plain, rtol=0.02, atol=0.01)
