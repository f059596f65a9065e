// What kind of control this element is, or is the label of.
function inspect() {
  const control = this.control ?? this;
  const type = control.localName === "input" ? control.type : null;
  const list = this.localName === "option" ? this.closest("select") : null;
  return {
    isDisabled: control.matches(":disabled") || Boolean(list?.disabled),
    isFileInput: type === "file",
    isClosedOption: Boolean(list) && !list.multiple && list.size <= 1,
    checkedAfterClick: type === "radio" ? true : type === "checkbox" ? !control.checked : null,
  };
}
