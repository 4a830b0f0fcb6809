"""The stages of `ocr_tf.pipeline` in TensorFlow operations, under the same names.

A rule that needs no loop stands only there, and is called from here with `tensors.xp` in NumPy's place.
"""
