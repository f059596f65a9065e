// Returns what this field holds, unless that is `expected`. A secret is returned as "".
function readField({ expected, isSecret }) {
  const field = this.localName === "option" ? this.closest("select") : (this.control ?? this);
  if (field.localName === "select") {
    const picked = [...field.selectedOptions];
    if (picked.some(({ value }) => value === expected)) return null;
    return picked.map(({ label }) => label).join(", ");
  }
  const held = field.value ?? field.editContext?.text ?? field.innerText.replace(/\n$/, "");
  if (held === expected) return null;

  // The boxes of a one-time code or a card number pass the focus on, and each keeps a part.
  const inputs = [...field.getRootNode().querySelectorAll("input:not([type=hidden])")];
  const boxes = inputs.slice(inputs.indexOf(field), inputs.indexOf(field) + 16);
  const spread = boxes.map(({ value }) => value).join("");
  const hasPassedOn = boxes.slice(1).includes(field.getRootNode().activeElement);
  if (held && hasPassedOn && spread.startsWith(expected) && expected.startsWith(held)) return null;

  return isSecret ? "" : held.slice(0, 20000);
}
