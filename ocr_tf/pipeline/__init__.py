"""The stages of reading, in order: `page`, `detection`, `orientation`, `lines`, `recognition`, `decoding`.

`predictor` runs one after another, `tuning` holds their thresholds, and `runtime` runs their networks.
"""
