// Gives each block's lines, with the ink box of every character, and then turns the blocks.
async () => {
  await Promise.allSettled([...document.fonts].map((font) => font.load()));
  const edge = 8;
  const fits = (box) => box.right < innerWidth - edge && box.bottom < innerHeight - edge;
  const pen = document.createElement("canvas").getContext("2d");
  const blocks = [];
  for (const block of document.querySelectorAll("div")) {
    const frame = block.getBoundingClientRect();
    if (!block.firstChild || block.getClientRects().length > 1 || !fits(frame)) {
      block.style.visibility = "hidden";
      continue;
    }
    const style = getComputedStyle(block);
    pen.font = `${style.fontSize} ${style.fontFamily}`;
    const { fontBoundingBoxAscent: ascent, actualBoundingBoxAscent: xHeight } = pen.measureText("x");
    const range = document.createRange();
    const lines = [];
    let offset = 0;
    for (const character of block.textContent) {
      range.setStart(block.firstChild, offset);
      range.setEnd(block.firstChild, (offset += character.length));
      const place = [...range.getClientRects()].at(character === " " ? 0 : -1);
      if (!place) continue;
      const baseline = place.top + ascent;
      if (!lines.length || baseline > lines.at(-1).baseline + ascent / 2) {
        lines.push({ baseline, text: "", boxes: [] });
      }
      const ink = pen.measureText(character);
      lines.at(-1).text += character;
      lines.at(-1).boxes.push([
        place.left - ink.actualBoundingBoxLeft,
        baseline - ink.actualBoundingBoxAscent,
        place.left + ink.actualBoundingBoxRight,
        baseline + ink.actualBoundingBoxDescent,
      ]);
    }
    // A tall or wide block may turn only as far as the room around it allows.
    const most = (Math.atan((2 * edge) / Math.max(frame.width, frame.height)) * 180) / Math.PI;
    const degrees = Math.max(-most, Math.min(most, Number(block.dataset.degrees)));
    blocks.push({ lines, xHeight, degrees, centre: [frame.left + frame.width / 2, frame.top + frame.height / 2] });
    block.style.transform = `rotate(${degrees}deg)`;
  }
  return blocks;
}
