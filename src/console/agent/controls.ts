import { EditorView } from "@codemirror/view";
import { ToolError } from "../../agents/toolkit/tool.ts";

const editorOf = (element: Element): EditorView | null =>
  element instanceof HTMLElement && element.isContentEditable ? EditorView.findFromDOM(element) : null;

const invalidAction = (message: string): ToolError =>
  new ToolError("INVALID_ARGUMENT", message, "Choose another ref or action.");

const isTextField = (element: Element): element is HTMLInputElement | HTMLTextAreaElement =>
  element instanceof HTMLTextAreaElement ||
  (element instanceof HTMLInputElement && !/^(checkbox|radio|submit|button|file)$/.test(element.type));

/** What a control shows, but never a password. The editor's DOM has only the lines in view, so its state is read. */
export function shownValue(element: Element): string | undefined {
  if (element.matches("[type=password]")) return undefined;
  if (element instanceof HTMLSelectElement) return element.selectedOptions[0]?.text;
  if (isTextField(element)) return element.value;
  if (element instanceof HTMLInputElement) return String(element.checked);
  return editorOf(element)?.state.doc.toString();
}

/** React overrides the element's `value` setter and ignores what is set through it, so the prototype's is called. */
function setValue(element: HTMLElement, value: string, event: "input" | "change"): void {
  Object.getOwnPropertyDescriptor(Object.getPrototypeOf(element), "value")?.set?.call(element, value);
  element.dispatchEvent(new Event(event, { bubbles: true }));
}

export function typeInto(element: HTMLElement, text: string): void {
  const editor = editorOf(element);
  if (editor) editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
  else if (isTextField(element)) setValue(element, text, "input");
  else throw invalidAction("This takes no text.");
}

export function selectOption(element: HTMLElement, wanted: string): void {
  if (!(element instanceof HTMLSelectElement)) throw invalidAction("This is no list to select from.");
  const options = [...element.options];
  const option =
    options.find(({ text, value }) => text === wanted || value === wanted) ??
    options.find(({ text }) => text.toLowerCase().includes(wanted.toLowerCase()));
  if (!option) {
    const titles = options.slice(0, 50).map(({ text }) => text);
    throw invalidAction(`There is no such option. There are: ${titles.join("; ")}`);
  }
  setValue(element, option.value, "change");
}

export function scroll(element: HTMLElement, direction: string): void {
  const page = element.clientHeight * 0.85;
  const distance = { up: -page, top: -element.scrollHeight, bottom: element.scrollHeight }[direction] ?? page;
  if (element.scrollHeight > element.clientHeight) element.scrollBy({ top: distance });
  else element.scrollIntoView({ block: "center" });
}
