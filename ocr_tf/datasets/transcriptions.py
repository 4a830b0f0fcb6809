"""Text without boxes, in a file for each image such as `NAME.gt.txt`."""

from collections import Counter
from collections.abc import Sequence

from ocr_tf.samples import Sample
from ocr_tf.source_files import ImageIndex, SourceFile, sample_name


def read_transcriptions(files: Sequence[SourceFile], images: ImageIndex) -> list[Sample]:
    names = [sample_name(file.relative.name) for file in files]
    # OCRopus numbers the lines afresh in each page's folder.
    repeated = {name for name, count in Counter(names).items() if count > 1}
    return [
        Sample(
            str(file.relative.with_name(name)) if name in repeated else name,
            images.find(name, file),
            text=file.text.strip(),
        )
        for file, name in zip(files, names, strict=True)
    ]
