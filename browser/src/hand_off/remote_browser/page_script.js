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
  const secretIds = new WeakMap();
  const markSecret = (node) => secretIds.has(node) || secretIds.set(node, String(Math.random()));
  const isSecret = (node) => {
    if (node.type === "password") markSecret(node);
    return secretIds.has(node);
  };
  new MutationObserver((changes) => {
    for (const { target, oldValue } of changes) if (oldValue === "password") markSecret(target);
  }).observe(document, { subtree: true, attributeFilter: ["type"], attributeOldValue: true });
  addEventListener(
    "focusin",
    (event) => report({ secret: isSecret(event.composedPath()[0]) }),
    true,
  );
  addEventListener(
    "input",
    (event) => {
      const node = event.composedPath()[0];
      if (isSecret(node)) report({ typed: { field: secretIds.get(node), value: node.value } });
    },
    true,
  );

  // The phone's keyboard shrinks the view, and could hide the focused field.
  addEventListener("resize", () => {
    if (document.activeElement?.matches("input, textarea")) {
      document.activeElement.scrollIntoView({ block: "center" });
    }
  });

  // The top frame reports where its text fields are, so that a tap on one opens the keyboard.
  if (window !== top) return;
  const NO_TEXT = /^(button|checkbox|color|file|hidden|image|radio|range|reset|submit)$/;
  const takesText = (node) =>
    node?.matches("input, textarea, iframe, [contenteditable]") && !NO_TEXT.test(node.type);
  const descendants = (root) =>
    [...root.querySelectorAll("*")].flatMap((node) =>
      node.shadowRoot ? [node, ...descendants(node.shadowRoot)] : node,
    );
  const field = (node) => {
    const box = node.getBoundingClientRect();
    const [left, top, right, bottom] = [box.left, box.top, box.right, box.bottom].map(Math.round);
    return { left, top, right, bottom, secret: isSecret(node.control ?? node) };
  };
  let lastReported;
  const reportFields = () => {
    const fields = descendants(document)
      .filter((node) => takesText(node.control ?? node))
      .map(field)
      .filter(({ top, bottom }) => bottom > Math.max(top, 0) && top < innerHeight);
    if (lastReported !== (lastReported = JSON.stringify(fields))) report({ fields });
  };
  addEventListener("DOMContentLoaded", reportFields);
  addEventListener("resize", reportFields);
  setInterval(reportFields, 250);
})();
