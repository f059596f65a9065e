// Makes what is typed next replace this field's content. A field that takes no typing, such as a
// list, a date or a slider, is set here. With an <option> as `this`, it picks that option.
function prepareField({ text }) {
  const isOption = this.localName === "option";
  const field = isOption ? this.closest("select") : (this.control ?? this);
  const type = field.localName === "input" ? field.type : field.localName;
  if (type === "file") return "fileInput";

  const takesText = ["input", "select", "textarea"].includes(field.localName)
    ? !["button", "checkbox", "image", "radio", "reset", "submit"].includes(type)
    : field.isContentEditable || Boolean(field.editContext);
  if (!takesText || field.readOnly || field.matches(":disabled")) return "notEditable";
  field.focus();
  const active = field.getRootNode().activeElement;
  const hasFocus = active === field || (active?.isContentEditable && active.contains(field));
  if (!hasFocus) return "notEditable";

  const announce = (value) => {
    field.dispatchEvent(new Event("input", { bubbles: true, composed: true }));
    field.dispatchEvent(new Event("change", { bubbles: true }));
    return { set: value };
  };

  if (type === "select") {
    const options = [...field.options].filter((option) => !option.matches(":disabled"));
    const plain = (label) => label.trim().replace(/\s+/g, " ");
    const option = isOption
      ? this
      : (options.find(({ label }) => plain(label) === plain(text)) ??
        options.find(({ value }) => value === text));
    if (!option) {
      const labels = options.slice(0, 20).map(({ label }) => JSON.stringify(label.slice(0, 60)));
      return { noSuchOption: labels.join(", ") + (options.length > 20 ? ", …" : "") };
    }
    option.selected = true;
    return announce(option.value);
  }

  const examples = {
    color: "#1a2b3c",
    date: "2026-03-15",
    "datetime-local": "2026-03-15T14:30",
    month: "2026-03",
    number: "-12.5",
    time: "14:30",
    week: "2026-W11",
  };
  if (type === "range" || Object.hasOwn(examples, type)) {
    // A copy shows what Chromium makes of the text, so that a bad one leaves the field as it is.
    const copy = field.cloneNode();
    copy.value = text;
    if (type === "range" && (text.trim() === "" || Number(copy.value) !== Number(text))) {
      const [min, max, step] = [field.min || "0", field.max || "100", field.step || "1"];
      return { outOfRange: { min, max, step } };
    }
    const isValid = type === "color" ? copy.value === text.toLowerCase() : copy.value || !text;
    if (!isValid) return { wrongFormat: examples[type] };
    if (type !== "number") {
      // React watches the element's own `value`, and would take this change for its own.
      Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(field, text);
      return announce(copy.value);
    }
  }

  if (field.select) field.select();
  else field.ownerDocument.getSelection().selectAllChildren(field);
  const isSecret =
    type === "password" ||
    /password|one-time-code/.test(field.autocomplete ?? "") ||
    (getComputedStyle(field).webkitTextSecurity ?? "none") !== "none";
  return { ready: { isSecret } };
}
