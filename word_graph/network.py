"""The layout network: message passing between neighbouring words, and reasoning over pairs of blocks."""

from typing import Any

import keras
from keras import layers, ops

from word_graph.blocks import BLOCK_FEATURES, PAIR_FEATURES
from word_graph.graph import EDGE_FEATURES, NEIGHBOURS, WORD_FEATURES
from word_graph.page import FLAGS, LINKS, ROLES


@keras.saving.register_keras_serializable("word_graph")
class Gather(layers.Layer):
    """From [words, channels] and [words, neighbours] to [words, neighbours, channels]."""

    def call(self, values: Any, neighbours: Any) -> Any:
        return ops.take(values, neighbours, axis=0)


@keras.saving.register_keras_serializable("word_graph")
class OuterSum(layers.Layer):
    """From two of [pages, blocks, channels] to [pages, blocks, blocks, channels]."""

    def call(self, first: Any, second: Any) -> Any:
        return first[:, :, None] + second[:, None]


@keras.saving.register_keras_serializable("word_graph")
class Triangles(layers.Layer):
    """For each pair of blocks, a sum over the ways from one to the other through a third.

    So a pair learns that a heading spans both, or that a chain of others joins them.
    """

    def call(self, legs: Any, pairs: Any) -> Any:
        there, on = ops.split(ops.transpose(legs * ops.relu(pairs[..., :1]), (0, 3, 1, 2)), 2, axis=1)
        return ops.log(1 + ops.transpose(ops.matmul(there, on), (0, 2, 3, 1)))


@keras.saving.register_keras_serializable("word_graph")
class Antisymmetric(layers.Layer):
    def call(self, scores: Any) -> Any:
        return scores[..., 0] - ops.transpose(scores[..., 0], (0, 2, 1))


def build_word_graph(
    *, width: int = 96, message: int = 20, rounds: int = 8, pair_width: int = 32, pair_rounds: int = 3
) -> keras.Model:
    """Two halves that share no layer, so either may be given dummy inputs.

    From a `Graph`'s words, neighbours and edges come each edge's `LINKS` and each word's `ROLES` and `FLAGS`.
    Several pages make one graph. From `block_features` come the odds that one block is read before another.
    All outputs are logits.
    """
    words = keras.Input((WORD_FEATURES,), name="words")
    neighbours = keras.Input((NEIGHBOURS,), dtype="int32", name="neighbours")
    edges = keras.Input((NEIGHBOURS, EDGE_FEATURES), name="edges")
    blocks = keras.Input((None, BLOCK_FEATURES), name="blocks")
    pairs = keras.Input((None, None, PAIR_FEATURES), name="pairs")

    ways = layers.Dense(24, "relu")(edges)
    x = layers.Dense(width)(layers.Dense(3 * width // 2, "relu")(_joined(words, edges)))
    for number in range(rounds):
        if number % 4 == 0:  # Each gate serves several rounds, as it costs more than it would teach anew.
            gates = layers.Dense(message, "sigmoid")(ways)
        own = layers.LayerNormalization()(x)
        heard = layers.Multiply()([Gather()(layers.Dense(message)(own), neighbours), gates])
        x = layers.Add()([x, layers.Dense(width)(layers.Dense(width, "relu")(_joined(own, heard)))])
    x = layers.LayerNormalization()(x)
    roles = layers.Dense(len(ROLES) + len(FLAGS), name="output_roles")(layers.Dense(width, "relu")(x))
    # A word has its own say on each of its edges.
    near = layers.Reshape((NEIGHBOURS, 24))(layers.Dense(NEIGHBOURS * 24)(x))
    met = layers.Add()([near, Gather()(layers.Dense(24)(x), neighbours), layers.Dense(24)(ways)])
    links = layers.Dense(len(LINKS), name="output_links")(layers.Dense(24, "relu")(layers.ReLU()(met)))

    block = layers.Dense(64, "relu")(blocks)
    z = OuterSum()(layers.Dense(pair_width)(block), layers.Dense(pair_width)(block))
    z = layers.Dense(pair_width)(layers.ReLU()(layers.Add()([z, layers.Dense(pair_width)(pairs)])))
    for _ in range(pair_rounds):
        own = layers.LayerNormalization()(z)
        legs = layers.Dense(pair_width, "relu", bias_initializer=keras.initializers.Constant(-1))(own)
        seen = layers.Concatenate()([own, Triangles()(legs, pairs)])
        z = layers.Add()([z, layers.Dense(pair_width)(layers.Dense(3 * pair_width // 2, "relu")(seen))])
    order = Antisymmetric(name="output_order")(layers.Dense(1, use_bias=False, name="output_first")(z))
    return keras.Model([words, neighbours, edges, blocks, pairs], [links, roles, order], name="word_graph")


def _joined(own: Any, of_neighbours: Any) -> Any:
    """Each neighbour has its own weights, as each place of a convolution's kernel has."""
    flat = layers.Reshape((NEIGHBOURS * of_neighbours.shape[-1],))(of_neighbours)
    return layers.Concatenate()([own, flat])
