"""XML labels: PAGE and ALTO."""

from collections import Counter
from collections.abc import Sequence

from lxml import etree

from ocr_tf.datasets.alto import read_alto
from ocr_tf.datasets.names import ImageIndex, sample_name
from ocr_tf.datasets.page_xml import read_page_xml
from ocr_tf.datasets.sources import SourceFile
from ocr_tf.datasets.xml_tree import parse_xml
from ocr_tf.samples import Sample

_READERS = {"PcGts": read_page_xml, "alto": read_alto}


def read_xml_files(files: Sequence[SourceFile], images: ImageIndex) -> list[Sample]:
    """Other kinds of XML, such as the METS file of a library's export, are passed over."""
    found = []
    for file in files:
        root = parse_xml(file)
        if reader := _READERS.get(etree.QName(root).localname):
            found += [(file, sample) for sample in reader(file, root, images)]
    # A sample is named after its image, unless several files name one, such as the PDF they came from.
    uses = Counter(sample.name for _, sample in found)
    for file, sample in found:
        if uses[sample.name] > 1:
            sample.name = sample_name(file.relative.name)
        sample.image = sample.image or images.find(sample.name, file)
    return [sample for _, sample in found]
