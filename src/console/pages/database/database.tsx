import { Download, RefreshCw, SquareTerminal } from "lucide-react";
import type { ReactNode } from "react";
import { names } from "../../../names.ts";
import { api } from "../../data/api.ts";
import { download } from "../../data/download.ts";
import { useCall } from "../../data/hooks.ts";
import { editorPath, idOf, pathOf } from "../../data/names.ts";
import { useRouteParams } from "../../data/route.ts";
import { useCan } from "../../data/session.ts";
import { Environment } from "../../ui/badge.tsx";
import { ActionButton } from "../../ui/button.tsx";
import { Link, NameLink, Tabs } from "../../ui/link.tsx";
import { Menu } from "../../ui/menu.tsx";
import { Page } from "../../ui/page.tsx";
import { Banner, Loaded } from "../../ui/states.tsx";
import { toast } from "../../ui/toasts.tsx";
import { Changelogs } from "./changelog.tsx";
import { Drift } from "./drift.tsx";
import { Revisions } from "./revisions.tsx";
import { SchemaBrowser } from "./schema.tsx";

const TABS = {
  "": { title: "Schema", Content: SchemaBrowser, permission: "bb.databases.getSchema" },
  revisions: { title: "Revisions", Content: Revisions, permission: "bb.revisions.get" },
  changelogs: { title: "Changelog", Content: Changelogs, permission: "bb.changelogs.get" },
  drift: { title: "Drift", Content: Drift, permission: "bb.databases.diffSchema" },
} as const;

async function exportSchema(name: string, format: "MULTI_FILE" | "SINGLE_FILE"): Promise<void> {
  const { schema, contentType, warnings } = await api("DatabaseService/GetDatabaseSDLSchema", {
    name: `${name}/sdlSchema`,
    format,
  });
  download(`${idOf(name)}.${format === "MULTI_FILE" ? "zip" : "sql"}`, schema, contentType);
  if (warnings.length > 0) toast(warnings.join("\n"), "danger");
}

export function DatabasePage(): ReactNode {
  const { instance = "", database: id = "", tab: requestedTab = "" } = useRouteParams();
  const name = names.database.format({ instance, database: id });
  const database = useCall("DatabaseService/GetDatabase", { name });
  const can = useCan();
  const { data } = database;
  const tab = Object.hasOwn(TABS, requestedTab) ? (requestedTab as keyof typeof TABS) : "";
  const { Content } = TABS[tab];
  const actions = data && (
    <>
      {can("bb.databases.sync", data.project) && (
        <ActionButton
          icon={RefreshCw}
          successMessage="Synced."
          action={() => api("DatabaseService/SyncDatabase", { name })}
        >
          Sync
        </ActionButton>
      )}
      <Menu
        label="Export Schema"
        icon={Download}
        items={{
          "Multi-File (ZIP)": () => exportSchema(name, "MULTI_FILE"),
          "Single File": () => exportSchema(name, "SINGLE_FILE"),
        }}
      />
      <Link className="button primary" href={editorPath(name)}>
        <SquareTerminal /> Query
      </Link>
    </>
  );
  return (
    <Page
      title={id}
      fillsWindow
      badges={data && <Environment name={data.effectiveEnvironment} />}
      subtitle={
        data && (
          <>
            {`PostgreSQL ${data.instanceResource.engineVersion} on ${data.instanceResource.title}`}
            {data.release && (
              <>
                {" "}
                · at <NameLink name={data.release} />
              </>
            )}
          </>
        )
      }
      actions={actions}
    >
      <Loaded from={database}>
        {(loaded) => (
          <>
            {loaded.syncError && <Banner tone="danger">{loaded.syncError}</Banner>}
            <Tabs
              label="Database"
              tabs={Object.entries(TABS)
                .filter(([, { permission }]) => can(permission, loaded.project))
                .map(([path, { title }]) => ({
                  title,
                  href: pathOf(path ? `${name}/${path}` : name),
                  isCurrent: path === tab,
                }))}
            />
            <Content key={name} database={loaded} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
