// Finds a point of the viewport at which the mouse hits this element, or else what covers it.
// For an <iframe>, `inner` is the point within its document. Returns nothing if it is not in view.
function aim({ inner }) {
  const view = this.ownerDocument.defaultView;
  const labels = [...(this.labels ?? [])];

  const pointsOf = (element) =>
    [...element.getClientRects()].slice(0, 10).flatMap((box) => {
      const [left, right] = [Math.max(box.left, 0), Math.min(box.right, view.innerWidth)];
      const [top, bottom] = [Math.max(box.top, 0), Math.min(box.bottom, view.innerHeight)];
      if (right <= left || bottom <= top) return [];
      const shares = [0.5, 0.15, 0.85];
      return shares.flatMap((down) =>
        shares.map((across) => [left + (right - left) * across, top + (bottom - top) * down]),
      );
    });

  const throughFrame = ([x, y]) => {
    const [box, style] = [this.getBoundingClientRect(), view.getComputedStyle(this)];
    const left = this.clientLeft + parseFloat(style.paddingLeft);
    const top = this.clientTop + parseFloat(style.paddingTop);
    const [scaleX, scaleY] = [box.width / this.offsetWidth, box.height / this.offsetHeight];
    return [box.left + (left + x) * scaleX, box.top + (top + y) * scaleY];
  };

  // 2 for a hit on the element, 1 for a hit on another control inside it, and 0 for a miss.
  const root = this.getRootNode();
  const score = (hit) => {
    // Text in a slot is reported as the host of the shadow tree.
    if (hit === root.host) return 2;
    let isControl = false;
    for (let node = hit; node; node = node.assignedSlot ?? node.parentNode ?? node.host) {
      if (node === this) return isControl ? 1 : 2;
      if (labels.includes(node)) return isControl ? 0 : 2;
      isControl ||= node.matches?.("a[href], button, input, select, textarea");
    }
    return 0;
  };

  const isShown = (element) => view.getComputedStyle(element).visibility === "visible";
  const points = inner
    ? [throughFrame(inner)]
    : [this, ...labels].filter(isShown).flatMap(pointsOf);
  const hits = points
    .map((point) => ({ point, hit: root.elementFromPoint(...point) }))
    .filter(({ hit }) => hit);
  const best = hits.find(({ hit }) => score(hit) === 2) ?? hits.find(({ hit }) => score(hit) === 1);
  if (best) return { point: best.point };
  if (hits.length === 0) return null;

  const [{ point, hit }] = hits;
  const mark = hit.id ? `#${hit.id}` : hit.classList[0] ? `.${hit.classList[0]}` : "";
  const text = (hit.getAttribute("aria-label") ?? hit.innerText ?? "").trim().replace(/\s+/g, " ");
  const quoted = text ? ` ${JSON.stringify(text.slice(0, 80))}` : "";
  return { point, cover: `<${hit.localName}${mark.slice(0, 60)}>${quoted}` };
}
