// Runs in every frame of a hand-off. It brings out what a picture of the page cannot show.
(() => {
  const report = globalThis.doorwardReport;
  delete globalThis.doorwardReport;
  const tell = (news) => report?.(JSON.stringify(news));

  // The phone's passkeys do not reach this browser. Refusing at once makes a site offer another way.
  for (const method of ["get", "create"]) {
    const original = navigator.credentials?.[method].bind(navigator.credentials);
    if (!original) break;
    navigator.credentials[method] = (options) =>
      options?.publicKey && options.mediation !== "conditional"
        ? Promise.reject(new DOMException("No passkey is available.", "NotAllowedError"))
        : original(options);
  }

  // A list drops down outside the page, so its options are shown by Doorward.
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
      tell({ choices: [...list.options].map(choice) });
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
  addEventListener("focusin", (event) => tell({ secret: isSecret(event.composedPath()[0]) }), true);
  addEventListener(
    "input",
    (event) => {
      const node = event.composedPath()[0];
      if (isSecret(node)) tell({ typed: { field: secretIds.get(node), value: node.value } });
    },
    true,
  );

  // The phone's keyboard has taken the lower part of the screen.
  addEventListener("resize", () => {
    if (document.activeElement?.matches("input, textarea")) {
      document.activeElement.scrollIntoView({ block: "center" });
    }
  });

  if (window !== top) return;
  const NO_TEXT = /^(button|checkbox|color|file|hidden|image|radio|range|reset|submit)$/;
  const takesText = (node) =>
    node?.matches("input, textarea, iframe, [contenteditable]") && !NO_TEXT.test(node.type);
  const within = (root) =>
    [...root.querySelectorAll("*")].flatMap((node) =>
      node.shadowRoot ? [node, ...within(node.shadowRoot)] : node,
    );
  const field = (node) => {
    const box = node.getBoundingClientRect();
    const [left, top, right, bottom] = [box.left, box.top, box.right, box.bottom].map(Math.round);
    return { left, top, right, bottom, secret: isSecret(node.control ?? node) };
  };
  let told;
  const survey = () => {
    const fields = within(document)
      .filter((node) => takesText(node.control ?? node))
      .map(field)
      .filter(({ top, bottom }) => bottom > Math.max(top, 0) && top < innerHeight);
    if (told !== (told = JSON.stringify(fields))) tell({ fields });
  };
  addEventListener("DOMContentLoaded", survey);
  addEventListener("resize", survey);
  setInterval(survey, 250);
})();
