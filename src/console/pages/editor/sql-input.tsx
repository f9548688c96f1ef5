import { PostgreSQL, type SQLNamespace, sql } from "@codemirror/lang-sql";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { Compartment, Prec } from "@codemirror/state";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { basicSetup } from "codemirror";
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from "react";
import type { Metadata } from "../database/relations.tsx";

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, class: "keyword" },
  { tag: [tags.string, tags.number, tags.bool, tags.null], class: "string" },
  { tag: tags.comment, class: "comment" },
]);

/** Each relation's columns, for completion. CodeMirror splits a key at its dots, unless they are escaped. */
function namespaceOf(metadata: Metadata | undefined): Record<string, SQLNamespace> {
  const namespace: Record<string, SQLNamespace> = {};
  for (const { name: schema, tables, views, materializedViews } of metadata?.schemas ?? []) {
    for (const relation of [...tables, ...views, ...materializedViews]) {
      const key = [schema, relation.name].map((part) => part.replaceAll(".", "\\.")).join(".");
      namespace[key] = relation.columns.map(({ name, type, masked }) => ({
        label: name,
        type: "property",
        detail: masked ? `${type}, masked` : type,
        apply: /^[a-z_][a-z0-9_]*$/.test(name) ? undefined : `"${name.replaceAll('"', '""')}"`,
      }));
    }
  }
  return namespace;
}

interface Props {
  value: string;
  metadata: Metadata | undefined;
  onChange(text: string): void;
  onRun(): void;
}

export function SqlInput({ value, metadata, onChange, onRun }: Props): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const [language] = useState(() => new Compartment());
  const handleChange = useEffectEvent(onChange);
  const handleRunKey = useEffectEvent(() => {
    onRun();
    return true;
  });

  useEffect(() => {
    const editor = new EditorView({
      parent: host.current ?? undefined,
      extensions: [
        Prec.highest(keymap.of([{ key: "Mod-Enter", run: () => handleRunKey() }])),
        basicSetup,
        EditorView.lineWrapping,
        language.of([]),
        syntaxHighlighting(HIGHLIGHTS),
        placeholder("SELECT …"),
        EditorView.contentAttributes.of({ "aria-label": "SQL" }),
        EditorView.cspNonce.of(document.querySelector<HTMLMetaElement>("meta[name=style-nonce]")?.content ?? ""),
        EditorView.updateListener.of(({ docChanged, state }) => docChanged && handleChange(state.doc.toString())),
      ],
    });
    setView(editor);
    return () => editor.destroy();
  }, [language]);

  useEffect(() => {
    if (view && view.state.doc.toString() !== value)
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value } });
  }, [view, value]);

  // The columns of the table after the first FROM are completed without a qualifier.
  const defaultTable = /\bfrom\s+(?:public\.)?(\w+)/i.exec(value)?.[1]?.toLowerCase();
  useEffect(() => {
    const schema = namespaceOf(metadata);
    const isKnown = `public.${defaultTable}` in schema;
    view?.dispatch({
      effects: language.reconfigure(
        sql({
          dialect: PostgreSQL,
          schema,
          defaultSchema: "public",
          defaultTable: isKnown ? `${defaultTable}` : undefined,
          upperCaseKeywords: true,
        }),
      ),
    });
  }, [view, language, metadata, defaultTable]);

  return <div ref={host} className="sql-input" />;
}
