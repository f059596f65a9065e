// Runs in every frame of a hand-off. A browser makes mouse events of a tap, but not of a drag or a
// long press. This does, so that a slider or a button that listens only for the mouse works too.
(() => {
  const HOLD_MILLIS = 250;
  const LONG_PRESS_MILLIS = 500;
  // The finger that is down, unless the page handles it as touch or it scrolls.
  let press;

  /** Returns whether the page has claimed the event. */
  const mouse = (type, { clientX, clientY, screenX, screenY }) => {
    const buttons = type === "mouseup" ? 0 : 1;
    const flags = { bubbles: true, cancelable: true, composed: true, view: window, buttons };
    const event = new MouseEvent(type, { ...flags, clientX, clientY, screenX, screenY });
    return !press.path[0].dispatchEvent(event);
  };
  const pressButton = () => {
    if (press.isDown) return;
    press.isDown = true;
    press.isClaimed = mouse("mousedown", press.start);
  };
  const release = (touch) => {
    clearTimeout(press?.timer);
    if (press?.isDown) mouse("mouseup", touch);
    press = undefined;
  };
  const scrollsSideways = (node) =>
    node === document.documentElement
      ? node.scrollWidth > visualViewport.width + 1
      : node instanceof Element &&
        node.scrollWidth > node.clientWidth + 1 &&
        /auto|scroll/.test(getComputedStyle(node).overflowX);

  addEventListener("touchstart", (event) => {
    const [start, path] = [event.touches[0], event.composedPath()];
    release(start);
    if (event.defaultPrevented || path[0].matches?.("input, select, textarea")) return;
    press = { start, path, since: event.timeStamp, timer: setTimeout(pressButton, HOLD_MILLIS) };
  });

  addEventListener(
    "touchmove",
    (event) => {
      if (!press) return;
      const touch = event.touches[0];
      if (!press.hasMoved) {
        const [x, y] = [touch.clientX - press.start.clientX, touch.clientY - press.start.clientY];
        const isSideways = Math.abs(x) > Math.abs(y);
        if (event.defaultPrevented || !(isSideways || press.isClaimed)) return release(touch);
        press.hasMoved = true;
        pressButton();
        press.isClaimed ||= !press.path.some(scrollsSideways);
      }
      // Otherwise the browser would begin to scroll, and cancel the page's pointer events.
      if (press.isClaimed && event.cancelable) event.preventDefault();
      mouse("mousemove", touch);
    },
    { passive: false },
  );

  for (const type of ["touchend", "touchcancel"]) {
    addEventListener(
      type,
      (event) => {
        // As on a phone, a long press is no click.
        const isLong = press?.isDown && event.timeStamp - press.since >= LONG_PRESS_MILLIS;
        if (isLong && event.cancelable) event.preventDefault();
        release(event.changedTouches[0]);
      },
      true,
    );
  }
})();
