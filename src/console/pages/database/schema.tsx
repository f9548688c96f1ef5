import { Braces, List, Table2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { count } from "../../../lib/words.ts";
import { useCall } from "../../data/hooks.ts";
import type { Database } from "../../data/resources.ts";
import { Badge } from "../../ui/badge.tsx";
import { Code } from "../../ui/code.tsx";
import { Section } from "../../ui/page.tsx";
import { Picker, type PickerItem } from "../../ui/picker.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { ColumnMask } from "./masking.tsx";
import { displayName, type Metadata, type Relation, relationsOf } from "./relations.tsx";

const definitionsOf = ({ schemas }: Metadata): (PickerItem & { sql: string })[] =>
  schemas.flatMap(({ name: schema, functions, procedures, enumTypes }) => [
    ...[...functions, ...procedures].map(({ signature, definition }) => ({
      id: `${schema}.${signature}`,
      title: displayName(schema, signature),
      icon: <Braces />,
      sql: definition,
    })),
    ...enumTypes.map(({ name, values }) => ({
      id: `${schema}.${name}`,
      title: displayName(schema, name),
      icon: <List />,
      sql: values.map((value) => `'${value.replaceAll("'", "''")}'`).join(",\n"),
    })),
  ]);

export function SchemaBrowser({ database }: { database: Database }): ReactNode {
  const metadata = useCall("DatabaseService/GetDatabaseMetadata", { name: `${database.name}/metadata` });
  const [chosen, choose] = useState("");
  return (
    <Loaded from={metadata}>
      {(loaded) => {
        const items = [...relationsOf(loaded), ...definitionsOf(loaded)];
        const item = items.find(({ id }) => id === chosen) ?? items[0];
        if (!item) return <Empty icon={Table2} title="This database has no tables yet" />;
        return (
          <div className="split">
            <Picker label="Objects" items={items} chosen={item.id} onChoose={choose} />
            <div className="stack scrolls">
              {"sql" in item ? (
                <Section title={item.id}>
                  <Code text={item.sql} />
                </Section>
              ) : (
                <RelationDetail database={database} {...item} />
              )}
            </div>
          </div>
        );
      }}
    </Loaded>
  );
}

const formatBytes = (bytes: number): string =>
  bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${Math.round(bytes / 1e6).toLocaleString("en")} MB`;

function describeSize({ rowCount, dataSize, indexSize }: Metadata["schemas"][number]["tables"][number]): string {
  const bytes = formatBytes(Number(dataSize) + Number(indexSize));
  return Number(rowCount) > 0 ? `About ${count(Number(rowCount), "row")}, ${bytes}` : bytes;
}

function RelationDetail({ database, id, schema, relation }: Relation & { database: Database }): ReactNode {
  const table = "indexes" in relation ? relation : undefined;
  const primaryKey = table?.indexes.find(({ primary }) => primary)?.expressions ?? [];
  const constraints = [
    ...(table?.foreignKeys ?? []).map((key) => ({
      name: key.name,
      text: `(${key.columns.join(", ")}) → ${displayName(key.referencedSchema, key.referencedTable)} (${key.referencedColumns.join(", ")})`,
    })),
    ...(table?.checkConstraints ?? []).map(({ name, expression }) => ({ name, text: `CHECK ${expression}` })),
  ];
  const size = table && describeSize(table);
  return (
    <>
      <Section title={id} actions={<small>{size}</small>}>
        {relation.comment && <p className="prose muted">{relation.comment}</p>}
        <Table
          label="Columns"
          rows={relation.columns}
          columns={{
            Column: ({ name, comment }) => (
              <span className="row">
                <strong>{name}</strong>
                {primaryKey.includes(name) && <Badge>Key</Badge>}
                <small>{comment}</small>
              </span>
            ),
            Type: ({ type }) => <code>{type}</code>,
            Null: ({ nullable }) => (nullable ? "Yes" : <span className="muted">No</span>),
            Default: (column) => (
              <code>{column.isIdentity ? "identity" : (column.generation?.expression ?? column.default)}</code>
            ),
            Masking: ({ name, masked }) => (
              <ColumnMask database={database} at={{ schema, table: relation.name, column: name }} isMasked={masked} />
            ),
          }}
        />
      </Section>
      {table && table.indexes.length > 0 && (
        <Section title="Indexes">
          <Table
            label="Indexes"
            rows={table.indexes}
            columns={{
              Index: ({ name }) => name,
              On: ({ type, expressions }) => <code>{`${type} (${expressions.join(", ")})`}</code>,
              Unique: ({ unique }) => (unique ? "Yes" : <span className="muted">No</span>),
            }}
          />
        </Section>
      )}
      {constraints.length > 0 && (
        <Section title="Constraints">
          <Table
            label="Constraints"
            rows={constraints}
            columns={{ Constraint: ({ name }) => name, Definition: ({ text }) => <code>{text}</code> }}
          />
        </Section>
      )}
      {"definition" in relation && (
        <Section title="Query">
          <Code text={relation.definition} />
        </Section>
      )}
    </>
  );
}
