"""Taking the text that does not show out of a page, such as an earlier OCR layer."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeGuard

import pikepdf
from pikepdf import ContentStreamInstruction, Dictionary, Name, Operator

_SHOWING = ("Tj", "TJ", "'", '"')
_POSITIONING = ("Td", "TD", "Tm", "T*", "'", '"', "BT", "ET")

_Instructions = list[ContentStreamInstruction | pikepdf.ContentStreamInlineImage]


def remove_hidden_text(
    pdf: pikepdf.Pdf, sheet: pikepdf.Page, is_blank: Sequence[bool], in_layers: bool
) -> bool:
    """From the page and the forms that it draws. Other pages may share those, so they are copied.

    `is_blank` has an entry for each string, in the order of drawing. Text in a layer that a viewer can switch
    on goes only with `in_layers`. Returns False, and changes nothing, if the strings are not those.
    """
    verdicts = list(reversed(is_blank))

    def cleaned(
        content: pikepdf.Object, resources: pikepdf.Object, is_layer: bool, outer: tuple[tuple[int, int], ...]
    ) -> tuple[bytes, Dictionary] | None:
        """New content and its resources, or None if there is nothing to remove."""
        old = pikepdf.parse_content_stream(content)
        forms = Dictionary(dict(resources.get("/XObject", Dictionary()).items()))
        redrawn, doomed, layers = list(old), set(), [is_layer or "/OC" in content]
        for index, instruction in enumerate(old):
            operator, operands = str(instruction.operator), list(instruction.operands)
            if operator in ("BMC", "BDC"):
                layers.append(layers[-1] or operands[:1] == [Name.OC])
            elif operator == "EMC" and len(layers) > 1:
                layers.pop()
            elif operator in _SHOWING and any(_strings(operands)):
                if verdicts.pop() and (in_layers or not layers[-1]):
                    doomed.add(index)
            elif operator == "Do" and operands and _is_form(form := forms.get(str(operands[0])), outer):
                inner = form.get("/Resources", resources)
                result = cleaned(form, inner, layers[-1], (*outer, form.objgen))
                if result:
                    entries = {
                        k: v for k, v in form.items() if k not in ("/Length", "/Filter", "/DecodeParms")
                    }
                    copy = pdf.make_stream(result[0], {**entries, "/Resources": result[1]})
                    name = Name(f"/OcrTfForm{copy.objgen[0]}")
                    forms[name], redrawn[index] = copy, ContentStreamInstruction([name], Operator("Do"))
        new = _without_strings(redrawn, doomed)
        if len(new) == len(old) and all(a is b for a, b in zip(new, old, strict=True)):
            return None
        return pikepdf.unparse_content_stream(new), Dictionary({**dict(resources.items()), "/XObject": forms})

    try:
        result = cleaned(sheet.obj, sheet.resources, False, ())
    except IndexError:
        return False
    if result and not verdicts:
        sheet.obj.Contents, sheet.obj.Resources = pdf.make_stream(result[0]), result[1]
        sheet.remove_unreferenced_resources()
    return not verdicts


def _strings(operands: list[Any]) -> Iterator[bytes]:
    for operand in operands[-1:]:
        items = operand if isinstance(operand, pikepdf.Array) else [operand]
        yield from (bytes(item) for item in items if isinstance(item, pikepdf.String))


def _is_form(item: object, outer: tuple[tuple[int, int], ...]) -> TypeGuard[pikepdf.Stream]:
    """And not one of those that draw it."""
    return isinstance(item, pikepdf.Stream) and item.get("/Subtype") == Name.Form and item.objgen not in outer


def _without_strings(instructions: _Instructions, doomed: set[int]) -> _Instructions:
    """A string stays if visible text runs on from its end, as that would otherwise move."""
    backwards: _Instructions = []
    leads_to_visible = False
    for index, instruction in reversed(list(enumerate(instructions))):
        operator = str(instruction.operator)
        if index in doomed and not leads_to_visible:
            if operator in _POSITIONING:  # These two also move to the next line.
                operands = [*list(instruction.operands)[:-1], pikepdf.String("")]
                backwards.append(ContentStreamInstruction(operands, instruction.operator))
        else:
            backwards.append(instruction)
            leads_to_visible |= operator in _SHOWING
        leads_to_visible &= operator not in _POSITIONING
    return backwards[::-1]
