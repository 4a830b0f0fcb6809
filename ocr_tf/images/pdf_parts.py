"""What a PDF's page is drawn from, as pikepdf finds it. PDFium tells of no mask, damage or unit."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, BinaryIO, cast

from ocr_tf.images.limits import Unreadable, check_embedded_pixels, check_pixels
from ocr_tf.images.pdf_damage import is_damaged_content, is_damaged_image, is_plainly_sound
from ocr_tf.images.sources import read_at

if TYPE_CHECKING:
    import pikepdf

Size = tuple[int, int]

DAMAGED_IMAGE = "an image on the page is damaged"
DAMAGED_CONTENT = "the page's content is damaged"
_DEEPEST_PAGE_TREE = 64
_OBJECT = re.compile(rb"\b(\d{1,10})\s+(\d{1,5})\s+obj")
_RESOURCE_KINDS = {"Do": "/XObject", "gs": "/ExtGState", "scn": "/Pattern"}


@dataclass
class PageParts:
    mask_sizes: dict[Size, set[Size]] = field(default_factory=lambda: defaultdict(set))
    """By the size of the image that each is on. A layered scan keeps its text in a fine mask."""
    all_known: bool = True
    """Whether those are all the masks."""
    is_one_missing: bool = False
    """Whether the page draws an image or form that its resources do not list."""
    unit: float = 1
    """The points in one of the page's units."""


class PartsFinder:
    def __init__(self, stream: IO[bytes], password: str | None) -> None:
        self._stream, self._password = stream, password or ""
        self._is_plainly_sound: bool | None = None
        self._document: pikepdf.Pdf | None = None
        self._page_ids: list[tuple[int, int]] | None = None

    def checked_parts(self, number: int, is_only_drawn: bool, scales_down: bool) -> PageParts:
        """Refuses a page of which a part is lost, damaged or too large.

        It `is_only_drawn` if PDFium finds text or lines on it, and no image.
        """
        if self._is_plainly_sound is None and is_only_drawn:
            self._is_plainly_sound = is_plainly_sound(self._stream)
        if self._is_plainly_sound and is_only_drawn:
            return PageParts()
        walk = _Walk(scales_down)
        walk.attempt(lambda: walk.page(self._page(number), lambda page: page.objgen in self._blank_pages))
        return walk.finish()

    def close(self) -> None:
        """Frees the objects that have been parsed. A further page opens the file again."""
        if self._document is not None:
            self._document.close()
        self._document = None

    @cached_property
    def _blank_pages(self) -> set[tuple[int, int]]:
        """The objects whose content is written as null, which pikepdf does not tell from a lost one."""
        content, pages = read_at(self._stream, 0, -1), set()
        for null in re.finditer(rb"/Contents\s*null", content):
            before = content[content.rfind(b"endobj", 0, null.start()) + 1 : null.start()]
            pages |= {(int(number), int(generation)) for number, generation in _OBJECT.findall(before)}
        return pages

    def _page(self, number: int) -> Any:
        """By its object's number, since pikepdf finds a page by parsing and keeping all of them."""
        import pikepdf

        if self._page_ids is None:
            self._page_ids = []  # A file that cannot be opened is tried once.
            self._page_ids = [page.obj.objgen for page in self._opened().pages]
            self.close()
        page_id = self._page_ids[number - 1]
        page = self._opened().get_object(page_id)
        # A page that stands twice in the tree is a copy that only the listing makes.
        return page if isinstance(page, pikepdf.Dictionary) else self._opened().pages[number - 1].obj

    def _opened(self) -> "pikepdf.Pdf":
        import pikepdf

        if self._document is None:
            self._stream.seek(0)
            self._document = pikepdf.open(
                cast(BinaryIO, self._stream), password=self._password, inherit_page_attributes=False
            )
        return self._document


