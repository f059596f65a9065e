// Gives files to this file input, as if a person had chosen them.
function setFiles({ files }) {
  const input = this.control ?? this;
  if (input.webkitdirectory) return "wantsFolder";
  if (files.length > 1 && !input.multiple) return "takesOne";
  const transfer = new DataTransfer();
  for (const { name, type, base64 } of files) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
    transfer.items.add(new File([bytes], name, { type }));
  }
  input.files = transfer.files;
  input.dispatchEvent(new Event("input", { bubbles: true, composed: true }));
  input.dispatchEvent(new Event("change", { bubbles: true }));
  return "done";
}
