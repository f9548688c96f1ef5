import { Eye, EyeOff, Table2 } from "lucide-react";
import type { OutputOf } from "../../../api/client.ts";
import type { PickerItem } from "../../ui/picker.tsx";

export type Metadata = OutputOf<"DatabaseService/GetDatabaseMetadata">;
type Schema = Metadata["schemas"][number];

export interface Relation extends PickerItem {
  schema: string;
  relation: Schema["tables"][number] | Schema["views"][number];
}

export const displayName = (schema: string, name: string): string => (schema === "public" ? name : `${schema}.${name}`);

export const relationsOf = ({ schemas }: Metadata): Relation[] =>
  schemas.flatMap(({ name: schema, tables, views, materializedViews }) =>
    [...tables, ...views, ...materializedViews].map((relation) => ({
      id: `${schema}.${relation.name}`,
      title: displayName(schema, relation.name),
      icon: "indexes" in relation ? <Table2 /> : <Eye />,
      aside: relation.columns.some(({ masked }) => masked) && (
        <EyeOff className="warning" aria-label="Has masked columns" />
      ),
      schema,
      relation,
    })),
  );
