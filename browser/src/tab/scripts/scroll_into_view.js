// Scrolls to this element if it is out of view, or with `centres` in any case.
function scrollIntoView({ centres }) {
  // A styled checkbox is often hidden far off the screen, and only its label is on it.
  const box = this.getBoundingClientRect();
  const isAway = box.width === 0 || box.right + scrollX <= 0 || box.bottom + scrollY <= 0;
  const element = (isAway && this.labels?.[0]) || this;
  const { top, right, bottom, left } = element.getBoundingClientRect();
  const isInView = top >= 0 && left >= 0 && bottom <= innerHeight && right <= innerWidth;
  // In a frame, being in view says nothing about the frame itself.
  const block = centres || !isInView ? "center" : "nearest";
  element.scrollIntoView({ block, inline: centres ? "center" : "nearest", behavior: "instant" });
}
