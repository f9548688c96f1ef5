import { EditorView } from "@codemirror/view";
import { ToolError } from "../../agents/toolkit/tool.ts";

const editorOf = (element: Element): EditorView | null =>
  element instanceof HTMLElement && element.isContentEditable ? EditorView.findFromDOM(element) : null;

const unfit = (message: string): ToolError =>
  new ToolError("INVALID_ARGUMENT", message, "Choose another ref or action.");

const isTyped = (element: Element): element is HTMLInputElement | HTMLTextAreaElement =>
  element instanceof HTMLTextAreaElement ||
  (element instanceof HTMLInputElement && !/^(checkbox|radio|submit|button|file)$/.test(element.type));

/** Never a password's. The editor draws only the lines in view, so it is asked for its text. */
export function shownValue(element: Element): string | undefined {
  if (element.matches("[type=password]")) return undefined;
  if (element instanceof HTMLSelectElement) return element.selectedOptions[0]?.text;
  if (isTyped(element)) return element.value;
  return element instanceof HTMLInputElement ? String(element.checked) : editorOf(element)?.state.doc.toString();
}

/** React only sees a value that was set past its own wrapper on the element. */
function setValue(element: HTMLElement, value: string, event: "input" | "change"): void {
  Object.getOwnPropertyDescriptor(Object.getPrototypeOf(element), "value")?.set?.call(element, value);
  element.dispatchEvent(new Event(event, { bubbles: true }));
}

export function type(element: HTMLElement, text: string): void {
  const editor = editorOf(element);
  if (editor) editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
  else if (isTyped(element)) setValue(element, text, "input");
  else throw unfit("This takes no text.");
}

export function choose(element: HTMLElement, wanted: string): void {
  if (!(element instanceof HTMLSelectElement)) throw unfit("This is no list to select from.");
  const options = [...element.options];
  const option =
    options.find(({ text, value }) => text === wanted || value === wanted) ??
    options.find(({ text }) => text.toLowerCase().includes(wanted.toLowerCase()));
  if (!option)
    throw unfit(
      `There is no such option. There are: ${options
        .slice(0, 50)
        .map(({ text }) => text)
        .join("; ")}`,
    );
  setValue(element, option.value, "change");
}

export function scroll(element: HTMLElement, where: string): void {
  const screen = element.clientHeight * 0.85;
  const by = { up: -screen, top: -element.scrollHeight, bottom: element.scrollHeight }[where] ?? screen;
  if (element.scrollHeight > element.clientHeight) element.scrollBy({ top: by });
  else element.scrollIntoView({ block: "center" });
}
