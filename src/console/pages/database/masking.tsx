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

function findOrAdd<Entry extends { name: string }>(entries: Entry[], blank: Entry): Entry {
  const existing = entries.find(({ name }) => name === blank.name);
  if (!existing) entries.push(blank);
  return existing ?? blank;
}

/** An update replaces all of a database's settings, so they are read just before it. */
async function setMask(name: string, { schema, table, column }: ColumnName, semanticType: string): Promise<Catalog> {
  const catalog = await api("DatabaseCatalogService/GetDatabaseCatalog", { name });
  const { tables } = findOrAdd(catalog.schemas, { name: schema, tables: [] });
  const { columns } = findOrAdd(tables, { name: table, columns: { columns: [] } }).columns;
  const setting = findOrAdd(columns, { name: column, semanticType, classification: "", labels: {} });
  setting.semanticType = semanticType;
  return api("DatabaseCatalogService/UpdateDatabaseCatalog", { catalog });
}

interface ColumnMaskProps {
  database: Database;
  at: ColumnName;
  /** For the viewer. A rule or a view can mask a column that has no setting of its own. */
  isMasked: boolean;
}

export function ColumnMask({ database, at, isMasked }: ColumnMaskProps): ReactNode {
  const can = useCan();
  const name = `${database.name}/catalog`;
  const { data: catalog } = useCall("DatabaseCatalogService/GetDatabaseCatalog", { name });
  const setting = useCall("SettingService/GetSetting", { name: "settings/SEMANTIC_TYPES" });
  const customTypes = setting.data?.value.semanticType?.types ?? [];
  const choices: Choices = [...BUILT_IN, ...customTypes.map(({ id, title }): Choices[number] => [id, title || id])];
  const type = catalog?.schemas
    .find(({ name }) => name === at.schema)
    ?.tables.find(({ name }) => name === at.table)
    ?.columns.columns.find(({ name }) => name === at.column)?.semanticType;
  return (
    <span className="row">
      {(type || isMasked) && (
        <Badge tone="warning">
          <EyeOff /> {type ? (choices.find(([id]) => id === type)?.[1] ?? type) : "Masked"}
        </Badge>
      )}
      {can("bb.databaseCatalogs.update", database.project) && catalog && (
        <FormButton
          label={type ? "Change…" : "Add a mask…"}
          title={`Mask ${at.table}.${at.column}`}
          submitLabel="Save"
          tone="quiet"
          humanOnly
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
