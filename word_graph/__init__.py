"""Page layout from word boxes: a graph network finds lines, blocks, roles and cells, and orders the blocks.

Only `network` and `loss` import Keras.
"""
