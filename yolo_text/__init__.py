"""Word detectors: networks, targets, loss, decoding and NMS."""