class _Walk:
    """Over what a page uses, as its resources may list other pages' too."""

    def __init__(self, scales_down: bool) -> None:
        self._scales_down, self._parts = scales_down, PageParts()
        self._pending: list[tuple[Any, Any, bool]] = []
        self._seen: set[tuple[tuple[int, int], bool]] = set()

    def attempt(self, step: Callable[..., None], *arguments: Any) -> None:
        try:
            step(*arguments)
        except (Unreadable, MemoryError):
            raise
        except Exception:  # PDFium draws many an odd page that pikepdf cannot parse.
            self._parts.all_known = False

    def page(self, page: Any, is_blank: Callable[[Any], bool]) -> None:
        import pikepdf

        if isinstance(unit := page.get("/UserUnit"), int | Decimal) and unit > 0:
            self._parts.unit = float(unit)
        contents = _listed(page).get("/Contents", [])
        for stream in contents if isinstance(contents, pikepdf.Array | list) else [contents]:
            is_lost = stream is None and not is_blank(page)
            if is_lost or (isinstance(stream, pikepdf.Stream) and is_damaged_content(stream)):
                raise Unreadable(DAMAGED_CONTENT)
        self.attempt(self._follow, page, _resources(page), False)
        self._pending += [(appearance, {}, False) for appearance in _appearances(page)]

    def finish(self) -> PageParts:
        while self._pending:
            self.attempt(self._visit, *self._pending.pop())
        return self._parts

    def _follow(self, content: Any, resources: Any, is_mask: bool) -> None:
        import pikepdf

        if not any(kind in resources for kind in _RESOURCE_KINDS.values()):
            return
        used = {
            (_RESOURCE_KINDS[str(instruction.operator)], str(name))
            for instruction in pikepdf.parse_content_stream(content, " ".join(_RESOURCE_KINDS))
            for name in list(instruction.operands)[-1:]
            if isinstance(name, pikepdf.Name)
        }
        for kind, name in sorted(used):
            if (item := resources.get(kind, {}).get(name)) is not None:
                self._pending.append((item, resources, is_mask))
            elif kind == "/XObject":
                if name in _listed(resources.get(kind, {})):
                    raise Unreadable(DAMAGED_CONTENT)
                self._parts.all_known, self._parts.is_one_missing = False, True

    def _visit(self, item: Any, resources: Any, is_mask: bool) -> None:
        import pikepdf

        if not isinstance(item, pikepdf.Stream):
            if isinstance(mask := item.get("/SMask"), pikepdf.Dictionary):  # It may hold anything.
                self._parts.all_known = False
                self._pending.append((mask.G, resources, True))
        elif (item.objgen, is_mask) not in self._seen:
            self._seen.add((item.objgen, is_mask))
            if item.get("/Subtype") == "/Image":
                self._image(item, is_mask)
            elif is_damaged_content(item):
                raise Unreadable(DAMAGED_CONTENT)
            else:
                self._follow(item, item.get("/Resources", resources), is_mask)

    def _image(self, image: Any, is_mask: bool) -> None:
        import pikepdf

        masks = [mask for key in ("/Mask", "/SMask") if isinstance(mask := image.get(key), pikepdf.Stream)]
        for mask in [*masks, *([image] if is_mask else [])]:  # PDFium decodes a mask whole.
            check_pixels(*_size(mask), "make the page's mask smaller")
        check_embedded_pixels(*_size(image), self._scales_down)
        self._parts.mask_sizes[_size(image)].update(map(_size, masks))
        if any(map(is_damaged_image, (image, *masks))):
            raise Unreadable(DAMAGED_IMAGE)


def _listed(dictionary: Any) -> dict[str, Any]:
    """With None for an object that the file has lost, whose key pikepdf otherwise hides."""
    return dict(dictionary.items())


def _resources(page: Any) -> Any:
    """Its own, or else those that it inherits."""
    for _ in range(_DEEPEST_PAGE_TREE):  # A damaged tree may be a loop.
        if "/Resources" in page or "/Parent" not in page:
            break
        page = page.Parent
    return page.get("/Resources", {})


def _size(image: Any) -> Size:
    return max(int(image.Width), 1), max(int(image.Height), 1)


def _appearances(page: Any) -> Iterator[Any]:
    import pikepdf

    for annotation in page.get("/Annots", ()):
        if isinstance(annotation, pikepdf.Dictionary) and (states := annotation.get("/AP")) is not None:
            normal = states.get("/N")
            if isinstance(normal, pikepdf.Dictionary):
                normal = normal.get(str(annotation.get("/AS", "/Off")))
            if isinstance(normal, pikepdf.Stream):
                yield normal
