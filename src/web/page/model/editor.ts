// CodeMirror is larger than the rest of the page, so this module loads only when Your model is opened.
import { javascript } from "@codemirror/lang-javascript";
import { syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, setDiagnostics } from "@codemirror/lint";
import { keymap } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { basicSetup, EditorView } from "codemirror";
import type { Fault } from "./source.js";

export interface Editor {
  code: string;
  /** Marks a fault's line, or clears the marks. */
  mark(fault?: Fault, severity?: Diagnostic["severity"]): void;
}

export function createEditor(parent: HTMLElement, code: string, on: { edit(): void; run(): void }): Editor {
  const run = (): boolean => {
    on.run();
    return true;
  };
  const view = new EditorView({
    parent,
    doc: code,
    // Tab is left unbound, so that the keyboard can leave the editor.
    extensions: [
      keymap.of([{ key: "Mod-Enter", run }]),
      basicSetup,
      javascript(),
      syntaxHighlighting(classHighlighter),
      lintGutter(),
      // Nothing in a linked model can hide beyond the right edge.
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "The model's code" }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && on.edit()),
      // A dropped file is data, which the panel takes, and not text to insert.
      EditorView.domEventHandlers({ drop: ({ dataTransfer }) => Boolean(dataTransfer?.files.length) }),
    ],
  });
  return {
    get code() {
      return view.state.doc.toString();
    },
    set code(insert) {
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } });
    },
    mark(fault, severity = "error") {
      const { state } = view;
      if (!fault?.line) return view.dispatch(setDiagnostics(state, []));
      const { from, to, text } = state.doc.line(Math.min(fault.line, state.doc.lines));
      const diagnostic = { from: from + Math.max(0, text.search(/\S/)), to, severity, message: fault.message };
      view.dispatch(setDiagnostics(state, [diagnostic]), { effects: EditorView.scrollIntoView(from) });
    },
  };
}
