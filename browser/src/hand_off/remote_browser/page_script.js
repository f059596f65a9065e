// Runs in every frame of a hand-off. It reports what a picture of the page cannot show.
(() => {
  const binding = globalThis.doorwardReport;
  delete globalThis.doorwardReport;
  const report = (message) => binding?.(JSON.stringify(message));

  // The phone's passkeys do not reach this browser. Refusing at once makes a site offer another way.
  for (const method of ["get", "create"]) {
    const original = navigator.credentials?.[method].bind(navigator.credentials);
    if (!original) break;
    navigator.credentials[method] = (options) =>
      options?.publicKey && options.mediation !== "conditional"
        ? Promise.reject(new DOMException("No passkey is available.", "NotAllowedError"))
        : original(options);
  }

  // A <select> opens outside the picture, so the live view shows its options instead.
  addEventListener(
    "mousedown",
    (event) => {
      const list = event.composedPath().find((node) => node.localName === "select");
      if (!list || list.disabled || list.multiple || list.size > 1) return;
      event.preventDefault();
      list.focus();
      globalThis[Symbol.for("doorward.pick")] = (index) => {
        list.selectedIndex = index;
        for (const type of ["input", "change"]) {
          list.dispatchEvent(new Event(type, { bubbles: true }));
        }
      };
      const choice = ({ label, selected, disabled }) => ({ label, selected, disabled });
      report({ choices: [...list.options].map(choice) });
    },
    true,
  );

  // A password field stays one when "Show" has made it a text field.
  const secrets = new WeakSet();
  const markSecret = (node) => secrets.add(node);
  const isSecret = (node) => {
    if (node.type === "password") markSecret(node);
    return secrets.has(node);
  };
  new MutationObserver((changes) => {
    for (const { target, oldValue } of changes) if (oldValue === "password") markSecret(target);
  }).observe(document, { subtree: true, attributeFilter: ["type"], attributeOldValue: true });

  // The phone's keyboard shrinks the view, and could hide the focused field.
  addEventListener("resize", () => {
    if (document.activeElement?.matches("input, textarea")) {
      document.activeElement.scrollIntoView({ block: "center" });
    }
  });

  // Each field says which keyboard it asks for.
  const MODES = ["text", "numeric", "decimal", "tel", "email", "url", "search"];
  const needs = (node) => {
    const oneTimeCode = /\bone-time-code\b/i.test(node.autocomplete);
    const takesDigits = /^(\\d|\[0-9\])[*+{]/.test(node.pattern) || oneTimeCode;
    const byType = { number: "decimal", text: "", password: "" }[node.type] ?? node.type;
    const asked = [node.inputMode, byType, takesDigits ? "numeric" : "text"];
    const inputMode = asked.find((mode) => MODES.includes(mode));
    return { secret: isSecret(node), keyboard: { inputMode, oneTimeCode } };
  };
  addEventListener("focusin", (event) => report({ focus: needs(event.composedPath()[0]) }), true);

  // What was typed is unsent until its form is submitted. Without a form, any button may send it.
  const unsent = new Set();
  const markSent = (form) =>
    unsent.forEach((node) => (node.form ?? null) === form && unsent.delete(node));
  const isButton = (node) =>
    node.matches?.("button, a, [role=button], [type=button], [type=submit]");
  addEventListener("input", (event) => unsent.add(event.composedPath()[0]), true);
  addEventListener("submit", ({ target }) => markSent(target), true);
  addEventListener("keydown", ({ key }) => key === "Enter" && markSent(null), true);
  addEventListener("click", (event) => event.composedPath().some(isButton) && markSent(null), true);

  // The top frame reports where the text fields are, so that a tap on one opens the keyboard. Only
  // its parent knows where a frame is, so a frame passes its fields up. The page never sees those.
  const MAX_FIELDS = 200;
  const NO_TEXT = /^(button|checkbox|color|file|hidden|image|radio|range|reset|submit)$/;
  const [outer, fieldsByFrame] = [parent, new WeakMap()];
  const takesText = (node) =>
    node?.matches("input, textarea, iframe, [contenteditable]") && !NO_TEXT.test(node.type);
  const isVisible = (node) => {
    const { height, right } = node.getBoundingClientRect();
    return height > 0 && right > 0 && node.checkVisibility({ visibilityProperty: true });
  };
  const descendants = (root) =>
    [...root.querySelectorAll("*")].flatMap((node) =>
      node.shadowRoot ? [node, ...descendants(node.shadowRoot)] : node,
    );
  const fieldsAt = (node) => {
    const { left, top, right, bottom } = node.getBoundingClientRect();
    const inner = fieldsByFrame.get(node.contentWindow);
    if (!inner) {
      const control = node.control ?? node;
      const isUnsent = unsent.has(control) && control.value !== "";
      return { left, top, right, bottom, ...needs(control), isUnsent };
    }
    const x = (offset) => Math.min(Math.max(left + node.clientLeft + offset, left), right);
    const y = (offset) => Math.min(Math.max(top + node.clientTop + offset, top), bottom);
    return inner.map((field) => moved(field, x, y));
  };
  const moved = ({ left, top, right, bottom, ...rest }, x, y) => ({
    ...rest,
    left: x(left),
    top: y(top),
    right: x(right),
    bottom: y(bottom),
  });
  let lastReported;
  const reportLayout = () => {
    const { offsetLeft, offsetTop, scale, width } = visualViewport;
    const fields = descendants(document)
      .filter((node) => takesText(node.control ?? node) && isVisible(node))
      .filter((node) => !node.control || isVisible(node.control))
      .flatMap(fieldsAt)
      .slice(0, MAX_FIELDS)
      .map((field) =>
        moved(
          field,
          (x) => x - offsetLeft,
          (y) => y - offsetTop,
        ),
      );
    const layout = { scale, isCropped: width + 1 < innerWidth, fields };
    if (lastReported === (lastReported = JSON.stringify(layout))) return;
    if (outer === window) report({ layout });
    else outer.postMessage({ doorwardFields: fields }, "*");
  };
  // Another site's frame could send anything, which must not spoil the report of this one.
  const isField = (field) =>
    [field?.left, field?.top, field?.right, field?.bottom].every(Number.isFinite) &&
    MODES.includes(field.keyboard?.inputMode);
  const copyField = ({ left, top, right, bottom, secret, keyboard, isUnsent }) => ({
    left,
    top,
    right,
    bottom,
    secret: Boolean(secret),
    keyboard: { inputMode: keyboard.inputMode, oneTimeCode: Boolean(keyboard.oneTimeCode) },
    isUnsent: Boolean(isUnsent),
  });
  addEventListener(
    "message",
    (event) => {
      const fields = event.data?.doorwardFields;
      if (!Array.isArray(fields) || !event.source) return;
      event.stopImmediatePropagation();
      fieldsByFrame.set(event.source, fields.slice(0, MAX_FIELDS).filter(isField).map(copyField));
      reportLayout();
    },
    true,
  );
  for (const type of ["DOMContentLoaded", "resize", "input"]) addEventListener(type, reportLayout);
  setInterval(reportLayout, 250);
})();
