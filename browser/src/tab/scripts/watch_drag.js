// Starts to record how a native drag from this element ends, and returns how the last one did:
// "none" if nothing took the drop. A drag that the page makes from mouse events leaves no record.
function watchDrag({ starts }) {
  const key = Symbol.for("doorward.drag");
  const last = this[key];
  last?.listening.abort();
  delete this[key];
  if (starts) {
    const record = (this[key] = { listening: new AbortController() });
    const onEnd = ({ dataTransfer }) => (record.effect = dataTransfer.dropEffect);
    const options = { capture: true, signal: record.listening.signal };
    this.ownerDocument.addEventListener("dragend", onEnd, options);
  }
  return last?.effect;
}
