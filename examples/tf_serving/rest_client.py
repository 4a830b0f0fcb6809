"""Print the words in images, as read by TF Serving or `ocr-tf serve`. Needs only the standard library."""

import argparse
import base64
import json
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any


def predict(model_url: str, images: list[bytes]) -> list[dict[str, Any]]:
    """The outputs for each image."""
    instances = [{"b64": base64.b64encode(image).decode()} for image in images]
    body = json.dumps({"signature_name": "serving_default", "instances": instances}).encode()
    request = urllib.request.Request(f"{model_url}:predict", body, {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=60) as response:
        return json.load(response)["predictions"]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="+", type=Path)
    parser.add_argument("--url", default="http://127.0.0.1:8501/v1/models/ocr")
    options = parser.parse_args(arguments)
    try:
        predictions = predict(options.url, [path.read_bytes() for path in options.images])
    except urllib.error.HTTPError as error:
        sys.exit(f"{options.url}: {error.code} {error.read().decode(errors='replace')}")
    except OSError as error:
        sys.exit(f"{error.filename or options.url}: {error.strerror or error}")

    for path, outputs in zip(options.images, predictions, strict=True):
        if outputs["error"]:
            print(f"{path}: {outputs['error']}", file=sys.stderr)
        for word in range(outputs["count"]):  # What follows is padding.
            x, y = outputs["quads"][word][0]
            print(f"{path}\t{x:.0f}\t{y:.0f}\t{outputs['confidences'][word]:.2f}\t{outputs['texts'][word]}")
    return int(any(outputs["error"] for outputs in predictions))


if __name__ == "__main__":
    sys.exit(main())
