import { EyeOff } from "lucide-react";
import type { ReactNode } from "react";
import type { OutputOf } from "../../../api/client.ts";
import type { ColumnName } from "../../../reads/masking/columns.ts";
import { api } from "../../data/api.ts";
import { useCall } from "../../data/hooks.ts";
import type { Database } from "../../data/resources.ts";
import { useCan } from "../../data/session.ts";
import { Badge } from "../../ui/badge.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { type Choices, Select } from "../../ui/form.tsx";

type Catalog = OutputOf<"DatabaseCatalogService/GetDatabaseCatalog">;

const BUILT_IN: Choices = [
  ["", "Not masked"],
  ["bb.default", "Hidden whole"],
  ["bb.default-partial", "Partly hidden"],
];

function entryIn<Entry extends { name: string }>(entries: Entry[], blank: Entry): Entry {
  if (!entries.some(({ name }) => name === blank.name)) entries.push(blank);
  return entries.find(({ name }) => name === blank.name) ?? blank;
}

/** An update replaces all of a database's settings, so they are read just before it. */
async function setMask(name: string, { schema, table, column }: ColumnName, semanticType: string): Promise<Catalog> {
  const catalog = await api("DatabaseCatalogService/GetDatabaseCatalog", { name });
  const { tables } = entryIn(catalog.schemas, { name: schema, tables: [] });
  const { columns } = entryIn(tables, { name: table, columns: { columns: [] } }).columns;
  entryIn(columns, { name: column, semanticType, classification: "", labels: {} }).semanticType = semanticType;
  return api("DatabaseCatalogService/UpdateDatabaseCatalog", { catalog });
}

/** `isMasked` is for the viewer, and also by a rule or through a view. */
export function ColumnMask({
  database,
  at,
  isMasked,
}: {
  database: Database;
  at: ColumnName;
  isMasked: boolean;
}): ReactNode {
  const name = `${database.name}/catalog`;
  const { data: catalog } = useCall("DatabaseCatalogService/GetDatabaseCatalog", { name });
  const own =
    useCall("SettingService/GetSetting", { name: "settings/SEMANTIC_TYPES" }).data?.value.semanticType?.types ?? [];
  const choices: Choices = [...BUILT_IN, ...own.map(({ id, title }): Choices[number] => [id, title || id])];
  const type = catalog?.schemas
    .find((one) => one.name === at.schema)
    ?.tables.find((one) => one.name === at.table)
    ?.columns.columns.find((one) => one.name === at.column)?.semanticType;
  return (
    <span className="row">
      {(type || isMasked) && (
        <Badge tone="warning">
          <EyeOff /> {type ? (choices.find(([id]) => id === type)?.[1] ?? type) : "Masked"}
        </Badge>
      )}
      {useCan()("bb.databaseCatalogs.update", database.project) && catalog && (
        <FormButton
          label={type ? "Change…" : "Add a mask…"}
          title={`Mask ${at.table}.${at.column}`}
          submit="Save"
          tone="quiet"
          personal
          onSubmit={(field) => setMask(name, at, field("type"))}
        >
          <Select
            label="Readers get it"
            name="type"
            choices={choices}
            defaultValue={type || "bb.default"}
            hint="It holds for everybody without an exemption, also through views."
          />
        </FormButton>
      )}
    </span>
  );
}
