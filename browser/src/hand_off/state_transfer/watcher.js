// Runs in every frame of a hand-off, in a world of its own that the page's scripts cannot reach. It
// reports the frame's origin, and what the person types as a password.
(() => {
  const MAX_CHARS = 256;
  const report = (message) => globalThis.doorwardWatch(JSON.stringify(message));
  const origins = [origin, ...(location.ancestorOrigins ?? [])].reverse();
  report({ opened: origins });

  // A password field stays one when "Show" has made it a text field.
  const secrets = new WeakSet();
  const isSecret = (node) =>
    secrets.has(node) ||
    node.type === "password" ||
    /\b(current|new)-password\b/.test(node.autocomplete) ||
    /^(pass(word|wd|phrase)|pwd)$/i.test(node.name) ||
    /disc|circle|square/.test(getComputedStyle(node).webkitTextSecurity);
  const isEditable = (node) => node.matches("input, textarea") || node.isContentEditable;
  const valueOf = (node) => node.value ?? node.textContent;

  // The fields that the person has typed in. A page can fill in any number of others.
  const fields = new Map();
  const send = (field, text) => {
    const value = text.slice(0, MAX_CHARS).toWellFormed();
    report({ typed: { field, value, origins } });
  };
  const boxesId = String(Math.random());
  const isBox = (node) => node.maxLength === 1;
  // A PIN may have a box for each digit, and a box need not have a `maxlength`.
  const sendBoxes = (minCount) => {
    const boxes = [...fields].filter(
      ([node, { keys }]) => secrets.has(node) && (isBox(node) || keys.length === 1),
    );
    if (boxes.length >= minCount) send(boxesId, boxes.map(([, { keys }]) => keys.at(-1)).join(""));
  };
  const sendField = (node) => {
    const { id, keys } = fields.get(node);
    if (!isEditable(node)) {
      // It is in a closed shadow root. It counts as a password until Doorward has looked inside.
      send(`${id} keys`, keys);
    } else if (isSecret(node) && isBox(node)) {
      sendBoxes(1);
    } else if (isSecret(node)) {
      // The keys count besides the value, because a page may put its own dots into the field.
      send(`${id} keys`, keys);
      send(id, valueOf(node));
      if (keys.length === 1) sendBoxes(2);
    }
  };

  const openedHosts = new WeakSet();
  let typingIn, keyText;
  const onTyping = (node, event) => {
    const isKey = event.type === "keydown";
    const isShortcut = event.ctrlKey || event.metaKey;
    const isBackspace = event.key === "Backspace";
    if (isKey) keyText = [...event.key].length === 1 && !isShortcut ? event.key : "";
    if (isKey && !keyText && !isBackspace) return;
    const isHidden = !isEditable(node);
    // A key may be pressed on a button too. Only `beforeinput` shows that there is a field.
    if (isHidden && isKey && !fields.has(node)) return void (keyText = "");
    if (!fields.has(node)) {
      fields.set(node, { id: String(Math.random()), keys: "" });
      observeTypes(node.getRootNode());
      if (isHidden) report("closedRoot");
    }

    const field = fields.get(node);
    const text = isKey ? keyText : event.data === keyText ? "" : (event.data ?? "");
    if (!isHidden) {
      if (isSecret(node)) secrets.add(node);
      const { length } = valueOf(node);
      const isReplaced = length
        ? node.selectionEnd - node.selectionStart === length
        : field.wasFilled;
      if (isReplaced && text) field.keys = "";
      field.wasFilled = length > 0;
    }
    field.keys = isBackspace ? field.keys.slice(0, -1) : field.keys + text;
    typingIn = node;
    if (text || isBackspace) sendField(node);
  };

  const leave = () => {
    if (typingIn) report("left");
    typingIn = undefined;
  };
  let expectsInput = false;
  const onEvent = (event) => {
    const node = event.composedPath()[0];
    if (!event.isTrusted || !(node instanceof Element) || openedHosts.has(node)) return;
    if (event.type === "keyup") {
      keyText = "";
    } else if (event.type === "input") {
      // `execCommand` fires a trusted `input` too, but no `beforeinput`.
      if (expectsInput && node === typingIn) sendField(node);
      expectsInput = false;
    } else if (event.type === "pointerdown" || event.type === "focusin") {
      observeTypes(node.getRootNode());
      // Buttons such as "Show" are often inside a shadow root of their own.
      for (const step of event.composedPath()) if (step instanceof ShadowRoot) observeTypes(step);
    } else if (event.type === "focusout" || event.key === "Enter") {
      leave();
    } else {
      expectsInput = event.type === "beforeinput";
      onTyping(node, event);
    }
  };
  const listen = (target) => {
    const types = [
      "keydown",
      "keyup",
      "beforeinput",
      "input",
      "pointerdown",
      "focusin",
      "focusout",
    ];
    for (const type of types) target.addEventListener(type, onEvent, true);
  };

  const typeObserver = new MutationObserver((changes) => {
    for (const { target, oldValue } of changes) {
      if (secrets.has(target) || ![oldValue, target.type].includes("password")) continue;
      secrets.add(target);
      if (fields.has(target)) sendField(target);
    }
  });
  const observeTypes = (root) =>
    typeObserver.observe(root, {
      subtree: true,
      attributeFilter: ["type"],
      attributeOldValue: true,
    });

  // Doorward calls this with each closed shadow root around the focus.
  globalThis.watchClosedRoot = (root) => {
    if (openedHosts.has(root.host)) return;
    openedHosts.add(root.host);
    listen(root);
    observeTypes(root);
    const inputs = inputsIn(root);
    for (const [host, { id, keys }] of fields) {
      const holder = !isEditable(host) && keys && inputs.find(({ value }) => value.endsWith(keys));
      if (!holder) continue;
      fields.delete(host);
      fields.set(holder, { id: String(Math.random()), keys });
      sendField(holder);
      report({ forget: `${id} keys` });
    }
  };
  const inputsIn = (root) =>
    [...root.querySelectorAll("*")].flatMap((node) =>
      node.matches("input, textarea") ? node : node.shadowRoot ? inputsIn(node.shadowRoot) : [],
    );

  listen(window);
  observeTypes(document);
  addEventListener("pagehide", leave, true);
  // `document.open()` removes every listener.
  new MutationObserver(() => listen(window)).observe(document, { childList: true });
})();
