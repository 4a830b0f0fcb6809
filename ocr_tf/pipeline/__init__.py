"""The stages of reading, in order: `page`, `detection`, `orientation`, `lines`, `recognition`, `decoding`.

`predictor` runs one after another, `tuning` holds their thresholds, and `runtime` runs their networks.
`ocr_tf.export.graph` has the same stages in TensorFlow. It calls the functions that take `xp`, the array
library, with tensors: so these may not branch on values, or use an array's methods.
"""
